"""The suite of each input table."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from typing import get_args

import polars as pl

from sparewise.domain import schema
from sparewise.domain.inputs import CRITICALITIES, DECISIONS, SUBJECTS
from sparewise.domain.settings.stocking import Method
from sparewise.expectations.checks import Check, between, filled, holds, one_of

# Far above any real count or price, and low enough that products of them stay exact.
LARGEST = 1e12
CENTURY_IN_DAYS = 36_500
SHARES = (
    "base_repair_fraction",
    "condemnation_fraction",
    "repair_survival_rate",
    "obsolescence_rate",
    "foreign_obsolescence_rate",
)
LEAST = {"variance_to_mean": 1, "reorder_point": -1, "current_reorder_point": -1, "on_hand": -LARGEST}
WORDS = {"criticality": CRITICALITIES, "method": get_args(Method), "condition": ("usable", "unserviceable", "blocked")}


@dataclass(frozen=True)
class Known:
    """What the rows of one table are checked against. `site_ids` is `None` with no sites table."""

    item_ids: pl.Series
    site_ids: pl.Series | None
    equipment_ids: pl.Series
    last_possible_day: date
    likely_days: tuple[date, date]
    received_item_ids: pl.Series
    timed_supplier_ids: pl.Series

    @property
    def is_network(self) -> bool:
        return self.site_ids is not None and len(self.site_ids) > 1


def items(known: Known) -> list[Check]:
    repaired_or_condemned = pl.col("base_repair_fraction") + pl.col("condemnation_fraction")
    return [
        *_ranges("items"),
        filled("item_id"),
        holds(
            "lead_time_days",
            "is filled in",
            pl.col("lead_time_days").is_not_null()
            | pl.col("item_id").is_in(known.received_item_ids.implode())
            | pl.col("supplier_id").is_in(known.timed_supplier_ids.implode()).fill_null(False),
            "is blank. Enter the days from order to delivery.",
        ),
        *_names_one("superseded_by", known.item_ids, "items"),
        holds(
            "superseded_by",
            "is another part",
            pl.col("superseded_by") != pl.col("item_id"),
            "is the part itself. Clear it.",
        ),
        holds(
            "condemnation_fraction",
            "leaves room for base repairs",
            repaired_or_condemned <= 1 + 1e-9,
            "and base_repair_fraction add up to more than 1. Lower one of them.",
        ),
    ]


def transactions(known: Known) -> list[Check]:
    is_planned = pl.col("kind").eq_missing("planned")
    return [
        *_item(known),
        *_site(known),
        filled("date"),
        holds(
            "date",
            "is not in the future",
            is_planned | (pl.col("date") <= known.last_possible_day),
            'is in the future. Correct the date, or mark the row with kind "planned".',
        ),
        holds(
            "date",
            "is near the others",
            is_planned | pl.col("date").is_between(*known.likely_days),
            "is far from all the other dates. Correct it, or set demand.history_start and as_of around it.",
        ),
        filled("quantity"),
        between("quantity", -LARGEST, LARGEST),
        one_of("direction", ("out", "in")),
        between("chance", 0, 1),
    ]


def stock(known: Known) -> list[Check]:
    return [*_item(known), *_site(known), filled("on_hand", "Enter 0 if there is none."), *_ranges("stock")]


def orders(known: Known) -> list[Check]:
    received = pl.col("received_qty").fill_null(pl.when(pl.col("received_on").is_not_null()).then("quantity"))
    is_over = pl.any_horizontal("is_closed", "is_cancelled", received >= pl.col("quantity")).fill_null(False)
    is_past = pl.col("received_on") <= known.last_possible_day
    return [
        *_item(known),
        *_site(known, may_be_blank=is_over),
        filled("quantity"),
        *_ranges("orders"),
        holds("received_on", "is not in the future", is_past, "is in the future. Map a promised day as due_on."),
    ]


def unit_conversions(known: Known) -> list[Check]:
    is_positive = holds("base_units", "is above 0", pl.col("base_units") > 0, "is not above 0. Correct it.")
    return [filled("unit"), filled("base_units"), is_positive]


def suppliers(known: Known) -> list[Check]:
    return [filled("supplier_id"), *_ranges("suppliers")]


def price_breaks(known: Known) -> list[Check]:
    is_positive = holds("unit_price", "is above 0", pl.col("unit_price") > 0, "is not above 0. Correct it.")
    return [*_item(known), filled("min_qty"), filled("unit_price"), *_ranges("price_breaks"), is_positive]


def sites(known: Known) -> list[Check]:
    return [filled("site_id"), *_ranges("sites")]


def item_sites(known: Known) -> list[Check]:
    site_ids = pl.Series(["main"]) if known.site_ids is None else known.site_ids
    return [*_item(known), filled("site_id"), *_names_one("site_id", site_ids, "sites"), *_ranges("item_sites")]


def equipment(known: Known) -> list[Check]:
    return [filled("equipment_id"), *_site(known), *_ranges("equipment")]


def installations(known: Known) -> list[Check]:
    return [*_equipment(known), *_item(known), *_ranges("installations")]


def assemblies(known: Known) -> list[Check]:
    share = filled("replacement_share", "Enter the share of the assembly's repairs that replace this part.")
    parent = [filled("parent_item_id"), *_names_one("parent_item_id", known.item_ids, "items")]
    return [*parent, *_item(known), share, *_ranges("assemblies")]


def overrides(known: Known) -> list[Check]:
    sets_no_level = pl.col("reorder_point").is_null() & pl.col("max_level").is_null()
    return [
        *_item(known),
        *_site(known, may_be_blank=sets_no_level),
        *_ranges("overrides"),
        *_levels(),
    ]


def decisions(known: Known) -> list[Check]:
    is_level, is_change = pl.col("subject") == "level", pl.col("decision") == "change"
    has_level = pl.col("reorder_point").is_not_null() | pl.col("max_level").is_not_null()
    has_number = pl.when(is_level).then(has_level).otherwise(pl.col("quantity").is_not_null())
    is_whole = (pl.col("quantity") % 1 == 0) | pl.col("subject").is_in(["level", "purchase"])
    return [
        *_item(known),
        *map(filled, ("decided_on", "subject", "decision")),
        one_of("subject", SUBJECTS),
        one_of("decision", DECISIONS),
        *_site(known, may_be_blank=~(is_level & has_level & pl.col("decision").is_in(["accept", "change"]))),
        *_ranges("decisions"),
        *_levels(),
        holds("quantity", "is whole", is_whole, "is not a whole number. Round it."),
        holds(
            "decision",
            "has its number",
            ~is_change | has_number,
            "needs a number. Give reorder_point or max_level for a level, and quantity for anything else.",
        ),
    ]


def past_disposals(known: Known) -> list[Check]:
    is_no_sale = pl.col("is_foreign_sale").ne_missing(True)
    return [
        filled("item_id"),
        filled("quantity"),
        filled("proceeds"),
        *_ranges("past_disposals"),
        holds(
            "is_fire_sale",
            "is not also an ordinary sale",
            is_no_sale | pl.col("is_fire_sale").ne_missing(True),
            "and is_foreign_sale are both yes. Keep is_fire_sale only if the units were offered before disposal.",
        ),
        holds(
            "is_serviceable",
            "is filled in for a foreign sale",
            is_no_sale | pl.col("is_serviceable").is_not_null(),
            "is blank on a foreign sale. Enter yes or no, since each condition has its own price.",
        ),
    ]


def foreign_sales(known: Known) -> list[Check]:
    return [*_equipment(known), filled("fleet_size"), *_ranges("foreign_sales")]


# A table comes after those that it refers to.
SUITES: tuple[Callable[[Known], list[Check]], ...] = (
    items,
    sites,
    equipment,
    item_sites,
    installations,
    assemblies,
    transactions,
    stock,
    orders,
    unit_conversions,
    suppliers,
    price_breaks,
    overrides,
    decisions,
    past_disposals,
    foreign_sales,
)


def _ranges(table: str) -> list[Check]:
    """A column has the same range, or the same words, in every table."""
    columns = schema.tables("raw")[table].columns
    numbers = [name for name, column in columns.items() if column.sql_type == "double"]
    return [
        *(between(name, LEAST.get(name, 0), _most(name)) for name in numbers),
        *(one_of(name, words) for name, words in WORDS.items() if name in columns),
    ]


def _levels() -> list[Check]:
    return [
        *(
            holds(column, "is whole", pl.col(column) % 1 == 0, "is not a whole number. Round it.")
            for column in ("reorder_point", "max_level")
        ),
        holds(
            "reorder_point",
            "is below max_level",
            pl.col("reorder_point") < pl.col("max_level"),
            "is not below max_level. Lower it; to stock none, give max_level 0 alone.",
        ),
    ]


def _most(column: str) -> float:
    if column == "operating_hours_per_year":
        return 366 * 24
    if column.startswith("foreign_sale_price"):  # a fraction of the price, so more than this is an amount of money
        return 10
    return 1 if column in SHARES else CENTURY_IN_DAYS if column.endswith("_days") else LARGEST


def _item(known: Known) -> list[Check]:
    return [filled("item_id"), *_names_one("item_id", known.item_ids, "items")]


def _equipment(known: Known) -> list[Check]:
    return [filled("equipment_id"), *_names_one("equipment_id", known.equipment_ids, "equipment")]


def _site(known: Known, may_be_blank: pl.Expr | None = None) -> list[Check]:
    checks = [] if known.site_ids is None else _names_one("site_id", known.site_ids, "sites")
    if known.is_network:
        is_named = pl.col("site_id").is_not_null()
        is_named = is_named if may_be_blank is None else is_named | may_be_blank
        checks.append(holds("site_id", "is filled in", is_named, "is blank. In a network, name the site on every row."))
    return checks


def _names_one(column: str, identifiers: pl.Series, table: str) -> list[Check]:
    """The row refers to a row of another table. The check with the more helpful message comes first."""
    is_listed = pl.col(column).is_in(identifiers.implode())
    is_listed_but_for_zeros = (
        pl.col(column).str.strip_chars_start("0").is_in(identifiers.str.strip_chars_start("0").implode())
    )
    listed = holds(column, f"is in {table}", is_listed, f"is not in {table}. Add it there, or correct it here.")
    with_zeros = holds(
        column,
        f"has the leading zeros that it has in {table}",
        is_listed | ~is_listed_but_for_zeros,
        f"matches a row of {table} only without its leading zeros. A spreadsheet may have dropped them: export the "
        "column as text in both files.",
    )
    return [replace(with_zeros, gist=listed.gist), listed]
