"""The arguments and flags that several commands share."""

import tomllib
from datetime import date
from pathlib import Path
from typing import Annotated, Any

import typer

from sparewise.domain.errors import InputError

Folder = Annotated[Path, typer.Argument(metavar="FOLDER", help="The folder of exports.")]
Out = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Where results are published. Default: FOLDER/output.")
]
AsOf = Annotated[str | None, typer.Option("--as-of", metavar="DATE", help="The day of the plan, as YYYY-MM-DD.")]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="A setting, such as costs.order_cost=50. Repeatable."),
]
Verbose = Annotated[bool, typer.Option("--verbose", help="Show Prefect's own log instead of writing it to a file.")]


def parse_date(flag: str, text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise InputError(f'{flag}: "{text}" is not a date. Write it as YYYY-MM-DD, such as 2026-01-31.') from None


def overrides(as_of: str | None, sets: list[str] | None) -> dict[str, Any]:
    """The flags as settings by dotted name. A shell strips quotes, so what is not a TOML value is text.

    >>> overrides(None, ["costs.order_cost=0", "demand.method=bayes"])
    {'costs.order_cost': 0, 'demand.method': 'bayes'}
    """
    values: dict[str, Any] = {}
    for assignment in sets or []:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not (key and equals):
            raise InputError(f'--set: "{assignment}" needs a key and a value. Write it like costs.order_cost=50.')
        try:
            values[key] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            values[key] = text
    return values | ({"as_of": parse_date("--as-of", as_of)} if as_of else {})
