"""When the settings and columns of the stocking methods have effect."""

import polars as pl

from sparewise.domain.inputs import CRITICALITIES
from sparewise.domain.settings.section import Section
from sparewise.domain.settings.stocking import StockingSettings
from sparewise.models.numerics.arrays import Bools
from sparewise.planning.effects.condition import LEVELS, Condition
from sparewise.planning.effects.facts import Facts

METHODS = [name for name, field in StockingSettings.model_fields.items() if isinstance(field.default, Section)]
METRIC_TARGETS = " ".join(f"stocking.metric.{key}*" for key in StockingSettings().metric.targets)
CHOOSE_METHOD = "with stocking.method, a rule or items.method"
OPTIMISE = 'Set stocking.metric.mode to "optimise" or "procure"'


FLOORS = "stocking.service.stock_every_vital stocking.service.*_floor* stocking.service.regular_lines_per_year"
ONLY_SERVICE = "stocking.service.objective stocking.service.*_fill* stocking.service.budget"


def _section_of(method: str) -> Condition:
    return Condition(
        ONLY_SERVICE if method == "service" else f"stocking.{method}.*",
        lambda facts: facts.planned_by(method),
        f"no item is planned by {method}",
        f"Choose that method {CHOOSE_METHOD}",
    )


def _class_under(method: str, criticality: str) -> Condition:
    methods = [method, *["metric"] * (method == "service")]
    return Condition(
        f"stocking.{method}.*{criticality}*",
        lambda facts: facts.planned_by(*methods) & facts.where(pl.col("criticality") == criticality),
        f"no item that {method} plans is {criticality}",
        "Give the items their criticality",
    )


def _rules_in_use(facts: Facts) -> dict[str, bool]:
    """A rule that names only unknown groups has its own warning."""
    groups = set(facts.inputs.item_groups)
    return {
        f"rule {number}": number in facts.deciding_rules
        for number, rule in enumerate(facts.settings.stocking.rules, start=1)
        if not (named := rule.item_group) or groups & ({named} if isinstance(named, str) else set(named))
    }


def _weighs_cost(facts: Facts, objective: str) -> Bools:
    is_weighed = facts.settings.stocking.insurance.objective in ("both", objective)
    return facts.planned_by("penalty", *["insurance"] * is_weighed)


def _has_last_order(facts: Facts) -> Bools:
    return facts.where(pl.col("last_order_date").is_not_null())


def _shares_the_wait(facts: Facts) -> bool:
    stocking = facts.settings.stocking
    return stocking.metric.mean_wait_days == stocking.service.mean_wait_days and not stocking.metric.keeps_total


def _is_evaluated(facts: Facts) -> Bools:
    return facts.is_metric & (facts.settings.stocking.metric.mode == "evaluate")


