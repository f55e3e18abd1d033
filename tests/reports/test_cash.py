"""What the summary and the page say of the plan in time, and of the accepted actions in it."""

from datetime import date

import polars as pl
import pytest

import sparewise
from sparewise.reports.cash import Cash
from sparewise.reports.summary import summary_lines
from tests.planning.decisions.deciding import row
from tests.planning.projection.test_orders import SETTINGS, part, tables_of

MONTHS = {
    "month": [date(2026, month, 1) for month in (1, 2, 3, 4)],
    "purchases_value": [900.0, 100, 100, 100],
    "purchases_value_low": [850.0, 50, 50, 50],
    "purchases_value_high": [1000.0, 200, 200, 200],
    "on_hand_value": 5000.0,
    "surplus_value": [800.0, 700, 600, 500],
    "expected_lines": [10.0, 10, 10, 30],
    "expected_line_fill": [0.6, 0.9, 0.9, 1.0],
    "line_fill_without_budget": 0.95,
    "held_over_value": 0.0,
    "saved_value": 0.0,
    "current_purchases_value": [500.0, 300, 300, 400],
    "current_on_hand_value": 6000.0,
    "current_line_fill": 0.8,
}
NO_LEVELS = {name: pl.Series([None] * 4, dtype=pl.Float64) for name in MONTHS if name.startswith("current_")}


def cash(**columns):
    return Cash(pl.DataFrame(MONTHS | columns), "EUR")


@pytest.mark.parametrize(
    ("saved", "levels", "said"),
    [
        ([5, -1, 20, 300], {}, "300 EUR less than at your current levels. The saving is real from March 2026."),
        ([5, 9, 20, 300], NO_LEVELS, "300 EUR less than you use up. The saving is real from January 2026."),
        ([5, 9, 20, -300], {}, "300 EUR more than at your current levels, so no cash is saved."),
        ([5, 9, 20, 0], NO_LEVELS, "as much as you use up."),
    ],
)
def test_a_saving_is_real_only_from_the_month_after_which_it_lasts(saved, levels, said):
    assert cash(saved_value=saved, **levels).saving == f"By April 2026 you order {said}"


def test_orders_that_wait_for_the_budget_are_no_saving():
    saved = [100, 200, 300, 400]
    all_of_it, some = (cash(saved_value=saved, held_over_value=held) for held in (500, [150, 150, 150, 150]))
    assert all_of_it.saving.endswith("levels, but only because the budget holds orders over.")
    assert some.saving.endswith("of which 150 is only held over. The saving is real from February 2026.")


def test_fill_is_weighted_by_each_months_lines_and_compared_only_with_the_users_own_levels():
    assert cash().service == "Over the 4 months, 90.0% of lines are filled, against 80.0% at your current levels."
    assert cash(**NO_LEVELS).service == ""


def test_the_cost_of_a_budget_says_whether_its_backlog_clears():
    cleared, waiting = cash(held_over_value=[400, 200, 0, 0]), cash(held_over_value=[400, 500, 600, 700])
    assert (cash().is_held_over, cleared.is_held_over) == (False, True)
    assert cleared.cost_of_delay.endswith(
        "would be 95.0%. By April 2026, the orders that it held over have been placed."
    )
    assert waiting.cost_of_delay.endswith("In April 2026, 700 EUR of orders still wait for money.")


def test_the_chart_of_orders_leaves_out_todays_and_names_its_months_with_their_year():
    chart = cash().charts(ordered_today=850)[0]
    lines = {series.label: series.points for series in chart.series}
    assert lines["Expected"] == [(0, 50), (1, 100), (2, 100), (3, 100)]
    assert lines["At your current levels"] == [(1, 300), (2, 300), (3, 400)]
    assert list(chart.x.ticks.values()) == ["Jan 2026", "Feb 2026", "Mar 2026", "Apr 2026"]


def test_the_summary_and_the_page_count_what_is_accepted_among_todays_orders(make_folder, publish):
    parts = {name: part(levels=(0, units)) for name, units in (("accepted", 3), ("funded", 2), ("later", 4))}
    parts["late"] = part(jobs=[(4, 30, 1)], orders=[(4, 45)])
    parts["early"] = part(jobs=[(2, 150, 1)], orders=[(2, 5)], price=9000)
    settings = f"{SETTINGS}[purchases]\nbudget_per_month = 5000\nhorizon_months = 6"
    folder = make_folder(settings, **tables_of(parts), decisions=[row("accepted", "purchase", "accept")])
    accepted = "1 purchase worth 3,000 USD, not yet in the export and not listed again"
    spend = "9,000 USD of orders in 6 months, of which 5,000 today"
    lines = summary_lines(sparewise.plan(folder).tables, "USD")
    assert lines[1].startswith("  Within budget  ")
    assert {
        "  Buy            2 units of 1 item, worth 2,000 USD",
        f"  Accepted       {accepted}",
        "  Expedite       1 order line, the first needed on 2026-01-31",
        "  Defer          1 order line, worth 18,000 USD",
        f"  Cash           {spend}",
    } <= set(lines), "\n".join(lines)
    page = (publish(folder) / "report.html").read_text("utf-8")
    assert accepted in page
    assert spend in page
