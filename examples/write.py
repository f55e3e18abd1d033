"""Writing an example as a review folder."""

from collections.abc import Callable
from pathlib import Path

from sparewise.domain.errors import InputError, suggestion
from sparewise.domain.schema import Tables
from sparewise.domain.settings.load import SETTINGS_FILE
from sparewise.examples import fleet, store

EXAMPLES: dict[str, tuple[Callable[[], Tables], str]] = {
    "store": (store.store, store.SETTINGS),
    "fleet": (fleet.example, fleet.SETTINGS),
}
LABEL = "# Synthetic example: every part, price and transaction here was generated from a seed.\n"


def write_example(name: str, folder: Path, force: bool = False) -> None:
    """Write the example's tables and settings. A different file of the same name is replaced only by `force`."""
    if name not in EXAMPLES:
        raise InputError(f'There is no example named "{name}". {suggestion(name, EXAMPLES)}')
    generate, settings = EXAMPLES[name]
    files = {folder / f"{table}.csv": frame.write_csv().encode() for table, frame in generate().items()}
    files[folder / SETTINGS_FILE] = (LABEL + settings).encode()
    for path, content in files.items():
        if path.exists() and path.read_bytes() != content and not force:
            raise InputError(f"{path} already exists. Choose an empty folder for the example, or pass --force.")
    folder.mkdir(parents=True, exist_ok=True)
    for path, content in files.items():
        path.write_bytes(content)