CONDITIONS = (
    Condition(
        "stocking.method",
        lambda facts: 0 in facts.deciding_rules,
        "items.method or a rule decides every item's method",
        "Change those instead",
    ),
    Condition(
        "stocking.rules",
        _rules_in_use,
        "no item matches, or items.method or an earlier rule decides for those that do",
        "Check the conditions and their order",
    ),
    Condition(
        "stocking.default_criticality",
        lambda facts: facts.where(pl.col("is_criticality_default")),
        "every item has a criticality",
        "Change that of the items instead",
    ),
    *map(_section_of, METHODS),
    Condition(
        FLOORS,
        lambda facts: facts.planned_by("service", "metric") & ~facts.keeps_total,
        "no item's levels are chosen by service or metric",
        f"Choose one of them {CHOOSE_METHOD}",
    ),
    Condition(
        "stocking.service.mean_wait_days*",
        lambda facts: facts.planned_by("service") | (_shares_the_wait(facts) & facts.planned_by("metric")),
        "no item is planned by service, or by metric with no target of its own",
        f"Choose service {CHOOSE_METHOD}",
    ),
    *(_class_under(method, criticality) for method in METHODS for criticality in CRITICALITIES),
    Condition(
        "stocking.insurance.selection",
        lambda facts: facts.settings.stocking.insurance.budget is not None,
        "with no budget, every spare that pays is chosen",
        "Set stocking.insurance.budget",
    ),
    Condition(
        "stocking.penalty.erlang_k",
        lambda facts: facts.settings.stocking.penalty.distribution == "erlang",
        "stocking.penalty.distribution names another distribution",
        'Set it to "erlang"',
        on=LEVELS,
    ),
    Condition(
        "stocking.penalty.*_per_day stocking.penalty.auxiliary_per_event",
        lambda facts: facts.planned_by("penalty") & facts.where(pl.col("backorder_cost_per_year").is_null()),
        "every item that penalty plans has a backorder_cost_per_year of its own",
        "Clear that column where the settings should hold",
    ),
    Condition(
        "items.backorder_cost item_sites.backorder_cost items.backorder_cost_per_year "
        "item_sites.backorder_cost_per_year",
        lambda facts: facts.planned_by("penalty", "insurance") | _has_last_order(facts),
        "only the methods penalty and insurance weigh the cost of a shortage",
        f"Choose one of them {CHOOSE_METHOD}",
    ),
    Condition(
        "items.backorder_cost item_sites.backorder_cost",
        lambda facts: _weighs_cost(facts, "backorders") | _has_last_order(facts),
        "stocking.insurance.objective leaves out the cost of a backorder",
        'Set it to "both" or "backorders"',
    ),
    Condition(
        "items.backorder_cost_per_year item_sites.backorder_cost_per_year",
        lambda facts: facts.planned_by("penalty", "insurance"),
        "a last-time buy weighs only the cost of each unit short",
        "Give backorder_cost",
    ),
    Condition(
        "items.backorder_cost_per_year item_sites.backorder_cost_per_year",
        lambda facts: _weighs_cost(facts, "waiting"),
        "stocking.insurance.objective leaves out the cost of waiting",
        'Set it to "both" or "waiting"',
    ),
    Condition(
        "items.essentiality sites.essentiality item_sites.essentiality",
        lambda facts: facts.planned_by("metric"),
        "under any method but metric, essentiality only ranks purchases and moves",
        "Use criticality instead, or plan by metric",
        on=LEVELS,
    ),
    Condition(
        f"{METRIC_TARGETS} stocking.max_cover_years purchases.budget",
        lambda facts: ~facts.keeps_total,
        "the modes evaluate and redistribute only place today's stock",
        OPTIMISE,
    ),
    Condition(
        METRIC_TARGETS,
        lambda facts: not facts.settings.stocking.metric.keeps_total,
        "the modes evaluate and redistribute only place today's stock",
        OPTIMISE,
    ),
    Condition(
        "stocking.max_system_level items.minimum_level items.maximum_level",
        lambda facts: ~facts.keeps_total,
        "the modes evaluate and redistribute keep it as it is today",
        OPTIMISE,
        on="an item's total",
    ),
    Condition(
        "stocking.max_base_level stocking.max_depot_level sites.maximum_level item_sites.minimum_level "
        "item_sites.maximum_level",
        lambda facts: ~_is_evaluated(facts),
        "the mode evaluate takes today's stock as the levels",
        "Choose another stocking.metric.mode",
        on=LEVELS,
    ),
    Condition(
        "stocking.max_cover_years",
        lambda facts: facts.planned_by(*set(METHODS) - {"insurance"}) & ~facts.keeps_total,
        "insurance holds one spare at most, and the cap never takes the last",
        "Limit them with stocking.insurance.budget",
    ),
    Condition(
        "item_sites.set_size",
        lambda facts: ~facts.is_metric,
        "metric takes one set size for all of an item's sites, and rounds only a site's limits to its own",
        "Give it in items",
        on="demand",
    ),
    Condition(
        "stocking.metric.choose_repair",
        lambda facts: facts.has_repair_cost,
        "no part has a repair cost",
        "Give depot_repair_cost in items",
    ),
    Condition(
        "stocking.metric.pipeline",
        lambda facts: facts.planned_by("metric") & facts.resupply.is_base,
        "no item that metric plans has a depot",
        "Give the bases a parent_site_id",
    ),
    Condition(
        "stocking.metric.repair_fraction_spread",
        lambda facts: facts.planned_by("metric") & facts.is_repaired_at_base & facts.is_repaired_at_depot,
        "no item that metric plans has its repairs split between base and depot",
        "Give base_repair_fraction",
    ),
)
