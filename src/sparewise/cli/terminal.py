"""Writing to the terminal. Users' text is never markup, and never a control sequence."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rich.console import Console
from rich.text import Text

if TYPE_CHECKING:
    import polars as pl

# Control characters but for tab and newline, and the marks that reorder text.
UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    r"""The text with whatever would steer a terminal spelled out.

    >>> print(printable("a\x1b[2Jb"))
    a\x1b[2Jb
    """
    return UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def say(text: str = "", style: str = "") -> None:
    Console(soft_wrap=True).print(Text(printable(text), style))


def warn(text: str, style: str = "yellow") -> None:
    Console(soft_wrap=True, stderr=True).print(Text(printable(text), style))


def show_table(frame: "pl.DataFrame") -> None:
    from rich import box
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name, dtype in frame.schema.items():
        table.add_column(Text(printable(name)), justify="right" if dtype.is_numeric() else "left", overflow="fold")
    for row in frame.iter_rows():
        table.add_row(*(Text(printable(_cell(value))) for value in row))
    console = Console()
    Console(width=None if console.is_terminal else 200).print(table)


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """A function to call as each stage begins: a spinner with times on a terminal, a line each in a log."""
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    if not console.is_terminal:
        yield lambda label: warn(f"{label}...", style="")
        return
    columns = SpinnerColumn(finished_text="✓"), TextColumn("{task.description}"), TimeElapsedColumn()
    with Progress(*columns, console=console, redirect_stdout=False) as display:

        def end_stage() -> None:
            for task in display.task_ids[-1:]:
                display.update(task, completed=1)

        def begin_stage(label: str) -> None:
            end_stage()
            display.add_task(label, total=1)

        yield begin_stage
        end_stage()


def _cell(value: object) -> str:
    if not isinstance(value, float):
        return "" if value is None else str(value)
    if abs(value) >= 10_000 or value.is_integer():
        return f"{value:z,.0f}"
    return f"{value:,.2f}" if abs(value) >= 10 else f"{value:.4g}"
