"""The `disposals` table: what each one brings in, what it risks, and why it is safe to sign."""

import numpy as np
import polars as pl

from sparewise.domain.forecast import Forecast
from sparewise.domain.inputs import Inputs
from sparewise.domain.wording import duration, number, plain
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.rounding import units_down
from sparewise.models.retention.own_use import chance_of_use
from sparewise.planning.actions.holdings import Holdings, label_positions
from sparewise.planning.actions.retention import Retention
from sparewise.planning.actions.retention_rates import proceeds_now

OWN_BASES = {
    "forecast": "for later use",
    "recent_use": "for the last two years' rate of use",
    "successor": "to use up before its successor",
    "override": "by override",
    "planned_work": "for planned work and later use",
    "last_time_buy": "to last from its last order until its end of use",
    "supplier_lot": "as the rest of a supplier's lot",
    "last_vital_unit": "as the last unit of a vital part",
    "red_line": "for a minimum set by management",
}
DISCARDED = "Not worth repairing: repair_choices has the part discarded when it fails."
FIRE_SALE_PRICES = {"serviceable": "fire_sale_price", "unserviceable": "fire_sale_price_unserviceable"}


def disposals(
    inputs: Inputs,
    forecast: Forecast,
    rates: pl.DataFrame,
    holdings: Holdings,
    retention: Retention,
    by_condition: dict[str, Floats],
    expired: Floats,
) -> pl.DataFrame:
    """A row per position and condition, the most valuable first."""
    disposed = np.sum([inputs.positions.sum(units) for units in by_condition.values()], axis=0)
    affected = np.flatnonzero(disposed)
    cases = _cases(inputs, forecast, rates, holdings, retention, affected, disposed)
    parts = []
    for condition, units in by_condition.items():
        rows = np.flatnonzero(units)
        items = inputs.positions.item[rows]
        case = cases[np.searchsorted(affected, items)]
        return_rate = pl.lit(0.0)
        if condition in FIRE_SALE_PRICES:
            with_fire_sale = pl.when(case["has_foreign_users"]).then(proceeds_now(FIRE_SALE_PRICES[condition]))
            return_rate = with_fire_sale.otherwise("own_disposal_return_rate")
        storage_rate = pl.when(case["has_foreign_users"]).then("foreign_storage_rate").otherwise("own_storage_rate")
        is_beyond_repair = pl.Series((holdings.survival[rows] == 0) & (condition == "unserviceable"))
        is_discarded = inputs.items["is_discarded"].gather(items)
        unrepaired = pl.when(is_discarded).then(pl.lit(DISCARDED)).otherwise(pl.lit("Beyond repair."))
        opening = "Cancel the order. " if condition == "on_order" else ""
        parts.append(
            label_positions(inputs, rows).with_columns(
                condition=pl.lit(condition),
                quantity=units[rows],
                return_rate=rates[items].with_columns(rate=return_rate)["rate"],
                storage_rate=rates[items].with_columns(rate=storage_rate)["rate"],
                rebuy_chance=pl.when(is_beyond_repair).then(0.0).otherwise(case["rebuy_chance"]),
                reason=pl.when(is_beyond_repair).then(unrepaired).otherwise(opening + case["reason"]),
            )
        )
    rows = np.flatnonzero(expired)
    parts.append(
        label_positions(inputs, rows).with_columns(
            condition=pl.lit("expired"),
            quantity=expired[rows],
            return_rate=0.0,
            storage_rate=rates["own_storage_rate"].gather(inputs.positions.item[rows]),
            rebuy_chance=0.0,
            reason=pl.lit("Past its expiry date."),
        )
    )
    value = pl.col("quantity") * pl.col("unit_price")
    table = pl.concat(parts).with_columns(
        value=value,
        proceeds=value * pl.col("return_rate"),
        write_off=value * (1 - pl.col("return_rate")) * (pl.col("condition") != "on_order"),
        holding_saved=value * pl.col("storage_rate"),
    )
    return table.sort("value", descending=True, maintain_order=True)


