"""Where each line stands: a publication's lines under the decisions as they are now."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from sparewise.desk.decisions.reading import FIELDS, Log
from sparewise.desk.publication import Publication
from sparewise.models.numerics.arrays import Bools, Ints
from sparewise.planning.decisions.standing import KEY, is_in_force, last_rows

# `unchanged` is a level that is today's already, and so asks for no decision.
STATES = ("unchanged", "open", "automatic", "accept", "reject", "change")
DECIDED = ("accept", "reject", "change")
# What is said of a line's decision, under the names that it has beside the line's own columns.
OF_DECISION = {name: f"decided_{name}" for name in ("quantity", "reorder_point", "max_level")}


@dataclass(frozen=True)
class Board:
    """`standing` has the decisions that hold, each with its line's `place` if it has one, and whether it `is_new`.

    A decision that the publication has seen holds only if it was honoured: once it is done, or the facts have changed,
    what is proposed is a new question.
    """

    publication: Publication
    log: Log
    standing: pl.DataFrame
    new_count: int
    states: Ints

    @classmethod
    def of(cls, publication: Publication, log: Log) -> "Board":
        lines = publication.lines
        last = (
            last_rows(log.rows.with_columns(_identity(log.rows)), publication.pairs_of(log.rows))
            .with_columns(is_new=~pl.col("identity").is_in(_identity(publication.decisions).implode()))
            .join(publication.outcomes, KEY, "left", nulls_equal=True)
        )
        # A level may be rejected where the plan cannot keep today's. It still must not be sent.
        is_refusal = (
            (pl.col("outcome") == "no_effect") & (pl.col("decision") == "reject") & (pl.col("subject") == "level")
        )
        holds = is_in_force(publication.as_of) & (pl.col("is_new") | (pl.col("outcome") == "honoured") | is_refusal)
        last = last.with_columns(lines.find(last))
        standing = last.filter(holds).with_columns(pl.when(~pl.col("is_new")).then("open_qty"))

        states = lines.rows["is_proposed"].to_numpy().astype(np.int8) + lines.rows["is_automatic"].to_numpy()
        touched, placed = last["place"].drop_nulls().to_numpy(), standing.drop_nulls("place")
        states[touched] = np.minimum(states[touched], STATES.index("open"))  # even an undo comes before accept_below
        states[placed["place"].to_numpy()] = placed["decision"].cast(pl.Enum(STATES)).to_physical().to_numpy()
        return cls(publication, log, standing, int(last["is_new"].sum()), states)

    def is_in(self, *states: str) -> Bools:
        found = self.states == STATES.index(states[0])
        for state in states[1:]:
            found |= self.states == STATES.index(state)
        return np.asarray(found)

    @cached_property
    def counts(self) -> dict[str, int]:
        return {state: int(np.count_nonzero(self.is_in(state))) for state in STATES}

    @cached_property
    def values(self) -> tuple[float, float]:
        """Of the open lines, and of all."""
        value = self.publication.lines.rows["value"]
        return float(value.filter(pl.Series(self.is_in("open"))).sum()), float(value.sum())

    def shown(self, places: Ints) -> pl.DataFrame:
        """These lines, each with its `state`, its decision, and a `stamp` that changes when either does."""
        ours = self.standing.filter(pl.col("place").is_in(pl.Series(places).implode())).rename(OF_DECISION)
        ours = ours.drop(*KEY, "decision")
        rows = self.publication.lines.named(places).join(ours, "place", "left", maintain_order="left")
        rows = rows.with_columns(state=pl.Series(STATES).gather(self.states[places]))
        proposal = pl.col("quantity", "reorder_point", "max_level", "current_reorder_point", "current_max_level")
        return rows.with_columns(
            proposal_stamp=_stamp(proposal, pl.col("value").round(2), pl.col("note")),
            decision_stamp=_stamp(pl.col("state", "decided_on", "reason", *OF_DECISION.values())),
        )


def _identity(decisions: pl.DataFrame) -> pl.Series:
    """A row is known by what it says, and by how often that has been said before, since rows can be deleted.

    A run completes `proposed_qty`, and takes the acceptance of a changed line for that change.
    """
    said = pl.struct(
        *(name for name in FIELDS if name not in ("decision", "proposed_qty", "plan_as_of")),
        pl.col("decision").replace("change", "accept"),
        pl.col("plan_as_of").fill_null(pl.col("decided_on")),
    )
    rows = decisions.select(said=said.hash())
    return rows.select(identity=pl.struct("said", pl.int_range(pl.len()).over("said")).hash()).to_series()


def _stamp(*columns: pl.Expr) -> pl.Expr:
    return pl.struct(*columns).hash().cast(pl.String)
