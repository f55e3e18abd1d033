"""The rates and prices of retention that past disposals and sales give: Harding (1978), section III.E."""

from dataclasses import dataclass

import polars as pl

from sparewise.domain.notes import Note, Tally, some

# One odd sale must not set a rate.
LEAST_ROWS = 10
# As for the columns of `items`. Charges can lift an ordinary sale above the price, but more than this is a mistake.
HIGHEST_SALE_PRICE = 10

_IS_FIRE_SALE, _IS_SALE, _IS_SERVICEABLE = pl.col("is_fire_sale"), pl.col("is_foreign_sale"), pl.col("is_serviceable")
_IS_PRICED = pl.col("unit_price") > 0
_SHARE_OF_PRICE = pl.col("proceeds").sum() / (pl.col("quantity") * pl.col("unit_price")).sum()
_SHARE_OF_UNITS = pl.col("quantity").filter(_IS_FIRE_SALE).sum() / pl.col("quantity").sum()


@dataclass(frozen=True)
class Estimator:
    """A ratio over some rows of `past_disposals`. The defaults are those of the paper's benchmark and examples."""

    rows: pl.Expr
    ratio: pl.Expr
    default: float
    credible_below: float = 1

    def sample(self, past: pl.DataFrame, *by: str) -> pl.DataFrame:
        """The `estimate`, its `count` of rows and `is_credible`, for each group that gives one."""
        rows, figures = past.filter(self.rows), (self.ratio.alias("estimate"), pl.len().alias("count"))
        sample = rows.group_by(by).agg(figures) if by else rows.select(figures)
        estimate = pl.col("estimate")
        return sample.filter(estimate.is_finite()).with_columns(is_credible=estimate < self.credible_below)


ESTIMATORS = {
    "fire_sale_share": Estimator(~_IS_SALE, _SHARE_OF_UNITS, 0.1),
    "disposal_return_rate": Estimator(_IS_PRICED & ~_IS_SALE & ~_IS_FIRE_SALE, _SHARE_OF_PRICE, 0.1),
    "fire_sale_price": Estimator(_IS_PRICED & _IS_FIRE_SALE & _IS_SERVICEABLE, _SHARE_OF_PRICE, 0.5),
    "fire_sale_price_unserviceable": Estimator(_IS_PRICED & _IS_FIRE_SALE & ~_IS_SERVICEABLE, _SHARE_OF_PRICE, 0.2),
    "foreign_sale_price": Estimator(_IS_PRICED & _IS_SALE & _IS_SERVICEABLE, _SHARE_OF_PRICE, 1.0, HIGHEST_SALE_PRICE),
    "foreign_sale_price_unserviceable": Estimator(
        _IS_PRICED & _IS_SALE & ~_IS_SERVICEABLE, _SHARE_OF_PRICE, 0.5, HIGHEST_SALE_PRICE
    ),
}


def general_rate(
    name: str, setting: float | None, past: pl.DataFrame, replaced_by: list[str]
) -> tuple[float, list[str]]:
    """The setting, or else a sound estimate, or else the default, with a note if there is an estimate.

    `replaced_by` names the settings that take this rate's place for one use.
    """
    estimator = ESTIMATORS[name]
    rate = estimator.default if setting is None else setting
    sample = estimator.sample(past)
    if sample.is_empty():
        return rate, []
    estimate, count, is_credible = sample.row(0)
    if setting is not None:
        outcome = f"Your setting of {rate:.1%} is used instead"
    elif count < LEAST_ROWS or not is_credible:
        doubt = f"It takes {LEAST_ROWS}" if count < LEAST_ROWS else "That is not credible"
        outcome = f"{doubt}, so the default of {rate:.1%} is used instead"
    else:
        rate, outcome = estimate, "Retention uses it"
    if len(replaced_by) == 1:
        outcome += f", except where {replaced_by[0]} applies"
    elif replaced_by:
        outcome = f"Your settings of {' and '.join(replaced_by)} are used instead"
    return rate, [f"Past disposals put {name} at {estimate:.1%}, from {count:,} of their rows. {outcome}."]


def item_prices(name: str, items: pl.DataFrame, past: pl.DataFrame) -> tuple[pl.Series, list[str]]:
    """The column of `items` with this name, its blanks filled where an item's own sales give a sound estimate."""
    sound = ESTIMATORS[name].sample(past, "item_id").filter("is_credible", pl.col("count") >= LEAST_ROWS)
    prices = items.select("item_id", name).join(sound, "item_id", "left", maintain_order="left")
    estimated = prices.filter(pl.col(name).is_null() & pl.col("estimate").is_not_null())
    filled = prices[name].fill_null(prices["estimate"])
    if estimated.is_empty():
        return filled, []
    shares = Tally(estimated["estimate"].sort().gather([0, -1]).to_list(), show=_range)
    text = "Past disposals put {} at {} for {}, from {} or more sales each. Retention uses each item's own."
    return filled, [Note(text, name, shares, some(estimated["item_id"], "item"), LEAST_ROWS)]


def _range(shares: list[float]) -> str:
    return " to ".join(dict.fromkeys(f"{share:.1%}" for share in (min(shares), max(shares))))
