"""The reason for each choice between repair and discard, and what the planner must know of them all."""

from collections.abc import Iterator

import polars as pl

from sparewise.domain.wording import counted, number
from sparewise.planning.repair.ways import WAYS

ORDERS = dict(zip(WAYS, ("Discard it and buy anew", "Repair at the depot only", "Repair at the bases"), strict=True))
DOINGS = dict(zip(WAYS, ("discarding", "depot repair", "base repair"), strict=True))
OBSTACLES = {
    "is_uncosted": "Its repair has no cost given, so nothing was compared.",
    "is_doubtful": "It has no price, or a rejected row, so nothing was compared.",
    "has_uncosted_part": "One of its parts has no repair cost, so repair was not compared with discarding.",
    "is_off_sale": "It cannot be bought for good, which rules out discarding.",
    "lacks_base_cost": "A blank base_repair_cost rules out base repair.",
    "lacks_depot_cost": "A blank depot_repair_cost rules out depot repair.",
}
CHOICE, TODAY, COST, SAVING = pl.col("choice"), pl.col("current_choice"), pl.col("annual_cost"), pl.col("annual_saving")
IS_CHANGED = CHOICE != TODAY


def reasons() -> pl.Expr:
    others = [pl.when(name != CHOICE).then(f"{name}_annual_cost") for name in WAYS]
    against = pl.concat_str(
        [pl.format(f"{{}} for {DOINGS[name]}", number(cost)) for name, cost in zip(WAYS, others, strict=True)],
        separator=" and ",
        ignore_nulls=True,
    )
    practice = (
        pl.when(IS_CHANGED).then(pl.format("in place of {}", TODAY.replace(DOINGS))).otherwise(pl.lit("as today"))
    )
    is_weighed, is_dearer = pl.col("has_choice") & ~pl.col("is_idle"), pl.min_horizontal(others) < COST * (1 - 1e-6)
    spends = (number(pl.col(name)) for name in ("current_resupply_cost", "resupply_cost"))
    return pl.concat_str(
        pl.format("{}, {}.", CHOICE.replace(ORDERS), practice),
        pl.when(is_weighed).then(pl.format("A year costs {}, against {}.", number(COST), against)),
        pl.when(is_weighed, IS_CHANGED).then(
            pl.format("Repairs and purchases go from {} to {}; the rest is stock and waiting.", *spends)
        ),
        pl.when(is_weighed, "is_linked").then(pl.lit("That allows for the items that it is repaired with.")),
        pl.when(is_dearer, "is_held")
        .then(pl.lit("A quarterly review keeps the published choice."))
        .when(is_dearer)
        .then(pl.lit("The cheaper way would move the price of waiting for all parts, and then gain nothing.")),
        pl.when("has_choice", "is_idle").then(pl.lit("None is expected to need replacing.")),
        *(pl.when(name).then(pl.lit(sentence)) for name, sentence in OBSTACLES.items()),
        separator=" ",
        ignore_nulls=True,
    )


def notes(table: pl.DataFrame, currency: str) -> list[str]:
    return [*_changes(table.filter(IS_CHANGED), currency), *_gaps(table)]


def _changes(changed: pl.DataFrame, currency: str) -> Iterator[str]:
    if changed.is_empty():
        return
    counts = changed["choice"].value_counts().rows_by_key("choice", unique=True)
    kinds = ", ".join(f"{counts[name][0]:,} to {DOINGS[name]}" for name in WAYS if name in counts)
    saving = changed["annual_saving"].sum()
    yield (
        f"The plan changes how {counted(changed.height, 'part')} would be replaced: {kinds}."
        + f" That saves about {saving:,.0f} {currency} a year in repairs, purchases, stock and waiting." * (saving > 0)
        + " Levels, repairs, purchases and disposals all count on it, so settle repair_choices first."
    )


def _gaps(table: pl.DataFrame) -> Iterator[str]:
    texts = (
        (
            pl.col("is_uncosted"),
            "Repair was not weighed against discarding for {}, since a repair cost is blank. Today's practice stays. "
            "Give depot_repair_cost, and base_repair_cost where bases repair.",
        ),
        (
            pl.col("is_doubtful"),
            "Repair was not weighed against discarding for {}, for want of a price or because of a rejected row. "
            "Today's practice stays until that is mended.",
        ),
        (
            pl.col("has_uncosted_part"),
            "Discarding was not weighed for {}, since a part inside has no repair cost. Give that part's.",
        ),
        (
            IS_CHANGED & SAVING.is_null(),
            "Today's way of repair is given up for {} only because its cost is blank. Give it, to have it compared.",
        ),
        (
            pl.col("is_free_of_charge") & pl.col("has_choice"),
            "A repair cost of 0 is taken to mean a free repair for {}. Leave it blank if it is unknown.",
        ),
    )
    for is_meant, text in texts:
        if len(ids := table.filter(is_meant)["item_id"]):
            yield text.format(f'{counted(len(ids), "part")}, such as "{ids[0]}"' if len(ids) > 1 else f'"{ids[0]}"')
