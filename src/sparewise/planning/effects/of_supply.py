"""When the settings and columns of sites, resupply, repair and equipment have effect."""

import numpy as np
import polars as pl

from sparewise.models.numerics.arrays import Bools
from sparewise.planning.effects.condition import LEVELS, Condition
from sparewise.planning.effects.facts import Facts
from sparewise.planning.levels.assignment import ECHELON_METHOD
from sparewise.planning.levels.network.pools import pools_of

BASE_DAYS = "items.base_repair_days item_sites.base_repair_days"
DEPOT_DAYS = "items.depot_repair_days item_sites.depot_repair_days"
REPAIR_COSTS = "items.depot_repair_cost items.base_repair_cost"
IS_REPAIRABLE, CONDEMNED = pl.col("is_repairable"), pl.col("condemnation_fraction")


def _takes_own_lead_time(facts: Facts) -> Bools:
    """A base's own lead time stands in for a repair time that it lacks."""
    return ~facts.resupply.is_base | (facts.is_repaired_at_base & facts.where(pl.col("base_repair_days").is_null()))


def _has_neighbour(facts: Facts) -> Bools:
    place, pools = (
        facts.inputs.positions.place,
        pools_of(facts.inputs, np.arange(facts.inputs.items.height), facts.resupply),
    )
    return np.asarray((place if pools is None else pools.neighbour) != place)


def _is_repaired(facts: Facts) -> pl.Expr:
    positions = facts.inputs.positions
    is_repaired = positions.any((facts.resupply.condemned < 1) | facts.chooses_repair) | (positions.counts == 0)
    return pl.lit(pl.Series(is_repaired)).gather(pl.col("parent_item"))


def _hours_count(facts: Facts) -> bool:
    """Hours turn a failure rate into demand, and share a part's demand among the machines that have it."""
    inputs = facts.inputs
    is_shared = inputs.installations["item"].is_duplicated().any()
    return bool(is_shared or inputs.installations["failures_per_hour"].count() or inputs.foreign_sales.height)


