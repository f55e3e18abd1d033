"""Writing guesses as a commented `sparewise.toml`."""

import json
import re
from collections.abc import Iterator
from typing import get_args

from sparewise.domain.settings.sources import Kind
from sparewise.intake.guessing.discovery import Discovery
from sparewise.intake.guessing.mapping import CURRENCY_NAME, Guess

UNSURE = "UNSURE"
CURRENCIES = {"£": "GBP", "€": "EUR", "$": "USD"}
OPENING = f"""\
# Written by `sparewise init`. Check each line marked {UNSURE}, then run `sparewise check` on this folder.
# Under `columns`, Sparewise's name is on the left and your header on the right.
"""
CLOSING = """\
# The settings that most reviews change, at their defaults:
# [costs]
# holding_rate = 0.25  # of the price, a year
# order_cost = 75
#
# [stocking.service]
# line_fill = 0.95  # the share of requests to fill from the shelf
"""


def settings_text(found: Discovery) -> str:
    faults = [_comment(f"TO DO: {fault}") + "\n" for fault in found.faults]
    return "\n".join([OPENING, *faults, *mapping_lines(found), CLOSING])


def mapping_lines(found: Discovery) -> Iterator[str]:
    header = found.guesses["items"].layout.headers.get("unit_price", "")
    if named := re.search(CURRENCY_NAME, header):
        yield f'currency = "{CURRENCIES.get(named[0], named[0])}"\n'
    for table, guess in found.guesses.items():
        yield f"[sources.{table}]"
        yield from assignments(guess, guess.settings)
        if periods := guess.layout.periods:
            yield f"# The history: {len(periods.starts)} {periods.period}s from {min(periods.starts.values())}."
        yield f"\n[sources.{table}.columns]"
        yield from assignments(guess, guess.layout.headers)
        for name in guess.missing:
            yield f'# {name.removesuffix("_days")} = ""  # {UNSURE}: it is required, and was not found'
        if table == "transactions" and found.unknown_codes:
            yield "\n[sources.transactions.kinds]"
            yield f"# {UNSURE}: give each code its kind, out of {', '.join(get_args(Kind))}."
            yield from (f'# {_quoted(code)} = "issue"' for code in found.unknown_codes)
        yield ""
    for label, names in found.unused().items():
        yield _comment(f"Columns left unused in {label}: {', '.join(map(_quoted, names))}") + "\n"


def assignments(guess: Guess, values: dict[str, str]) -> Iterator[str]:
    for name, value in values.items():
        doubt = "  " + _comment(f"{UNSURE}: {guess.doubts[name]}") if name in guess.doubts else ""
        yield f"{name} = {_quoted(value)}{doubt}"


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", r"\u007f")


def _comment(text: str) -> str:
    return "# " + re.sub("[\x00-\x1f\x7f]", " ", text)
