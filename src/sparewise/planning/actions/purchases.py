"""The `purchases` table: each order's rank, whether the budget pays for it, and what is amiss with it."""

import numpy as np
import polars as pl

from sparewise.domain.wording import number, plain
from sparewise.models.allocation.sharing import fund_in_order
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.rounding import DUST, units_up
from sparewise.planning.actions import ceilings
from sparewise.planning.actions.holdings import Holdings, label_positions
from sparewise.planning.actions.ledger import Actions
from sparewise.planning.actions.safeguards import name_items
from sparewise.planning.levels.catalogue import Catalogue

CONFLICTS = {
    "above_maximum": "The least order that serves takes the stock above its maximum_level: {}. Ask the supplier for a "
    "smaller lot, or raise the maximum.",
    "outlasts_shelf_life": "Bought though some of the order will expire unused: {}. See `expected_waste` in purchases, "
    "and ask for a smaller lot or lower the level.",
}


def purchases(
    catalogue: Catalogue, holdings: Holdings, actions: Actions, relief: Floats, flags: pl.Series
) -> pl.DataFrame:
    """Those that users already wait for come first, then the most weighted waiting avoided for the money."""
    inputs, settings, buyer = catalogue.inputs, catalogue.settings, holdings.buyer
    rows = np.flatnonzero(actions.bought)
    covered = holdings.position + actions.moved + actions.repaired * holdings.survival
    waiting = np.clip(-covered, 0.0, actions.bought_for)
    conflicts = _conflicts(catalogue, holdings, actions, covered + actions.bought, rows)
    words = (pl.when(name).then(pl.lit(name)) for name in CONFLICTS)
    ranked = (
        label_positions(inputs, rows)
        .with_columns(
            *conflicts,
            position=rows,
            quantity=units_up(actions.bought[rows]),
            exact_quantity=actions.bought[rows].round(9),
            shortfall=units_up(inputs.positions.add_at(buyer, actions.bought_for)[rows]),
            backorders_filled=inputs.positions.add_at(buyer, waiting)[rows],
            urgency=inputs.positions.add_at(buyer, waiting * holdings.weight)[rows],
            benefit=inputs.positions.add_at(buyer, relief * actions.bought_for * holdings.weight)[rows],
            flags=flags.gather(inputs.positions.item[rows]),
        )
        .with_columns(
            value=pl.col("exact_quantity") * pl.col("unit_price"),
            flags=pl.concat_str("flags", *words, separator=",", ignore_nulls=True).str.strip_prefix(","),
            warning=_warning(),
        )
        .sort(
            pl.col("backorders_filled") > DUST,
            pl.col("flags").str.contains("last_time_buy"),  # it cannot wait for the next budget
            # Without the cost of ordering, any part priced at a cent would head the list.
            (pl.col("benefit") + pl.col("urgency")) / (pl.col("value") + settings.costs.order_cost),
            descending=True,
            maintain_order=True,
        )
    )
    budget = settings.purchases.budget
    is_funded = True if budget is None else fund_in_order(ranked["value"].to_numpy(writable=True), float(budget))
    funded_first = ranked.with_columns(is_funded=is_funded).sort("is_funded", descending=True, maintain_order=True)
    return funded_first.with_row_index("priority", offset=1)


def conflict_notes(table: pl.DataFrame) -> list[str]:
    named = {name: table.filter(name)["item_id"].unique(maintain_order=True) for name in CONFLICTS}
    return [CONFLICTS[name].format(name_items(ids)) for name, ids in named.items() if len(ids)]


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