CONDITIONS = (
    Condition(
        "positions",
        lambda facts: facts.inputs.is_network or facts.settings.positions != "named",
        "at a single site every item is planned",
        "Add a sites table",
    ),
    Condition(
        "items.current_reorder_point items.current_max_level items.current_order_qty",
        lambda facts: not facts.inputs.is_network,
        "in a network, today's levels are compared site by site",
        "Give them in item_sites",
    ),
    Condition(
        "items.current_order_qty item_sites.current_order_qty",
        lambda _: (
            (pl.col("current_max_level") - pl.col("current_reorder_point"))
            .is_close(pl.col("current_order_qty"))
            .fill_null(False)
        ),
        "it counts only beside a current_reorder_point, and current_max_level wins over it",
        "Give it with the reorder point alone",
    ),
    Condition(
        "sites.order_ship_days item_sites.order_ship_days",
        lambda facts: facts.resupply.is_base,
        "the site has no depot to ship to it",
        "Give it a parent_site_id, or count the days in lead_time_days",
    ),
    Condition(
        "sites.pool",
        lambda _: pl.col("lateral_days").is_not_null(),
        "without the time that a loan takes, each site is planned to stand alone",
        "Give lateral_days",
    ),
    Condition(
        "sites.pool sites.lateral_days",
        _has_neighbour,
        "no other site of its pool keeps the same parts",
        "Give two or more sites the same pool",
    ),
    Condition(
        "sites.pool sites.lateral_days",
        lambda facts: facts.planned_by(ECHELON_METHOD),
        "only metric plans for lending",
        'Set stocking.method to "metric"',
        on=LEVELS,
    ),
    Condition(
        "item_sites.lead_time_days",
        _takes_own_lead_time,
        "a base is resupplied by its depot, which does the buying",
        "Give the supplier's time at the depot, and order_ship_days at the base",
    ),
    Condition(
        "item_sites.lead_time_sd_days",
        lambda facts: ~facts.resupply.is_base,
        "a base waits for its depot's supplier",
        "Give it at the depot",
    ),
    Condition(
        "stocking.max_depot_level",
        lambda facts: facts.resupply.is_depot,
        "no site is a depot",
        "Give the bases a parent_site_id",
    ),
    Condition(
        "lead_times.source",
        lambda facts: facts.has_receipts,
        "no receipt gives a lead time",
        "Add orders with ordered_on and received_on",
    ),
    Condition(
        "item_sites.min_order_qty item_sites.order_multiple",
        lambda facts: ~facts.resupply.is_base,
        "a base is resupplied one for one by its depot",
        "Give the supplier's terms at the depot",
        on=LEVELS,
    ),
    Condition(
        f"items.base_repair_fraction item_sites.base_repair_fraction {BASE_DAYS} {DEPOT_DAYS} "
        "items.procurement_interval_days",
        lambda facts: facts.where(IS_REPAIRABLE) | facts.chooses_repair,
        "the part is not repairable",
        "Set is_repairable to true",
    ),
    Condition(
        "items.condemnation_fraction",
        lambda facts: facts.where(IS_REPAIRABLE | (CONDEMNED == 1)) | facts.chooses_repair,
        "the part is not repairable, so every failed unit is replaced",
        "Set is_repairable to true",
        on=LEVELS,
    ),
    Condition(
        "items.repair_survival_rate",
        # Left blank, the rate is 1 less the condemned share.
        lambda _: (
            IS_REPAIRABLE
            | pl.col("is_repairable_default")
            | pl.col("repair_survival_rate").is_close(1 - CONDEMNED)
            | (pl.col("repair_survival_rate") == 0)
        ),
        "is_repairable is false, so unserviceable units are scrap",
        "Set it to true",
    ),
    Condition(
        "items.procurement_interval_days",
        lambda facts: facts.resupply.condemned > 0,
        "no unit is condemned, so none is bought",
        "Give condemnation_fraction",
    ),
    # A table of repairables has both times on every row, whichever a part needs, so these judge the column whole.
    Condition(
        BASE_DAYS,
        lambda facts: bool(facts.is_repaired_at_base.any()),
        "nothing is repaired at a base",
        "Give base_repair_fraction",
    ),
    Condition(
        DEPOT_DAYS,
        lambda facts: bool(facts.is_repaired_at_depot.any()),
        "every failed unit is repaired at its base or condemned",
        "Lower base_repair_fraction or condemnation_fraction",
    ),
    Condition(
        "costs.lead_time_surcharge_days items.lead_time_sd_days item_sites.lead_time_sd_days",
        lambda facts: (facts.resupply.condemned > 0) | facts.chooses_repair,
        "every failed unit is repaired, so none waits for a supplier",
        "Give condemnation_fraction",
        on=LEVELS,
    ),
    Condition(
        REPAIR_COSTS,
        lambda facts: facts.settings.stocking.metric.choose_repair,
        "repair is not weighed against discarding",
        "Set stocking.metric.choose_repair to true",
    ),
    Condition(
        REPAIR_COSTS,
        lambda facts: facts.planned_by("metric"),
        "only metric weighs repair against discarding",
        'Give the part the method "metric"',
    ),
    Condition(
        "items.base_repair_cost",
        lambda facts: facts.where((pl.col("base_repair_fraction") > 0) | (pl.col("base_repair_cost") == 0)),
        "no base can repair the part",
        "Give base_repair_fraction",
    ),
    Condition(
        "assemblies.replacement_share",
        _is_repaired,
        "the assembly is never repaired",
        "Give the assembly a repair time or set its is_repairable to true",
    ),
    Condition(
        "installations.repair_hours",
        lambda _: pl.col("failures_per_hour").is_not_null(),
        "without a failure rate, the time lost to replacements is unknown",
        "Give failures_per_hour",
    ),
    Condition(
        "equipment.criticality equipment.operating_hours_per_year equipment.required_fleet_size",
        lambda facts: pl.col("equipment_id").is_in(facts.inputs.installations["equipment_id"].implode()),
        "no part is installed in the equipment",
        "List its parts in installations",
    ),
    Condition(
        "equipment.operating_hours_per_year",
        _hours_count,
        "no part has a failure rate",
        "Give failures_per_hour in installations",
    ),
)
