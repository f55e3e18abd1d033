"""The rows of `purchases` and `planned_orders`, which have the same columns."""

import numpy as np
import polars as pl

from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.rounding import DUST, units_up
from sparewise.planning.actions import ceilings, safeguards
from sparewise.planning.actions.holdings import label_positions
from sparewise.planning.actions.settlement import Settlement
from sparewise.planning.actions.suppliers import Suppliers
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.planning.projection.outset import LAST_BUY, Outset

WEEK = 7


def new_lines(
    catalogue: Catalogue, settled: Settlement, suppliers: Suppliers, rows: Ints, units: Floats
) -> pl.DataFrame:
    """Lines for which no one waits today, and which are not ranked by their benefit. The caller gives `value`."""
    inputs = catalogue.inputs
    nothing = (
        "backorders_filled",
        "benefit",
        "planned_qty",
        "top_up_qty",
        "top_up_value",
        "held_over_qty",
        "early_days",
    )
    return label_positions(inputs, rows).with_columns(
        *suppliers.terms(rows),
        position=rows,
        exact_quantity=units,
        shortfall=units_up(units),
        flags=safeguards.as_words(settled.flags).gather(inputs.positions.item[rows]),
        expected_waste=np.maximum(units - ceilings.used_while_fresh(catalogue)[rows], 0.0),
        warning=pl.lit(""),
        is_funded=True,
        is_accepted=False,
        **dict.fromkeys(nothing, 0.0),
    )


def noted(lines: pl.DataFrame, holds: pl.Expr, flag: str, sentence: pl.Expr | None = None) -> pl.DataFrame:
    """The lines, with a flag and a sentence added where this holds."""
    flags = pl.when(holds).then(pl.format("{},{}", "flags", pl.lit(flag)).str.strip_prefix(",")).otherwise("flags")
    if sentence is None:
        return lines.with_columns(flags=flags)
    warning = pl.when(holds).then(pl.format("{} {}", "warning", sentence).str.strip_chars_start()).otherwise("warning")
    return lines.with_columns(flags=flags, warning=warning)


def numbered(lines: pl.DataFrame) -> pl.DataFrame:
    return lines.with_columns(priority=pl.int_range(1, pl.len() + 1))


def _priced(lines: pl.DataFrame) -> pl.DataFrame:
    return lines.with_columns(
        quantity=units_up(lines["exact_quantity"].to_numpy()),
        unit_price=pl.col("value") / pl.col("exact_quantity"),
    )


def dated_purchases(outset: Outset, orders: pl.DataFrame) -> pl.DataFrame:
    """`orders` have their need days. One is needed a lead time from now, unless it is for a job or stock runs out."""
    on, day = outset.horizon.on, pl.col("day")
    is_for_job = (pl.col("planned_qty") > 0) & pl.col("claim_day").is_finite()
    needed = pl.min_horizontal("claim_day", "run_out_day", pl.when(~is_for_job).then(day + pl.col("early_days")))
    placed = pl.when("is_funded").then(0.0)
    orders = orders.with_columns(order_on=on(placed), due_on=on(placed + day), needed_on=on(needed))
    return _priced(orders.sort(~pl.col("is_funded"), maintain_order=True))


def planned_orders(outset: Outset, settled: Settlement, suppliers: Suppliers, wanted: pl.DataFrame) -> pl.DataFrame:
    """`wanted` has the even path's orders, each with the day on which it is `placed`: null if no month can pay for it.

    Those of one position in one week of a month are one line.
    """
    on, placed, detail = outset.horizon.on, pl.col("placed"), pl.col("detail")
    lead_days = outset.sites.buying_days[wanted["position"].to_numpy()]
    order_on = on(placed)
    merged = (
        wanted.with_columns(lead_days=lead_days)
        .with_columns(
            pl.col("needed_day").fill_null(
                pl.when(detail > 0).then(detail).otherwise(pl.col("day") + pl.col("lead_days"))
            )
        )
        .group_by("position", month=order_on.dt.month_start(), week=(order_on.dt.day() - 1) // WEEK)
        .agg(
            pl.col("placed", "day", "needed_day", "lead_days").min(),
            units=pl.sum("units").round(9),
            cost=(pl.col("units") * pl.col("unit_price")).sum(),
            for_jobs=(pl.col("units") * (detail > 0)).sum(),
            is_last=(detail == LAST_BUY).any(),
            is_held_over=((placed > pl.col("day") + DUST) | pl.col("is_held_over")).any(),
        )
        .sort(order_on, "position", nulls_last=True)
    )
    rows, units = merged["position"].to_numpy(), merged["units"].to_numpy()
    lines = new_lines(outset.catalogue, settled, suppliers, rows, units).with_columns(
        *merged.drop("position"), value=merged["cost"], planned_qty=merged["for_jobs"]
    )
    lines = lines.with_columns(
        is_funded=placed.is_not_null(),
        order_on=order_on,
        due_on=on(placed + pl.col("lead_days")),
        needed_on=on(pl.col("needed_day")),
    )
    lines = noted(lines, pl.col("planned_qty") > 0, "planned_work")
    lines = noted(lines, pl.col("is_last"), "last_time_buy")
    if (declined := settled.decided.filter(pl.col("declined") > DUST)).height:
        is_back = pl.col("position").is_in(declined["position"].implode()) & pl.col("position").is_first_distinct()
        lines = noted(lines, is_back, "decided_before", pl.lit("It takes the place of a purchase that was declined."))
    lines = noted(lines, pl.col("is_funded") & pl.col("is_held_over"), "held_over", pl.lit("The budget holds it over."))
    lines = noted(lines, ~pl.col("is_funded"), "unfunded", pl.lit("No month's budget pays for it."))
    return numbered(_priced(lines))
