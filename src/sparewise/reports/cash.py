"""What the cash plan comes to, in sentences and in charts."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from sparewise.domain.wording import counted
from sparewise.reports.charts import Axis, Chart, Series, amount_axis, share_axis
from sparewise.reports.figures import money, percent

MONTHS_NAMED = 4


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

    @property
    def spend(self) -> str:
        return f"{self._amount(self._sum('purchases_value'))} of orders in {self.span}"

    @property
    def within_budget(self) -> str:
        return f"{self._fill('expected_line_fill')} of requests in the next {self.span} are filled at once"

    @property
    def cost_of_delay(self) -> str:
        waiting = self._amount(self.months["held_over_value"][-1])
        fill = self._fill("line_fill_without_budget")
        return f"With no monthly budget {fill} would be. At the end, {waiting} of orders still wait for money."

    @property
    def saving(self) -> str:
        """From the month after the last one in which more has been spent than would have been."""
        saved, months = self.months["saved_value"], self.months["month"]
        has_own = self.months["current_purchases_value"].count() > 0
        rival = "your current levels would order" if has_own else "is used"
        fills = f" Fill is {self._fill('expected_line_fill')} against {self._fill('current_line_fill')}." * has_own
        if saved[-1] < 0.005:
            more = self._amount(abs(saved[-1]))
            return f"No cash is saved by {_named(months[-1])}: orders come to {more} more than {rival}.{fills}"
        first = months.filter(saved.reverse().cum_min().reverse() > 0)[0]
        return (
            f"The saving is real from {_named(first)}. By {_named(months[-1])}, orders come to "
            f"{self._amount(saved[-1])} less than {rival}.{fills}"
        )

    @property
    def surplus(self) -> str:
        first, last = self.months["surplus_value"][0], self.months["surplus_value"][-1]
        if first < 0.005:
            return ""
        return f"Stock above the levels runs down only as it is used: from {money(first)} to {self._amount(last)}."

    def charts(self, ordered_today: float) -> list[Chart]:
        """Today's orders would dwarf the later months', so they are left out of the first."""
        today = pl.when(pl.int_range(pl.len()) == 0).then(ordered_today).otherwise(0)
        low, mean, high = (
            self._points((pl.col(f"purchases_value{end}") - today).clip(0)) for end in ("_low", "", "_high")
        )
        spend = [Series("band", "Nine months in ten", high + low[::-1]), Series("recommended", "Expected", mean)]
        stock = self._series(
            ("today", "Above the levels", "surplus_value"),
            ("current_levels", "At your current levels", "current_on_hand_value"),
            ("recommended", "On hand", "on_hand_value"),
        )
        fill = self._series(
            *[("funded", "With no budget", "line_fill_without_budget")] * self.is_held_over,
            ("current_levels", "At your current levels", "current_line_fill"),
            ("recommended", "Expected", "expected_line_fill"),
        )
        count, step = self.months.height, -(-self.months.height // MONTHS_NAMED)
        first = self.months["month"].head(1)
        ticks = range(0, max(count - 1, 1) + step, step)
        x = Axis("Month", {index: f"{first.dt.offset_by(f'{index}mo').item():%b %y}" for index in ticks})
        charts = [
            Chart(x, amount_axis(f"Orders a month after today's, {self.currency}", max(_heights(spend))), spend),
            Chart(x, amount_axis(f"Stock at the month's end, {self.currency}", max(_heights(stock))), stock),
        ]
        return charts + ([Chart(x, share_axis("Line fill", min(_heights(fill)) - 0.01), fill)] if fill else [])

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


def _named(month: date) -> str:
    return f"{month:%B %Y}"


def _heights(series: list[Series]) -> list[float]:
    return [y for each in series for _, y in each.points]
