"""What the cash plan comes to, in sentences and in charts."""

from dataclasses import dataclass

import polars as pl

from sparewise.domain.wording import counted
from sparewise.reports.charts import Axis, Chart, Series, amount_axis, share_axis
from sparewise.reports.figures import money, percent

MONTHS_NAMED = 4
CENT = 0.005


@dataclass(frozen=True)
class Cash:
    """`months` is `cash_plan`, with at least one row."""

    months: pl.DataFrame
    currency: str

    @classmethod
    def of(cls, months: pl.DataFrame, currency: str) -> "Cash | None":
        return cls(months.sort("month"), currency) if months.height else None

    @property
    def span(self) -> str:
        return counted(self.months.height, "month")

    @property
    def is_held_over(self) -> bool:
        """Whether a monthly budget holds over more than a hundredth of a month's orders."""
        return bool((self.months["held_over_value"] > self._sum("purchases_value") / self.months.height / 100).any())

    def spend(self, ordered_today: float) -> str:
        total = self._amount(self._sum("purchases_value"))
        return f"{total} of orders in {self.span}, of which {money(ordered_today)} today"

    @property
    def within_budget(self) -> str:
        return f"{self._fill('expected_line_fill')} of requests in the next {self.span} are filled at once"

    @property
    def cost_of_delay(self) -> str:
        text = f"Without the monthly budget it would be {self._fill('line_fill_without_budget')}."
        if (waiting := self.months["held_over_value"][-1]) < CENT:
            return f"{text} By {self._last_month}, the orders that it held over have been placed."
        return f"{text} In {self._last_month}, {self._amount(waiting)} of orders still wait for money."

    @property
    def saving(self) -> str:
        """It is real from the month after the last one in which more has been spent than would have been.

        An order that only waits for the budget is not saved.
        """
        saved, waiting = self.months["saved_value"], self.months["held_over_value"]
        by, real = f"By {self._last_month} you order", saved - waiting
        rival = "at your current levels" if self._has_own_levels else "you use up"
        if abs(saved[-1]) < CENT:
            return f"{by} as much as {rival}."
        if saved[-1] < 0:
            return f"{by} {self._amount(-saved[-1])} more than {rival}, so no cash is saved."
        less = f"{by} {self._amount(saved[-1])} less than {rival}"
        if real[-1] < CENT:
            return f"{less}, but only because the budget holds orders over."
        first = self.months["month"].filter(real.reverse().cum_min().reverse() > 0)[0]
        but = f", of which {money(waiting[-1])} is only held over" * (waiting[-1] >= CENT)
        return f"{less}{but}. The saving is real from {first:%B %Y}."

    @property
    def service(self) -> str:
        """What the saving, or the cost, comes with."""
        if not (self._has_own_levels and self._sum("expected_lines")):
            return ""
        ours, theirs = self._fill("expected_line_fill"), self._fill("current_line_fill")
        return f"Over the {self.span}, {ours} of lines are filled, against {theirs} at your current levels."

    @property
    def surplus(self) -> str:
        first, last = self.months["surplus_value"][0], self.months["surplus_value"][-1]
        if first < CENT:
            return ""
        return f"Stock above the levels runs down only as it is used: from {money(first)} to {self._amount(last)}."

    def charts(self, ordered_today: float) -> list[Chart]:
        """Today's orders would dwarf the later months', so they are left out of the first."""
        today = pl.when(pl.int_range(pl.len()) == 0).then(ordered_today).otherwise(0)
        low, mean, high = (
            self._points((pl.col(f"purchases_value{end}") - today).clip(0)) for end in ("_low", "", "_high")
        )
        # Under the user's own levels, the first month has orders of today too, and they are not told apart.
        own = self._points(pl.when(pl.int_range(pl.len()) > 0).then("current_purchases_value"))
        spend = [
            Series("band", "Nine months in ten", high + low[::-1]),
            *[Series("current_levels", "At your current levels", own)] * bool(own),
            Series("recommended", "Expected", mean),
        ]
        stock = self._series(
            ("today", "Surplus not yet used", "surplus_value"),
            ("current_levels", "At your current levels", "current_on_hand_value"),
            ("recommended", "Expected", "on_hand_value"),
        )
        fill = self._series(
            *[("funded", "With no budget", "line_fill_without_budget")] * self.is_held_over,
            ("current_levels", "At your current levels", "current_line_fill"),
            ("recommended", "Expected", "expected_line_fill"),
        )
        count, step = self.months.height, -(-self.months.height // MONTHS_NAMED)
        first = self.months["month"].head(1)
        ticks = range(0, max(count - 1, 1) + step, step)
        x = Axis("Month", {index: f"{first.dt.offset_by(f'{index}mo').item():%b %Y}" for index in ticks})
        charts = [
            Chart(x, amount_axis(f"Orders by month, without today's, {self.currency}", max(_heights(spend))), spend),
            Chart(x, amount_axis(f"Stock on hand at the month's end, {self.currency}", max(_heights(stock))), stock),
        ]
        return charts + ([Chart(x, share_axis("Line fill", min(_heights(fill)) - 0.01), fill)] if fill else [])

    @property
    def _has_own_levels(self) -> bool:
        return self.months["current_purchases_value"].count() > 0

    @property
    def _last_month(self) -> str:
        return f"{self.months['month'][-1]:%B %Y}"

    def _series(self, *drawn: tuple[str, str, str]) -> list[Series]:
        return [Series(style, label, points) for style, label, name in drawn if (points := self._points(pl.col(name)))]

    def _points(self, values: pl.Expr) -> list[tuple[float, float]]:
        return self.months.select(pl.int_range(pl.len()).alias("index"), values.alias("value")).drop_nulls().rows()

    def _sum(self, column: str) -> float:
        return float(self.months[column].sum())

    def _amount(self, value: float) -> str:
        return f"{money(value)} {self.currency}"

    def _fill(self, column: str) -> str:
        """The months' fills, weighted by their lines."""
        lines = self._sum("expected_lines")
        return percent(float((self.months[column] * self.months["expected_lines"]).sum()) / lines if lines else 1)


def _heights(series: list[Series]) -> list[float]:
    return [y for each in series for _, y in each.points]
