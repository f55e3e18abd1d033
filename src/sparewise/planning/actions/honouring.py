"""Settling the actions around a planner's decisions.

A decision is judged against what would be proposed without it, but with those on the subjects before it: a purchase
that takes the place of a rejected transfer can then be accepted in its turn.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import polars as pl

from sparewise.domain import schema
from sparewise.domain.inputs import Inputs
from sparewise.domain.wording import plain
from sparewise.models.numerics.arrays import Floats
from sparewise.models.numerics.rounding import DUST, units_down
from sparewise.planning.actions.bounds import Bounds
from sparewise.planning.actions.decided_lines import judged_lines, lines
from sparewise.planning.actions.decided_purchases import Ordered, priced, with_later_top_ups, with_purchases
from sparewise.planning.actions.settlement import Settlement
from sparewise.planning.actions.suppliers import Suppliers
from sparewise.planning.decisions.outcomes import as_published, detail

ORDER = {"transfer": "moved", "repair": "repaired", "purchase": "bought", "disposal": "cancelled"}
IS_ACCEPTED = (pl.col("decision") == "accept") & (pl.col("open_qty") > 0)


def honour(
    inputs: Inputs, settle: Callable[[Bounds], Settlement], suppliers: Suppliers, ordered: Ordered | None
) -> tuple[Settlement, pl.DataFrame]:
    """The settlement, and the rows of `decision_outcomes` for the actions.

    Accepted actions stay in the settlement, and so in the budget and the projection. They only leave the lists.
    """
    bounds = Bounds.none(len(inputs.positions))
    settled, judged, decided = settle(bounds), {}, set(inputs.decisions["subject"].unique())
    for subject in filter(decided.__contains__, ORDER):
        units = ordered(settled) if ordered and subject == "purchase" else None
        judged[subject] = judged_lines(inputs, settled, subject, units)
        honoured = judged[subject].filter(outcome="honoured")
        bounds, binds = _bounded(inputs, bounds, settled, subject, honoured)
        settled = settle(bounds) if binds else settled
    if "purchase" in judged:
        rows = with_later_top_ups(inputs, settled, judged["purchase"], ordered) if ordered else judged["purchase"]
        settled = with_purchases(inputs, settled, rows)
        judged["purchase"] = priced(rows, suppliers)
    if "disposal" in judged:
        settled = _with_disposals(settled, judged["disposal"].filter(outcome="honoured"))
    outcomes = (_outcomes(rows, lines(inputs, settled, subject)) for subject, rows in judged.items())
    return settled, pl.concat([schema.tables("published")["decision_outcomes"].empty(), *outcomes])


def _at(rows: pl.DataFrame, units: pl.Expr, size: int, position: str = "position") -> Floats:
    """The sum of the units at each position."""
    weights = rows.with_columns(units=units.cast(pl.Float64))["units"].to_numpy()
    return np.bincount(rows[position].to_numpy(), weights, size).astype(np.float64)


def _bounded(
    inputs: Inputs, bounds: Bounds, settled: Settlement, subject: str, honoured: pl.DataFrame
) -> tuple[Bounds, bool]:
    """The bounds with those of one more subject, and whether the settlement must be made again to meet them."""
    action, size, open_qty = ORDER[subject], len(inputs.positions), pl.col("open_qty")
    proposed, limited = np.maximum(getattr(settled.actions, action), 0.0), honoured.filter(~IS_ACCEPTED)
    if subject == "disposal":
        cancelled = pl.lit(pl.Series(settled.disposed["on_order"][limited["own"].to_numpy()]))
        cut = _at(limited, (cancelled - open_qty).clip(0), size)
        # Or another site's order would be cancelled in its place.
        most = np.where(inputs.positions.spread(inputs.positions.any(cut > 0)), proposed - cut, np.inf)
        return bounds._replace(most_cancelled=most), bool(cut.any())

    is_own = subject == "purchase"  # No two lines share a position, and `now` may be more than the ledger has.
    wanted = _at(limited, open_qty, size) if is_own else proposed + _at(limited, open_qty - pl.col("now"), size)
    most = np.where(_at(limited, pl.lit(1), size) > 0, wanted, np.inf)
    least = np.minimum(_at(honoured, open_qty, size), np.where(is_own & np.isinf(most), proposed, most))
    changes = {f"least_{action}": least, f"most_{action}": most}
    is_refused = _at(limited, open_qty == 0, size, "own") > 0
    if subject == "transfer":
        changes |= {"is_cut_off": most < proposed, "stays": inputs.positions.spread(inputs.positions.any(is_refused))}
    elif subject == "repair":
        changes["stays_failed"] = is_refused
    binds = (most < proposed - DUST).any() or (least > proposed + DUST).any()
    return bounds._replace(**changes), bool(binds)


def _with_disposals(settled: Settlement, honoured: pl.DataFrame) -> Settlement:
    """Orders go first and usable units last. More than was proposed may go, but never what the level needs."""
    own, limited = settled.own, honoured.filter(~IS_ACCEPTED)
    rows, left = limited["own"].to_numpy(), limited["open_qty"].to_numpy()
    units = {name: each.copy() for name, each in (settled.disposed | {"expired": settled.expired}).items()}
    for condition in "on_order", "expired", "unserviceable", "serviceable":
        units[condition][rows] = np.minimum(units[condition][rows], left)
        left = left - units[condition][rows]
    given = np.bincount(settled.moves["giver"].to_numpy(), settled.moves["quantity"].to_numpy(), len(own.on_hand))
    spare = {
        "serviceable": own.on_hand - given - own.backordered - own.floor,
        "unserviceable": own.unserviceable - settled.repaired,
    }
    for condition, available in spare.items():
        more = np.minimum(units_down(available[rows] - units[condition][rows]), left)
        units[condition][rows] += more
        left = left - more
    return replace(settled, expired=units.pop("expired"), disposed=units)


def _outcomes(rows: pl.DataFrame, final: pl.DataFrame) -> pl.DataFrame:
    """A planner's quantity may be more than there is."""
    listed = final.group_by("item_id", "site_id").agg(listed=pl.sum("now"))
    rows = rows.join(listed, ["item_id", "site_id"], "left", maintain_order="left")
    listed_qty = pl.col("listed").fill_null(0)
    is_short = (pl.col("decision") == "change") & (listed_qty < pl.col("open_qty") - DUST)
    only = pl.format("{} Only {} of the {} can be spared.", "why", plain(listed_qty), plain(pl.col("open_qty")))
    rows = rows.with_columns(
        why=pl.when(is_short).then(only).otherwise("why"),
        open_qty=pl.when(is_short).then(listed_qty).otherwise("open_qty"),
    )
    rows = rows.with_columns(detail=detail(), open_value=pl.col("open_qty") * pl.col("unit_price"))
    return as_published(rows, "open_qty", "open_value")
