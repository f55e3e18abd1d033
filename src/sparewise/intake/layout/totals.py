"""Telling a row of totals from a part that merely has the word in its name."""

from dataclasses import dataclass

import polars as pl

from sparewise.intake.values.numbers import number_readings

WORD = r"(?:totals?|totaal|totale|totaux|sum|summe|gesamt|gesamtsumme|result|ergebnis)"
SURE = (
    rf"(?i)^(?:\*+|(?:\*+ ?|grand |sub[- ]?|overall |report |page |gesamt|zwischen|sous-){WORD}\b.*|{WORD} ?:.*"
    r"|total (?:general|général|for .*))$"
)
EXACT = rf"(?i)^{WORD}(?: ?[0-9(].*)?$"
# A part could be called TOTAL, "Total seal kit" or "Oil Total".
POSSIBLE = rf"(?i)^{WORD}(?: .*)?$|.\s{WORD}:?$"
LABEL = f"{SURE}|{POSSIBLE}"
COLUMNS_SUMMED = 6
ROUNDING = 0.011


@dataclass(frozen=True)
class Roles:
    """What the columns of a sheet's body are for."""

    needed: list[str]
    """Those that every row must fill, with the identifier first."""
    numbers: list[str]
    words: list[str]
    """The other columns of the table: text and dates."""
    labels: list[str]
    """Those besides the identifier in which the label of a subtotal could stand."""

    @property
    def identifier(self) -> pl.Expr:
        return pl.col(self.needed[0])

    @property
    def is_incomplete(self) -> pl.Expr:
        return pl.any_horizontal(pl.col(self.needed).is_null())

    @property
    def has_label(self) -> pl.Expr:
        return pl.any_horizontal(pl.col([self.needed[0], *self.labels]).str.contains(LABEL)).fill_null(False)


def is_total(body: pl.DataFrame, roles: Roles, first: pl.Expr, is_trailing: pl.Expr) -> pl.Expr:
    """Whether a row has a total's label and lacks what a row of data would have, or else holds a sum."""
    label = pl.coalesce(roles.identifier, first)
    says_more = pl.any_horizontal(
        False, *(~pl.col(name).str.contains(f"{SURE}|{EXACT}") for name in roles.words)
    ).fill_null(False)
    return pl.any_horizontal(
        label.str.contains(SURE) & (roles.is_incomplete | ~says_more),
        first.str.contains(SURE) & roles.is_incomplete,
        label.str.contains(POSSIBLE) & roles.identifier.is_null(),
        label.str.contains(POSSIBLE) & ~says_more & roles.is_incomplete,
        # A last row with a price and a lead time is a part, unless it adds up.
        label.str.contains(EXACT) & ~says_more & is_trailing & (len(roles.needed) < 3),
        pl.col("row_number").is_in(_sums(body, roles).implode()) & ~(label.str.contains(LABEL) & says_more),
    )


def _sums(body: pl.DataFrame, roles: Roles) -> pl.Series:
    """The numbers of the labelled or nameless rows that add up the rows above them, or all the others."""
    is_nameless = pl.all_horizontal(pl.col([roles.needed[0], *roles.words]).is_null())
    has_number = pl.any_horizontal(False, *(pl.col(name).is_not_null() for name in roles.numbers))
    rows = body.with_columns(is_candidate=has_number & (roles.has_label | is_nameless))
    if not rows["is_candidate"].any():
        return body["row_number"].clear()

    is_candidate = pl.col("is_candidate")
    rows = rows.filter(has_number).with_columns(run=is_candidate.cum_sum() - is_candidate.cast(pl.UInt32))
    names, above = roles.identifier, roles.identifier.shift()
    # One row is too little to go by, unless the label is plain, or names the part that it is for.
    is_of_part_above = names.str.starts_with(above).fill_null(False)
    is_plausible = pl.when(names.str.contains(LABEL) | names.is_null()).then(
        is_of_part_above | (pl.len().over("run") > 2) | names.str.contains(EXACT).fill_null(False)
    )
    fits = []
    candidates = rows.filter(is_candidate)
    for name in sorted(roles.numbers, key=lambda name: -(candidates[name] != "0").sum())[:COLUMNS_SUMMED]:
        texts = rows[name].unique().drop_nulls()
        for mark, readings in number_readings(texts).to_dict().items():
            values = rows[name].replace_strict(texts, readings, return_dtype=pl.Float64)
            rows = rows.with_columns(values.cast(pl.Float64).alias(mark))
            value, plain = pl.col(mark), pl.col(mark).fill_null(0) * ~is_candidate
            is_sum = ((value - plain.sum().over("run")).abs() < ROUNDING) | ((value - plain.sum()).abs() < ROUNDING)
            fits.append(rows.select(is_sum & ((value != 0) | is_of_part_above)).to_series())
    return rows.filter(is_candidate, is_plausible.otherwise(is_of_part_above), pl.any_horizontal(fits))["row_number"]
