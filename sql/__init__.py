"""Every schema and set-based transformation, a file per table."""

from importlib.resources import files


def script(name: str) -> str:
    """The text of one SQL file, named by its folder and table: `core/items`."""
    return files(__name__).joinpath(f"{name}.sql").read_text(encoding="utf-8")


def names(folder: str) -> list[str]:
    """The tables that one folder defines, in alphabetical order."""
    entries = files(__name__).joinpath(folder).iterdir()
    return sorted(entry.name.removesuffix(".sql") for entry in entries if entry.name.endswith(".sql"))
