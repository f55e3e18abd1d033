"""`sparewise init`."""

from typing import Annotated

import typer

from sparewise.cli.options import Folder
from sparewise.cli.terminal import say, warn
from sparewise.domain.errors import InputError


def init(
    folder: Folder,
    example: Annotated[
        str | None, typer.Option("--example", metavar="NAME", help="Write an example instead: store or fleet.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace files that are already there.")] = False,
) -> None:
    """Look at the exports in a folder, guess how they map, and write a commented sparewise.toml."""
    name = f'"{folder}"' if " " in str(folder) else folder
    if folder.is_file() or (example is None and not folder.is_dir()):
        raise InputError(f"{folder} is not a folder. Give the folder that holds your exports.")
    if example is not None:
        from sparewise.examples.write import write_example

        write_example(example, folder, force)
        say(f"Wrote the synthetic example {example} to {name}. Next: sparewise review {name}")
        return

    from sparewise.domain.settings.load import SETTINGS_FILE
    from sparewise.intake.guessing.discovery import discover
    from sparewise.intake.guessing.proposal import UNSURE, mapping_lines, settings_text

    path = folder / SETTINGS_FILE
    if path.exists() and not force:
        raise InputError(f"{path} already exists, and was left as it is. To replace it, pass --force.")
    found = discover(folder)
    path.write_text(settings_text(found), encoding="utf-8")

    lines = list(mapping_lines(found))
    for line in lines:
        say(line, "yellow" if UNSURE in line else "")
    for remark in found.remarks:
        warn(remark)
    for table, lack in ("transactions", "a history of demand"), ("stock", "stock on hand"):
        if table not in found.guesses:
            warn(f"No file was recognised as {lack}. If there is one, add [sources.{table}].")
    for fault in found.faults:
        warn(fault, "red")
    steps = ["Put right what is reported above."] * bool(found.faults)
    steps += [f"Check the lines marked {UNSURE}."] * any(UNSURE in line for line in lines)
    say(" ".join([f"Wrote {path}.", *steps, f"Next: sparewise review {name}"]), "bold")
