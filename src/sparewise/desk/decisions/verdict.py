"""What a planner asks for, checked against the lines as they are now, and turned into rows of the file."""

import getpass
import re
from contextlib import suppress
from datetime import date
from typing import Literal

import numpy as np
import polars as pl
from pydantic import BaseModel

from sparewise.desk.decisions.reading import TABLE
from sparewise.desk.queue.board import DECIDED, Board
from sparewise.desk.queue.filters import Filters, matching
from sparewise.domain.errors import InputError
from sparewise.domain.wording import counted
from sparewise.reports.figures import number
from sparewise.reports.load_file import UNNAMED_SITE

LONGEST_REASON = 500
MOST_UNITS = 10_000_000
STOCK_FOR = {"transfer": "on hand in all", "repair": "unserviceable", "disposal": "in stock and on order"}
NOT_TEXT = re.compile(r"[\s\x00-\x1f\x7f-\x9f\ud800-\udfff]+")


class OutOfDate(InputError):  # noqa: N818
    """The page shows what is no longer so."""


class Seen(BaseModel):
    """A line as the page has it."""

    item_id: str
    site_id: str
    subject: str
    proposal_stamp: str
    decision_stamp: str


class Verdict(BaseModel):
    """On `lines`, or else on the `total` lines that match `filters` in the run `run_id`. Numbers are as typed."""

    decision: Literal["accept", "reject", "change", "undo"]
    lines: list[Seen] = []
    filters: Filters = Filters()
    total: int | None = None
    run_id: str = ""
    reason: str = ""
    expires_on: date | None = None
    quantity: str = ""
    reorder_point: str = ""
    max_level: str = ""

    @property
    def seen(self) -> pl.DataFrame:
        return pl.DataFrame([line.model_dump() for line in self.lines], dict.fromkeys(Seen.model_fields, pl.String))


def rows_for(verdict: Verdict, board: Board) -> pl.DataFrame:
    lines, as_of = _lines(verdict, board), board.publication.as_of
    if verdict.decision == "undo":
        lines = lines.filter(pl.col("state").is_in(DECIDED))
    elif verdict.decision != "change":
        lines = lines.filter("is_proposed")
    if lines.is_empty():
        raise InputError(
            f"There is no {'decision' if verdict.decision == 'undo' else 'proposal'} to {verdict.decision}."
        )
    if verdict.expires_on and verdict.expires_on < as_of:
        raise InputError(f"A decision that ends before {as_of}, the day of the plan, does nothing. Choose a later day.")
    reason = NOT_TEXT.sub(" ", verdict.reason).strip()
    if len(reason) > LONGEST_REASON:
        raise InputError(f"The reason has {len(reason):,} characters. Shorten it to {LONGEST_REASON}.")
    given: dict[str, object] = {
        "decided_on": date.today(),
        "decision": verdict.decision,
        "reason": reason or None,
        "decided_by": _user(),
        "expires_on": verdict.expires_on,
        "proposed_qty": None,
        "plan_as_of": as_of,
    }
    if lines["site_id"][0] == UNNAMED_SITE and not board.publication.is_network:
        given["site_id"] = None
    if verdict.decision == "undo":
        given |= dict.fromkeys(("quantity", "reorder_point", "max_level", "expires_on"))
    if verdict.decision == "change":
        lines = lines.with_columns(proposed_qty="quantity")
        given |= _changes(verdict, lines, board.publication.lines.parts)
        del given["proposed_qty"]
    return TABLE.conform(lines.with_columns(pl.lit(value).alias(name) for name, value in given.items()))


def typed_levels(reorder_point: str, max_level: str) -> tuple[int, int]:
    """
    >>> typed_levels("2", "5"), typed_levels("", "0")
    ((2, 5), (-1, 0))
    """
    highest = int(_typed(max_level, "the maximum", least=0))
    point = int(_typed(reorder_point, "the reorder point", least=-1)) if highest else -1
    if point >= highest:
        raise InputError(f"The reorder point must be below the maximum. Enter {highest - 1:,} or less.")
    return point, highest


def typed_quantity(text: str, subject: str, parts: pl.DataFrame) -> float:
    """Only a purchase may be a fraction, or be for more than these parts have."""
    quantity = _typed(text, "the quantity", least=0, is_whole=subject != "purchase")
    if subject in STOCK_FOR:
        for item_id, most in parts.select("item_id", f"most_{subject}").filter(pl.nth(1) < quantity).head(1).rows():
            raise InputError(f"{item_id} has only {number(most)} {STOCK_FOR[subject]}. Enter no more than that.")
    return quantity


def _typed(text: str, name: str, least: int, is_whole: bool = True) -> float:
    with suppress(ValueError):
        if least <= (value := float(text)) <= MOST_UNITS and (value.is_integer() or not is_whole):
            return round(value, 4)
    raise InputError(f"Enter {name} as a {'whole ' * is_whole}number from {least} to {MOST_UNITS:,}.")


def _changes(verdict: Verdict, lines: pl.DataFrame, parts: pl.DataFrame) -> dict[str, float]:
    if lines["subject"].n_unique() > 1:
        raise InputError("Only lines of one kind can be changed together. Select only levels, or only purchases.")
    if (subject := lines["subject"][0]) != "level":
        return {"quantity": typed_quantity(verdict.quantity, subject, parts[lines["item"]])}
    return dict(
        zip(("reorder_point", "max_level"), typed_levels(verdict.reorder_point, verdict.max_level), strict=True)
    )


def _lines(verdict: Verdict, board: Board) -> pl.DataFrame:
    if verdict.total is not None:
        places, _ = matching(board, verdict.filters)
        if (verdict.run_id, verdict.total) != (board.publication.run_id, len(places)):
            raise OutOfDate("Nothing was saved: the lines that match have changed since you saw them. Look again.")
        return board.shown(places)
    seen = verdict.seen
    places = board.publication.lines.find(seen).fill_null(-1).to_numpy()
    lines = board.shown(np.maximum(places, 0))
    if changed := int(((lines["proposal_stamp"] != seen["proposal_stamp"]).to_numpy() | (places < 0)).sum()):
        which = "this proposal" if seen.height == 1 else f"{changed:,} of these proposals"
        raise OutOfDate(
            f"Nothing was saved: a newer run has changed or withdrawn {which}. Look again, and then decide."
        )
    if taken := int((lines["decision_stamp"] != seen["decision_stamp"]).sum()):
        which = "this line" if seen.height == 1 else counted(taken, "line")
        raise OutOfDate(
            f"Nothing was saved: the decision on {which} was changed elsewhere, as in another tab. Look again."
        )
    return lines


def _user() -> str | None:
    with suppress(KeyError, OSError):  # a container's user may have no name
        return getpass.getuser()
    return None