def _cases(
    inputs: Inputs,
    forecast: Forecast,
    rates: pl.DataFrame,
    holdings: Holdings,
    retention: Retention,
    items: Ints,
    disposed: Floats,
) -> pl.DataFrame:
    """The chance of buying again and the reason for each of these items. An old part's use is its successor's."""
    is_blocked = inputs.positions.any(holdings.is_blocked)[items]
    user = np.where(is_blocked, items, inputs.items["successor"].to_numpy()[items])
    demand, obsolescence = forecast.in_use.take(user), rates["obsolescence_rate"].to_numpy()[user]
    table, of_user = retention.table[items], retention.table[user]
    beyond_excess = units_down(disposed - retention.excess_qty)[items]  # only at a planner's wish
    lasting = (of_user["max_level"] + of_user["own_qty"]).to_numpy() - beyond_excess
    use = inputs.lines.group_by("item").agg(used=pl.col("quantity").sum(), last=pl.col("date").max())
    facts = table.with_columns(
        item=items,
        superseded_by=inputs.items["superseded_by"].gather(items),
        is_blocked=is_blocked,
        shelf_life_years=inputs.items["shelf_life_years"].gather(user),
        annual_demand=of_user["annual_demand"],
        recent_annual_use=of_user["recent_annual_use"],
        was_planned=inputs.items["planned_qty"].gather(items).is_not_null(),
        kept=pl.col("assets") - pl.Series(disposed[items]),
        backordered=inputs.positions.sum(holdings.owed)[items],
        is_reserved=inputs.stock is not None and inputs.positions.any(inputs.stock["reserved"].to_numpy() > 0)[items],
        foreign_kept=retention.foreign_kept[items],
        current_point=inputs.positions.sum(inputs.current_levels["reorder_point"].fill_null(-1).to_numpy() + 1)[items]
        - 1,
        rebuy_chance=chance_of_use(demand, obsolescence, np.maximum(lasting, 0) + 1),
    ).join(use, "item", "left", maintain_order="left")
    sentences = [_what_is_kept(), _past_use(inputs), _what_to_expect(), _shelf_life(), _buying_back()]
    return facts.select(
        "rebuy_chance",
        has_foreign_users=(pl.col("foreign_annual_demand") > 0) | (pl.col("foreign_qty") > 0),
        reason=pl.concat_str(sentences, separator=" ", ignore_nulls=True),
    )


def _units(quantity: pl.Expr) -> pl.Expr:
    """In full, so that the parts add up to the whole."""
    return plain(quantity.cast(pl.Float64).round(3))


def _what_is_kept() -> pl.Expr:
    kept, backordered, foreign = pl.col("kept"), pl.col("backordered"), pl.col("foreign_kept")
    level = pl.min_horizontal("max_level", kept - foreign - backordered)
    waiting = (pl.col("excess_qty") - (pl.col("assets") - kept)).clip(0)
    shares = [
        (
            backordered,
            pl.when("is_reserved").then(pl.lit("for reservations and backorders")).otherwise(pl.lit("for backorders")),
        ),
        (level, pl.lit("for the stock level")),
        (kept - waiting - foreign - backordered - level, pl.col("own_basis").replace_strict(OWN_BASES)),
        (foreign, pl.lit("for foreign users")),
        (waiting, pl.lit("that cannot be released yet")),
    ]
    clauses = [pl.when(units > 1e-3).then(pl.format("{} {}", _units(units), purpose)) for units, purpose in shares]
    split = pl.concat_str(clauses, separator=", ", ignore_nulls=True)
    keep = pl.format("Of {}, keep {}.", _units(pl.col("assets")), split)
    return pl.when(kept > 1e-3).then(keep).otherwise(pl.lit("Keep none."))


def _past_use(inputs: Inputs) -> pl.Expr:
    span = f"in {duration(inputs.history.end - inputs.history.start)}"
    units, month = _units(pl.col("used")), pl.col("last").dt.strftime("%b %Y")
    lately = pl.when(pl.col("recent_annual_use") > 0).then(
        pl.format("; lately {} a year", number(pl.col("recent_annual_use")))
    )
    used = pl.format(f"Used {{}} {span}, most recently in {{}}{{}}.", units, month, lately.fill_null(""))
    return pl.coalesce(
        pl.when("is_blocked").then(pl.format("Blocked, and superseded by {}.", "superseded_by")),
        pl.format("Superseded by {}, with which it shares its use.", "superseded_by"),
        used,
        pl.when("was_planned").then(pl.lit("Used only for planned work.")),
        pl.lit(f"Not used {span}." if inputs.has_lines else None, pl.String),
    )


def _what_to_expect() -> pl.Expr:
    demand = pl.col("annual_demand")
    cover = (pl.min_horizontal("kept", pl.col("max_level") + pl.col("own_qty")) / demand).round()
    percent = (100 * pl.col("rebuy_chance")).round()
    outlook = pl.format(
        "Expect {} a year{}; {}% chance of buying again before it is obsolete.",
        number(demand),
        pl.when(cover >= 2, pl.col("superseded_by").is_null())
        .then(pl.format(", so what is kept lasts about {} years", number(cover)))
        .otherwise(pl.lit("")),
        number(percent),
    )
    return pl.when(demand >= 1e-3).then(outlook).otherwise(pl.lit("No own use is expected."))


def _shelf_life() -> pl.Expr:
    years = pl.col("shelf_life_years")
    is_binding = (years < pl.col("own_years")) & (pl.col("annual_demand") > 0) & (pl.col("own_basis") != "override")
    return pl.when(is_binding).then(pl.format("The rest would outlast its {}-year shelf life.", number(years)))


def _buying_back() -> pl.Expr:
    is_reordered = pl.col("kept") - pl.col("backordered") <= pl.col("current_point")
    return pl.when(is_reordered, pl.col("current_point") >= 0).then(
        pl.lit("Load the new levels first, or today's will buy it back.")
    )
