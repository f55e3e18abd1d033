"""When the settings and columns of purchases and retention have effect."""

import polars as pl

from sparewise.domain.inputs import CRITICALITIES
from sparewise.planning.actions.past_sales import ESTIMATORS, HIGHEST_SALE_PRICE, LEAST_ROWS
from sparewise.planning.actions.retention_rates import SALE_PRICES, SHARED_RATES, USES
from sparewise.planning.actions.suppliers import offered_breaks
from sparewise.planning.effects.condition import Condition
from sparewise.planning.effects.facts import Facts

FOREIGN = "retention.foreign"


def _weight_of(criticality: str) -> Condition:
    def has_rivals(facts: Facts) -> bool:
        is_of_class = facts.where(pl.col("criticality") == criticality)
        return bool(is_of_class.any() and not is_of_class.all())

    return Condition(
        f"purchases.criticality_weights.{criticality}",
        has_rivals,
        f"either no item is {criticality} or all are",
        "Give the items their criticality",
    )


def _shared(rate: str) -> Condition:
    return Condition(
        f"retention.{rate}",
        lambda facts: any(getattr(getattr(facts.settings.retention, use), rate) is None for use in USES),
        f"retention.own and {FOREIGN} each have a {rate} of their own",
        "Change those instead",
        on="what is kept",
    )


def _has_foreign_demand(facts: Facts) -> bool:
    inputs = facts.inputs
    is_given = (inputs.items["foreign_annual_demand"] > 0).any()
    return bool(is_given or inputs.foreign_lines.height or inputs.foreign_sales.height)


def _sets_own_price(facts: Facts) -> pl.Expr:
    """False on the sales of an item that has no price of its own, and whose sales cannot give it one.

    Null for an item that is not at hand.
    """
    fails = pl.lit(False)
    for name in SALE_PRICES:
        if getattr(facts.settings.retention.foreign, name.removeprefix("foreign_")) is None:
            estimator, unpriced = ESTIMATORS[name], facts.inputs.items.filter(pl.col(name).is_null())
            sample = estimator.sample(facts.inputs.past_disposals, "item_id").join(unpriced, "item_id", "semi")
            unsound = sample.filter(~pl.col("is_credible") | (pl.col("count") < LEAST_ROWS))
            fails |= estimator.rows.fill_null(False) & pl.col("item_id").is_in(unsound["item_id"].implode())
    return pl.when(pl.col("item_id").is_in(facts.inputs.items["item_id"].implode())).then(~fails)


def _is_offered(facts: Facts) -> pl.Expr:
    offered = offered_breaks(facts.inputs, facts.inputs.numbers("unit_price"))
    return pl.int_range(pl.len()).is_in(offered["row"].cast(pl.Int64).implode())


CONDITIONS = (
    Condition(
        "purchases.* suppliers.min_order_value suppliers.order_cost price_breaks.unit_price",
        lambda facts: facts.inputs.stock is not None,
        "without a stock table nothing is bought",
        "Add one",
    ),
    Condition(
        "purchases.planned_work_margin_days",
        lambda facts: facts.inputs.planned_work.height > 0,
        "no work is planned",
        "Add transactions of the kind planned, dated from as_of on",
    ),
    Condition(
        "suppliers.min_order_value suppliers.order_cost",
        lambda facts: pl.col("supplier_id").is_in(facts.inputs.column("supplier_id").unique().implode()),
        "no part is bought there",
        "Name the supplier in items.supplier_id",
    ),
    Condition(
        "price_breaks.unit_price",
        _is_offered,
        "the price is no lower than the usual one, or is another supplier's",
        "Check unit_price and supplier_id in both tables",
    ),
    Condition(
        "costs.move_cost",
        lambda facts: facts.inputs.is_network and facts.inputs.stock is not None,
        "nothing is moved without a stock table and several sites",
        "Add them",
    ),
    *map(_weight_of, CRITICALITIES),
    *map(_shared, SHARED_RATES),
    Condition(
        f"{FOREIGN}.min_years {FOREIGN}.max_years",
        _has_foreign_demand,
        "there is no foreign demand",
        "Give foreign_annual_demand, foreign_sales, or transactions of the kind foreign",
    ),
    Condition(
        f"{FOREIGN}.forecast {FOREIGN}.history_years {FOREIGN}.smoothing_constant",
        lambda facts: bool(
            facts.inputs.items["foreign_annual_demand"].gather(facts.inputs.foreign_lines["item"]).has_nulls()
        ),
        "no item has its foreign demand forecast from transactions",
        "Add transactions of the kind foreign, and leave foreign_annual_demand blank",
    ),
    Condition(
        f"{FOREIGN}.history_years",
        lambda facts: facts.settings.retention.foreign.forecast == "average",
        "smoothing reads the whole history",
        f'Set {FOREIGN}.forecast = "average"',
    ),
    Condition(
        f"{FOREIGN}.smoothing_constant",
        lambda facts: facts.settings.retention.foreign.forecast == "smoothing",
        "foreign demand is averaged",
        f'Set {FOREIGN}.forecast = "smoothing"',
    ),
    Condition(
        "past_disposals.proceeds",
        _sets_own_price,
        f"that takes {LEAST_ROWS} sales of the item, at less than {HIGHEST_SALE_PRICE} times its price, so the general "
        "price holds",
        "Give foreign_sale_price or foreign_sale_price_unserviceable in items",
        on="an item's own sale price",
    ),
    Condition(
        "schedule.timezone",
        lambda facts: bool(facts.settings.schedule.annual or facts.settings.schedule.quarterly),
        "no review is scheduled",
        "Set schedule.annual or schedule.quarterly",
    ),
)
