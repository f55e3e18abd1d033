"""The `purchases` table: what each order is worth, and what is amiss with it."""

import numpy as np
import polars as pl

from sparewise.domain.notes import item_notes
from sparewise.domain.settings import Settings
from sparewise.domain.wording import number, plain
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.rounding import DUST, units_up
from sparewise.models.projection.funding import affordable
from sparewise.planning.actions import ceilings
from sparewise.planning.actions.holdings import Holdings, label_positions
from sparewise.planning.actions.ledger import Actions
from sparewise.planning.actions.settlement import Settlement
from sparewise.planning.actions.suppliers import Suppliers
from sparewise.planning.levels.catalogue import Catalogue

CONFLICTS = {
    "above_maximum": "The least order that serves takes the stock above its maximum_level: {}. Ask the supplier for a "
    "smaller lot, or raise the maximum.",
    "outlasts_shelf_life": "Bought though some of the order will expire unused: {}. See `expected_waste` in purchases, "
    "and ask for a smaller lot or lower the level.",
}


def purchases(
    catalogue: Catalogue, settled: Settlement, suppliers: Suppliers, relief: Floats, flags: pl.Series
) -> pl.DataFrame:
    """A line for each position that buys, yet to be ranked."""
    inputs, settings, holdings, actions = catalogue.inputs, catalogue.settings, settled.pool, settled.actions
    rows, buyer = np.flatnonzero(actions.bought), holdings.buyer
    is_accepted, is_changed = (
        np.isin(rows, settled.decided.filter(decision=name)["position"]) for name in ("accept", "change")
    )

    def at_buyer(units: Floats) -> Floats:
        return inputs.positions.add_at(buyer, units)[rows]

    covered = holdings.position + actions.moved + actions.repaired * holdings.survival
    lacking, waiting, late = (
        np.clip(-covered - later, 0.0, actions.bought_for)
        for later in (0.0, holdings.planned, holdings.planned - holdings.planned_late)
    )
    conflicts = _conflicts(catalogue, holdings, actions, covered + actions.bought, rows)
    whole = actions.bought[rows].round(9)
    quantity = np.where(is_accepted | is_changed, whole, _within_a_month(settings, holdings, rows, whole, suppliers))
    words = (pl.when(name).then(pl.lit(name)) for name in (*CONFLICTS, "planned_work", "too_late"))
    return (
        label_positions(inputs, rows)
        .with_columns(
            *conflicts,
            *suppliers.terms(rows),
            position=rows,
            is_accepted=is_accepted,
            is_changed=is_changed,
            quantity=units_up(quantity),
            exact_quantity=quantity,
            unit_price=suppliers.price(rows, quantity),
            held_over_qty=(actions.bought[rows] - quantity).round(9),
            shortfall=units_up(at_buyer(actions.bought_for)),
            backorders_filled=at_buyer(waiting),
            planned_qty=at_buyer(np.minimum(holdings.planned, actions.bought_for - waiting)),
            late_qty=at_buyer(late - waiting),
            urgency=at_buyer(lacking * holdings.weight),
            benefit=at_buyer(relief * actions.bought_for * holdings.weight),
            flags=flags.gather(inputs.positions.item[rows]),
        )
        .with_columns(planned_work=pl.col("planned_qty") > DUST, too_late=pl.col("late_qty") > DUST)
        .with_columns(
            value=pl.col("exact_quantity") * pl.col("unit_price"),
            flags=pl.concat_str("flags", *words, separator=",", ignore_nulls=True).str.strip_prefix(","),
            warning=_warning(),
        )
    )


def _within_a_month(settings: Settings, held: Holdings, rows: Ints, quantity: Floats, suppliers: Suppliers) -> Floats:
    """The first instalment of an order that costs more than a month's budget, if the supplier takes one."""
    if (budget := settings.purchases.budget_per_month) is None:
        return quantity
    first = affordable(
        quantity, held.unit_price[rows], held.min_order_qty[rows], held.order_multiple[rows], float(budget)
    )
    return np.where((quantity * suppliers.price(rows, quantity) > budget + DUST) & (first > 0), first, quantity)


def purchase_notes(table: pl.DataFrame) -> list[str]:
    return item_notes({text: table.filter(name, is_accepted=False)["item_id"] for name, text in CONFLICTS.items()})


def _conflicts(catalogue: Catalogue, holdings: Holdings, actions: Actions, after: Floats, rows: Ints) -> pl.DataFrame:
    """How far each order passes a maximum, and how much of it expires unused if the oldest units are issued first."""
    positions = catalogue.inputs.positions
    item, total = positions.item[rows], positions.sum(after)
    promised = np.maximum(actions.bought_for, actions.awaited)
    for_bases = positions.add_at(holdings.buyer, promised * (holdings.buyer != positions.place))
    staying = (after - for_bases)[rows]
    at_site, in_all = ceilings.site_maximum(catalogue)[rows], ceilings.item_maximum(catalogue)[item]
    is_site_worse = staying - at_site >= total[item] - in_all
    waste = np.clip(staying - ceilings.used_while_fresh(catalogue)[rows], 0.0, actions.bought[rows])
    return pl.DataFrame(
        {
            "reached": np.where(is_site_worse, staying, total[item]),
            "maximum": np.where(is_site_worse, at_site, in_all),
            "expected_waste": waste,
        }
    ).with_columns(
        above_maximum=pl.col("reached") > pl.col("maximum") + DUST,
        outlasts_shelf_life=pl.col("expected_waste") >= pl.Series(np.minimum(actions.bought[rows], 1.0) / 2),
    )


def _warning() -> pl.Expr:
    reached, maximum, quantity = (plain(pl.col(name).round(3)) for name in ("reached", "maximum", "exact_quantity"))
    waste = pl.col("expected_waste")
    sentences = (
        pl.when("too_late").then(
            pl.format("Planned work needs {} before it can arrive.", plain(pl.col("late_qty").round(3)))
        ),
        pl.when(pl.col("held_over_qty") > 0).then(
            pl.format("The budget holds over {} more.", plain(pl.col("held_over_qty")))
        ),
        pl.when("above_maximum").then(
            pl.format("It takes the stock to {}, above the maximum of {}.", reached, maximum)
        ),
        pl.when("outlasts_shelf_life", pl.col("quantity") == 1)
        .then(pl.lit("It will probably pass its shelf life unused."))
        .when("outlasts_shelf_life")
        .then(
            pl.format(
                "About {} of the {}, worth {}, will pass their shelf life unused.",
                number(waste),
                quantity,
                number(waste * pl.col("unit_price")),
            )
        ),
        pl.when(pl.col("quantity") != pl.col("exact_quantity")).then(pl.format("Order exactly {}.", quantity)),
    )
    return pl.concat_str(sentences, separator=" ", ignore_nulls=True)
