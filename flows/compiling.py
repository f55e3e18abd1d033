"""Telling the user why a first run is slow."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

from numba.core import event

NOTICE = (
    "Compiling the models, which adds a minute or two. Later runs reuse them, if the install, the home folder or "
    "NUMBA_CACHE_DIR can be written."
)


class _FirstCompile(event.Listener):
    def __init__(self, say: Callable[[str], None]) -> None:
        self.say, self.is_said = say, False

    def on_start(self, event: Any) -> None:
        if not self.is_said:  # numba compiles under a lock
            self.is_said = True
            self.say(NOTICE)

    def on_end(self, event: Any) -> None:
        pass


def noticing_compiles(say: Callable[[str], None]) -> AbstractContextManager[Any]:
    """Say once that kernels are being compiled. Loading them from the cache is no such event."""
    return event.install_listener("numba:compile", _FirstCompile(say))
