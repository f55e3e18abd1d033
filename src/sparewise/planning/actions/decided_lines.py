"""The lines of a settlement that have a decision, with the facts by which it is judged."""

import numpy as np
import polars as pl

from sparewise.domain.inputs import Inputs
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.rounding import DUST
from sparewise.planning.actions.settlement import Settlement
from sparewise.planning.decisions.actions import judged, on_lines

DUE = {"purchase": "on_order", "transfer": "in_transit", "repair": "in_repair", "disposal": "on_order"}


def judged_lines(inputs: Inputs, settled: Settlement, subject: str, ordered: Floats | None = None) -> pl.DataFrame:
    """A row per decision and line. `position` is where the ledger has the action, and `own` where it is listed.

    `ordered` has the purchases as they would be listed: at price breaks, topped up, or in instalments.
    """
    given = inputs.decisions.filter(subject=subject).with_row_index("given")
    proposed = lines(inputs, settled, subject, ordered)
    proposed = proposed.join(given, "item_id", "semi", maintain_order="left")
    if subject == "transfer":
        given = _at_receivers(given, proposed)
    summed = proposed.group_by("item_id", "site_id", maintain_order=True).agg(
        pl.first("position", "own"), pl.sum("now")
    )
    rows, pool = on_lines(given, summed), settled.pool
    at, waiting = rows["position"], inputs.positions.add_at(pool.buyer, pool.waiting)
    facts = {"due": getattr(pool, DUE[subject]), "on_hand": pool.on_hand, "waiting": np.maximum(waiting, pool.waiting)}
    rows = rows.with_columns(
        *(pl.Series(name, values).gather(at) for name, values in facts.items()),
        unit_price=pl.Series(pool.unit_price).gather(rows["own"]),
        used=_used_since(inputs, pool.family, rows),
        lead_days=0.0,
        is_lot=False,
        was_early=False,
    )
    return judged(_of_purchases(inputs, settled, rows) if subject == "purchase" else rows, inputs.as_of)


def _of_purchases(inputs: Inputs, settled: Settlement, rows: pl.DataFrame) -> pl.DataFrame:
    """A break or a top-up comes and goes with the rest of the order, so the bare need may be what was decided on."""
    pool, actions, now, then = settled.pool, settled.actions, pl.col("now"), pl.col("proposed_qty")

    def at(values: Floats | pl.Series) -> pl.Expr:
        return pl.lit(pl.Series(values).gather(rows["position"]))

    need, shortfall = at(actions.bought).round(9), at(inputs.positions.add_at(pool.buyer, actions.bought_for))
    has_minimum = inputs.suppliers.filter(pl.col("min_order_value") > 0)["supplier_id"].implode()
    room = at(np.where(pool.is_depot, np.nan, pool.reorder_point - pool.position)).fill_nan(None)
    return rows.with_columns(
        now=pl.when(need > 0, (need - then).abs() < (now - then).abs()).then(need).otherwise(now)
    ).with_columns(
        lead_days=at(inputs.column("lead_time_days")).fill_null(0),
        is_lot=now > shortfall + DUST,
        was_early=at(inputs.column("supplier_id")).is_in(has_minimum) & (room > -DUST) & (pl.col("used") > room + DUST),
    )


def lines(inputs: Inputs, settled: Settlement, subject: str, ordered: Floats | None = None) -> pl.DataFrame:
    """The units proposed `now` for each `item_id` and `site_id`; for a transfer, a row for each site that gives."""
    positions, actions = inputs.positions, settled.actions
    if subject == "transfer":
        own, position, units = (settled.moves[name].to_numpy() for name in ("giver", "receiver", "quantity"))
    else:
        listed, pooled = {
            "purchase": (actions.bought if ordered is None else ordered,) * 2,
            "repair": (settled.repaired, actions.repaired),
            "disposal": (sum(settled.disposed.values(), settled.expired), actions.cancelled),
        }[subject]
        own = np.flatnonzero(listed)
        position, units = _in_pool(inputs, own, pooled), listed[own].round(9)
    return pl.DataFrame({"position": position, "own": own, "now": units}).with_columns(
        inputs.items["item_id"].gather(positions.item[own]),
        site_id=inputs.sites["site_id"].gather(positions.site[position]),
        own_site_id=inputs.sites["site_id"].gather(positions.site[own]),
    )


def _in_pool(inputs: Inputs, own: Ints, pooled: Floats) -> Ints:
    """A superseded part's action is in the ledger at its successor, unless it is there under its own number."""
    positions = inputs.positions
    item, site = inputs.items["successor"].to_numpy()[positions.item[own]], positions.site[own]
    new = np.minimum(positions.find(pl.DataFrame({"item": item, "site": site})), len(positions) - 1)
    return np.where((pooled[own] == 0) & (positions.item[new] == item) & (positions.site[new] == site), new, own)


def _at_receivers(given: pl.DataFrame, moves: pl.DataFrame) -> pl.DataFrame:
    """A row written by hand may name the site that gives. It then speaks for each site that receives from there."""
    out = moves.select("item_id", site_id="own_site_id", receiver="site_id", is_by_hand=True)
    out = out.join(moves, ["item_id", "site_id"], "anti", maintain_order="left")
    rows = given.with_columns(is_by_hand=pl.col("plan_as_of").is_null())
    rows = rows.join(out, ["item_id", "site_id", "is_by_hand"], "left", maintain_order="left_right")
    return rows.with_columns(site_id=pl.coalesce("receiver", "site_id")).select(given.columns)


def _used_since(inputs: Inputs, family: Ints, rows: pl.DataFrame) -> pl.Series:
    """The units issued at each row's position, or at its bases, since the plan that was decided on."""
    since = rows.select("position", since=pl.coalesce("plan_as_of", "decided_on")).with_row_index("row")
    items = np.unique(inputs.positions.item[rows["position"].drop_nulls().to_numpy()])
    issues = inputs.lines.filter(pl.col("date") >= pl.lit(since["since"].min(), pl.Date))
    issues = issues.filter(pl.col("item").is_in(pl.Series(items).implode()))
    at = inputs.positions.find(issues)
    depot = inputs.positions.row_at(family)[at]
    both = pl.concat([issues.with_columns(position=at), issues.with_columns(position=depot).filter(depot != at)])
    used = (
        since.join(both, "position").filter(pl.col("date") >= pl.col("since")).group_by("row").agg(pl.sum("quantity"))
    )
    return since.join(used, "row", "left", maintain_order="left")["quantity"].fill_null(0)
