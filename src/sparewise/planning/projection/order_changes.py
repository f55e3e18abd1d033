"""The tables `open_orders` and `order_changes`: which order lines to chase, push back or cancel."""

import polars as pl

from sparewise.domain.notes import item_notes
from sparewise.domain.schema import Tables
from sparewise.domain.wording import number, plain
from sparewise.models.numerics.arrays import DAYS_PER_YEAR, Floats
from sparewise.models.numerics.rounding import DUST
from sparewise.planning.actions.holdings import label_positions
from sparewise.planning.actions.safeguards import as_words
from sparewise.planning.actions.suppliers import Suppliers
from sparewise.planning.projection.outset import Outset

# A call is worth making to spare an essential part's users so many days, or to move an order back by so many.
WORTH_CHASING_DAYS = 7
WORTH_MOVING_DAYS = 30
FLAGS = {
    "overdue": "Open orders that are overdue: {}. Each is expected to be as late again, by a week at least and a lead "
    "time at most. Ask for a new date, or mark it with is_closed.",
    "no_due_date": "Open orders with no due date: {}. Each is expected a lead time after it was placed, or after "
    "today. Give due_on in orders.",
    "beyond_horizon": "Open orders due after the horizon: {}. They count as on order, and so hold back purchases, but "
    "serve no one until then. See order_changes.",
}


def order_tables(outset: Outset, suppliers: Suppliers, weight: Floats, lines: pl.DataFrame) -> Tables:
    """`lines` are `open_lines` with their need days, and `weight` is what a wait counts at each position."""
    inputs, horizon = outset.catalogue.inputs, outset.horizon
    rows, terms = lines["position"].to_numpy(), suppliers.terms(lines["own"].to_numpy())
    labels = label_positions(inputs, lines["own"].to_numpy())
    size = outset.catalogue.forecast.demand.mean_size[inputs.positions.item[rows]]
    lines = lines.with_columns(
        *labels.drop("unit_price"),
        *terms.drop("supplier_id"),
        unit_price=pl.when(pl.col("unit_price") > 0).then("unit_price").otherwise(labels["unit_price"]),
        supplier_id=pl.col("supplier_id").fill_null(terms["supplier_id"]),
        weighted_lines=weight[rows] * outset.daily_use[rows] / size,
        is_last=outset.sites.last_order_day[rows] < horizon.days,
        flags=as_words(lines.select(*FLAGS)),
        wanted_day=pl.col("reorder_day") + pl.col("lead_days"),
    ).with_columns(needed_day=pl.min_horizontal("claim_day", "run_out_day", "wanted_day"))
    value = pl.col("left") * pl.col("unit_price")
    others = value.sum().over("supplier_id", "site_id", "ordered_on") - value
    lines = lines.with_columns(makes_minimum=others.is_between(DUST, pl.col("min_order_value") - DUST))
    moved = _moved(outset, lines.filter(pl.col("units") > DUST)).drop_nulls("action")
    cancelled = lines.filter(
        pl.col("cancelled") > DUST, pl.col("cancelled") * pl.col("unit_price") >= pl.col("order_cost")
    )
    cancelled = cancelled.with_columns(
        action=pl.lit("cancel"),
        units="cancelled",
        needed_day=pl.lit(None, pl.Float64),
        reason=pl.format(
            "{} of the {} on this line would be in excess. See disposals.",
            *map(plain, map(pl.col, ("cancelled", "quantity"))),
        ),
    )
    changes = pl.concat([moved, cancelled], how="diagonal").with_columns(
        quantity="units", value=pl.col("units") * pl.col("unit_price"), needed_on=horizon.on(pl.col("needed_day"))
    )
    is_expedited = pl.col("action") == "expedite"
    return {
        "open_orders": lines.with_columns(
            expected_on=horizon.on(pl.col("day")),
            needed_on=horizon.on(pl.when(pl.col("units") > DUST).then("needed_day")),
        ),
        "order_changes": changes.sort(
            ~is_expedited, pl.when(is_expedited).then("needed_day"), -pl.col("value"), maintain_order=True
        ),
    }


def order_notes(open_orders: pl.DataFrame) -> list[str]:
    """Units on order in the stock table never have a date, which the user knows."""
    listed = open_orders.filter(pl.col("item").is_not_null())
    return item_notes({text: listed.filter(name)["item_id"] for name, text in FLAGS.items()})


def _moved(outset: Outset, lines: pl.DataFrame) -> pl.DataFrame:
    settings, on = outset.catalogue.settings, outset.horizon.on
    day, claim_day, run_out_day, wanted_day = map(pl.col, ("day", "claim_day", "run_out_day", "wanted_day"))
    is_dated = ~pl.col("no_due_date") | pl.col("ordered_on").is_not_null()
    value, later_day = pl.col("units") * pl.col("unit_price"), pl.col("needed_day").clip(None, outset.horizon.days)
    saving = value * settings.costs.holding_per_price * (later_day - day) / DAYS_PER_YEAR
    # Lines come steadily from the day on which stock runs out, and each waits until the order comes.
    waiting = pl.col("weighted_lines") * (day - run_out_day) ** 2 / 2
    expedited = {
        "A job on {} needs it.": ((claim_day > 0) & (claim_day < day), claim_day),
        "Users are waiting for it.": ((claim_day == 0) & (day >= WORTH_CHASING_DAYS), claim_day),
        "At the forecast rate, stock runs out on {}.": (
            is_dated
            & (day - run_out_day >= WORTH_CHASING_DAYS)
            & (waiting >= WORTH_CHASING_DAYS * settings.purchases.criticality_weights["essential"]),
            run_out_day,
        ),
        "The levels count on it by {}, and it holds back a new order.": (
            day - wanted_day > pl.col("lead_days").clip(WORTH_MOVING_DAYS),
            wanted_day,
        ),
        "It is overdue, and the levels count on it.": (
            (pl.col("due_day") <= -WORTH_CHASING_DAYS) & (pl.col("reorder_day") <= WORTH_MOVING_DAYS),
            pl.lit(0.0),
        ),
    }
    is_deferred = (
        is_dated
        & (pl.col("reorder_day") > 0)
        & (later_day - day >= WORTH_MOVING_DAYS)
        & (saving >= pl.col("order_cost").clip(DUST))
        & ~pl.col("makes_minimum")
        & ~pl.col("is_last")
    )
    deferred = pl.format(
        "Stock covers the forecast until {}. Moving it to then saves about {} in holding.",
        pl.when(later_day < outset.horizon.days).then(on(later_day).cast(pl.String)).otherwise(pl.lit("the horizon")),
        number(saving),
    )
    reasons = (
        pl.when(holds).then(pl.format(text, *[on(needed)] * text.count("{}")))
        for text, (holds, needed) in expedited.items()
    )
    sooner_day = pl.coalesce(pl.when(holds).then(needed) for holds, needed in expedited.values())
    return lines.with_columns(
        action=pl.when(sooner_day.is_not_null()).then(pl.lit("expedite")).when(is_deferred).then(pl.lit("defer")),
        needed_day=sooner_day.fill_null(later_day),
        reason=pl.coalesce(*reasons, deferred),
    )
