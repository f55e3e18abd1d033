"""The rank of each of today's purchases among all, and whether the budget pays for it."""

import numpy as np
import polars as pl

from sparewise.domain.settings import Settings
from sparewise.models.allocation.sharing import fund_in_order
from sparewise.models.numerics.rounding import DUST

ALREADY_PLACED = "Orders of {:,.0f} were placed earlier this month, which leaves {:,.0f} of purchases.budget_per_month."
OVERSPENT = (
    "The accepted purchases come to {:,.0f}, which is more than the budget of {:,.0f}, so nothing else is funded. Undo "
    "some, or raise the budget."
)


def claims(lines: pl.DataFrame) -> pl.DataFrame:
    """A planner's own come first, then those for work that is too near or that users wait for, then by benefit."""
    precedence = (
        pl.col("is_accepted"),
        pl.col("is_changed"),
        pl.col("too_late"),
        pl.col("backorders_filled") > DUST,
        pl.col("flags").str.contains("last_time_buy"),  # it cannot wait for the next budget
        pl.col("planned_work"),
    )
    return lines.select(
        "is_accepted",
        "value",
        "order_cost",
        tier=pl.sum_horizontal(each.cast(pl.UInt8) * 2**place for place, each in enumerate(precedence[::-1])),
        gain=pl.col("benefit") + pl.col("urgency"),
        order=pl.when(pl.col("supplier_id").is_not_null()).then(pl.struct("supplier_id", "site_id").hash()),
    )


def ranks(claims: pl.DataFrame, budget: float) -> pl.DataFrame:
    """Each claim's `priority`, and whether it `is_funded`."""
    # Without the cost of ordering, any part priced at a cent would head the list.
    sharing = pl.when(pl.col("order").is_not_null()).then(pl.len().over("order")).otherwise(1)
    worth = pl.col("gain") / (pl.col("value") + pl.col("order_cost") / sharing)
    order = claims.select(pl.arg_sort_by("tier", worth, descending=True, maintain_order=True)).to_series().to_numpy()
    count, values = int(claims["is_accepted"].sum()), claims["value"].to_numpy()[order]
    is_funded, priority = np.ones(len(order), np.bool_), np.empty(len(order), np.int64)
    is_funded[order[count:]] = fund_in_order(values[count:], max(budget - values[:count].sum(), 0.0))
    priority[order[np.argsort(~is_funded[order], kind="stable")]] = np.arange(1, len(order) + 1)
    return pl.DataFrame({"priority": priority, "is_funded": is_funded})


def in_order(lines: pl.DataFrame, ranks: pl.DataFrame) -> pl.DataFrame:
    return lines.with_columns(*ranks).sort("priority")


def left_this_month(settings: Settings, ordered_this_month: float) -> float:
    """What the orders that are already placed leave of the monthly budget."""
    budget = settings.purchases.budget_per_month
    return np.inf if budget is None else max(budget - ordered_this_month, 0.0)


def budget_today(settings: Settings, ordered_this_month: float) -> float:
    budget = settings.purchases.budget
    return min(np.inf if budget is None else budget, left_this_month(settings, ordered_this_month))


def budget_notes(claims: pl.DataFrame, settings: Settings, placed: float) -> list[str]:
    accepted, budget = float(claims.filter("is_accepted")["value"].sum()), budget_today(settings, placed)
    notes = [OVERSPENT.format(accepted, budget)] * (accepted > budget + DUST)
    if placed and (left := left_this_month(settings, placed)) < np.inf:
        notes.append(ALREADY_PLACED.format(placed, left))
    return notes
