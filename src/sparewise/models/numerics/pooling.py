"""What is estimated from all the items together, where only some of them are at hand."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

Value = TypeVar("Value")


class Pooled:
    """A partition takes what is `known` of its catalogue by name. The sample comes first, and works out the rest.

    With nothing known, the items at hand are the whole catalogue, and nothing is remembered.

    >>> pooled = Pooled({})
    >>> pooled("mean", lambda: 1), pooled("mean", lambda: 2), AFRESH("mean", lambda: 3)
    (1, 1, 3)
    """

    def __init__(self, known: dict[str, Any] | None = None) -> None:
        self.known = known

    def __call__(self, name: str, fit: Callable[[], Value]) -> Value:
        if self.known is None:
            return fit()
        if name not in self.known:
            self.known[name] = fit()
        return cast(Value, self.known[name])

    def learn(self, more: dict[str, Any]) -> None:
        if self.known is not None:
            self.known |= more


AFRESH = Pooled()
