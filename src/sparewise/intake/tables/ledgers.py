"""Bringing every form of ledger to one: a `kind` and a `quantity`.

The quantity of demand counts outwards, so that an issue is positive. That of a receipt, a transfer or an adjustment
counts inwards.
"""

import polars as pl

from sparewise.domain.errors import InputError
from sparewise.domain.settings.sources import Source
from sparewise.intake.tables.export import Export

NOT_DEMAND = ("receipt", "transfer", "adjustment")
ENDS = ("from_site_id", "to_site_id")
PLACES_SHOWN = 5
KIND, QUANTITY = pl.col("kind"), pl.col("quantity")


def from_directions(export: Export, source: Source) -> None:
    """A ledger whose rows say which way they go: by `direction`, or by the column that they fill."""
    export.change(_sides_by_direction)
    _by_kind(export, source, "quantity_out")


def _sides_by_direction(export: Export) -> None:
    rows = export.with_blanks("kind", "direction")
    if "quantity_out" in rows or "quantity_in" in rows:
        out = pl.col("quantity_out" if "quantity_out" in rows else "quantity")
        came = pl.col("quantity_in") if "quantity_in" in rows else pl.lit(0.0)
        rows = rows.with_columns(out=out.fill_null(0), came=came.fill_null(0))
    else:
        direction = pl.col("direction")
        is_unsaid = direction.is_null() & KIND.is_null() & (QUANTITY != 0)
        problem = pl.when(is_unsaid).then(pl.lit("The cell is blank. Enter out or in."))
        export.mark_unreadable("direction", rows.select(problem).to_series())
        is_in = (direction == "in").fill_null(KIND.is_in(["receipt", "return"])).fill_null(False)
        rows = rows.with_columns(out=QUANTITY * ~is_in, came=QUANTITY * is_in)
    export.rows = rows


def from_moves(export: Export, source: Source, site_ids: pl.Series) -> None:
    """A ledger of moves. One between two known sites is a transfer, and one to any other place an issue."""
    places: list[pl.DataFrame] = []
    export.change(lambda each: places.append(_sides_by_ends(each, site_ids)))
    export.warnings += _places_of_use(pl.concat(places))
    _by_kind(export, source, "from_site_id")


def _sides_by_ends(export: Export, site_ids: pl.Series) -> pl.DataFrame:
    """Returns the count of moves to each place of use."""
    start, end = (pl.col(name if name in export.rows else "site_id") for name in ENDS)
    rows = export.with_blanks("kind", "site_id").with_columns(from_site_id=start, to_site_id=end)
    start, end = map(pl.col, ENDS)
    if site_ids.is_empty():
        _refuse_unknown_ends(export, rows.filter(start.is_not_null(), end.is_not_null(), KIND.is_null()))
        is_out, is_in = start.is_not_null(), end.is_not_null()
        is_out = is_out & ~(is_in & KIND.is_in(["receipt", "return"]).fill_null(False))
        is_in = is_in & ~is_out
    else:
        is_out, is_in = (place.is_in(site_ids.implode()).fill_null(False) for place in (start, end))
    problem = "Neither end of the move is a known site. Add the store to sites, or drop such rows with where_not."
    blamed = next(name for name in ENDS if name in export.rows)
    export.mark_unreadable(blamed, rows.select(pl.when(~is_out & ~is_in).then(pl.lit(problem))).to_series())
    export.rows = rows.with_columns(
        out=QUANTITY * is_out,
        came=QUANTITY * ~is_out,
        kind=pl.coalesce(KIND, pl.when(is_out & is_in).then(pl.lit("transfer"))),
        site_id=pl.when(is_out).then(start).otherwise(end),
        to_site_id=pl.when(is_out & is_in).then(end),
    )
    return rows.filter(is_out, ~is_in, KIND.is_null())["to_site_id"].drop_nulls().value_counts()


def _by_kind(export: Export, source: Source, spent: str) -> None:
    """From the units that went `out` and `came` in. A row with both is an issue, and keeps `quantity_in`."""
    out, came = sides = pl.col("out"), pl.col("came")
    # Whichever sign a side is written with, the rows with the other sign are its reversals.
    signs = pl.concat(rows.select(side.sign().sum() for side in sides) for rows in export.frames("out", "came")).sum()
    turned = {name: 0.0 - pl.col(name) for name, sign in signs.row(0, named=True).items() if sign < 0}
    is_in = (out == 0) & (came != 0)
    kind = (
        pl.when(is_in & KIND.is_null())
        .then(pl.lit(source.other_sign or "receipt"))
        .when(is_in & (KIND == "issue"))
        .then(pl.lit(source.other_sign or "return"))
        .when((out > 0) & (KIND == "return"))  # to the supplier
        .then(pl.lit("receipt"))
        .otherwise(KIND)
    )
    is_demand = ~KIND.is_in(NOT_DEMAND).fill_null(False)
    is_both = is_demand & (out != 0) & (came != 0)

    def settle(each: Export) -> None:
        each.rows = (
            each.rows.with_columns(**turned)
            .with_columns(kind=kind)
            .with_columns(
                quantity=pl.when(is_both).then(out).when(is_demand).then(out - came).otherwise(came - out),
                quantity_in=pl.when(is_both).then(came),
            )
            .drop("out", "came", spent, strict=False)
        )

    export.change(settle)


def _refuse_unknown_ends(export: Export, moves: pl.DataFrame) -> None:
    for row in moves.head(1).iter_rows(named=True):
        raise InputError(
            f'{export.place(row, "to_site_id")}: nothing says whether "{row["from_site_id"]}" or "{row["to_site_id"]}" '
            "is your store. Map site_id in stock, or add a sites table that lists the stores."
        )


def _places_of_use(counts: pl.DataFrame) -> list[str]:
    commonest = counts.group_by("to_site_id").sum().sort("count", "to_site_id", descending=[True, False])
    named = ", ".join(f'"{place}" ({count:,})' for place, count in commonest.head(PLACES_SHOWN).iter_rows())
    message = (
        f"Moves to these places count as issues: {named}{', …' * (commonest.height > PLACES_SHOWN)}. If one is a "
        "store, add it to sites; if it is scrap, a stock count or a supplier, drop its rows with where_not."
    )
    return [message] * bool(named)
