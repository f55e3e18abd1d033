"""`sparewise explain`."""

import textwrap
from shutil import get_terminal_size
from typing import Annotated

import typer

from sparewise.cli.options import Folder, Out
from sparewise.cli.terminal import printable, say, show_table
from sparewise.warehouse.folder import output_folder


def explain(
    folder: Folder, item: Annotated[str, typer.Argument(metavar="ITEM", help="An item_id.")], out: Out = None
) -> None:
    """Say why an item got its level and its actions."""
    from sparewise.reports.explain.case import read_case
    from sparewise.warehouse.reading import connect

    with connect(output_folder(folder, out)) as db:
        case = read_case(db, item)

    from sparewise.reports.explain.story import story

    width = min(get_terminal_size((120, 0)).columns, 120)
    for place, (heading, parts) in enumerate(story(case).items()):
        say("\n" * (place > 0) + heading, "bold")
        for part in parts:
            if isinstance(part, str):
                say(
                    textwrap.fill(
                        printable(part), width, subsequent_indent="  ", break_on_hyphens=False, break_long_words=False
                    )
                )
            else:
                show_table(part)
