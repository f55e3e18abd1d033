"""The actions that a planner has accepted and the export does not show. They are in the plan, and in no list."""

from typing import NamedTuple

import polars as pl

from sparewise.domain.wording import counted
from sparewise.reports.figures import money


class Accepted(NamedTuple):
    """The count of `lines` by subject, and the value that they buy and dispose of."""

    lines: dict[str, int]
    bought: float
    disposed: float

    @classmethod
    def of(cls, outcomes: pl.DataFrame) -> "Accepted":
        rows = outcomes.filter(pl.col("open_qty") > 0, decision="accept", outcome="honoured")
        bought, disposed = (float(rows.filter(subject=name)["open_value"].sum()) for name in ("purchase", "disposal"))
        return cls(dict(sorted(rows["subject"].value_counts().rows())), bought, disposed)

    def sentence(self, currency: str) -> str:
        worth = {"purchase": f" worth {money(self.bought)} {currency}"}
        listed = ", ".join(counted(count, subject) + worth.get(subject, "") for subject, count in self.lines.items())
        return f"{listed}, not yet in the export and not listed again"
