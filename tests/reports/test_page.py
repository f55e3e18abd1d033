"""The report, in real Chromium. `visit` fails any test in which the page logs, throws or reaches for the network."""

import re
import shutil

import duckdb
import polars as pl
import pytest

from sparewise.reports.decision import read_decision
from sparewise.reports.page import report_page
from tests.reports.hostile import BASE, NAMES

ONE_ITEM = [{"item_id": "A", "unit_price": 10, "lead_time_days": 30}]


def column(page, table, heading):
    place = page.locator(f"#{table}-table th").all_text_contents().index(heading) + 1
    return page.locator(f"#{table}-table tbody td:nth-child({place})").all_text_contents()


def numbers(texts):
    return [float(text.replace(",", "").rstrip("%")) for text in texts]


@pytest.mark.parametrize("out", ["store_out", "fleet_out"])
def test_the_first_screen_gives_the_decision(out, request, visit, ask):
    out = request.getfixturevalue(out)
    page = visit(out)
    for scenario in ask(out, "from outlook where scenario in ('today', 'recommended')").to_dicts():
        row = page.inner_text(f".outlook .{scenario['scenario']}")
        assert f"{scenario['investment']:,.0f}" in row
        assert f"{scenario['expected_line_fill']:.1%}" in row
    bought = ask(out, "select sum(value) from purchases").item()
    assert f"{bought:,.0f}" in page.inner_text(".cards [href='#purchases']")
    box = page.locator("#decision").bounding_box()
    assert box["y"] + box["height"] <= 720


def test_levels_are_set_against_the_users_own_levels_and_orders_are_not_counted_as_disposals(store_out, visit, ask):
    page = visit(store_out)
    investment = dict(ask(store_out, "select scenario, investment from outlook").rows())
    gap = investment["current_levels"] - investment["recommended"]
    assert f"{gap:,.0f} USD less than your current levels" in page.inner_text(".contrast")
    scrapped = ask(store_out, "select sum(value) from disposals where condition != 'on_order'").item()
    assert f"{scrapped:,.0f}" in page.inner_text(".cards a:has-text('Dispose of')")


def test_the_marks_stand_where_the_axes_say(store_out, visit, ask):
    page = visit(store_out)

    def centre(selector):
        box = page.locator(f"#curve {selector}").first.bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    zero, unit = centre("text:text-is('0')")[0], centre("text:text-is('400k')")[0]
    full, ninety = centre("text:text-is('100%')")[1], centre("text:text-is('90%')")[1]
    for scenario in ask(store_out, "from outlook where scenario != 'after_moves'").to_dicts():
        x, y = centre(f"circle.{scenario['scenario']}")
        assert 400_000 * (x - zero) / (unit - zero) == pytest.approx(scenario["investment"], rel=0.01)
        assert 1 - 0.1 * (y - full) / (ninety - full) == pytest.approx(scenario["expected_line_fill"], abs=0.003)


def test_the_breakdowns_add_up_to_the_whole(fleet_out, visit, ask):
    page = visit(fleet_out)
    whole = ask(fleet_out, "from runs").row(0, named=True)
    for table in ("criticalities", "sites"):
        assert sum(numbers(column(page, table, "Investment"))) == pytest.approx(whole["investment"], abs=5)
    lines, fills = (numbers(column(page, "criticalities", name)) for name in ("Requests a year", "Line fill"))
    fill = sum(count * share for count, share in zip(lines, fills, strict=True)) / sum(lines)
    assert fill == pytest.approx(100 * whole["expected_line_fill"], abs=0.1)
    assert len(column(page, "availability", "Site")) == ask(fleet_out, "from availability").height


def test_search_finds_rows_that_were_not_on_show(store_out, visit, ask):
    page = visit(store_out)
    cheapest = ask(store_out, "select item_id, description from purchases order by value limit 1").row(0)
    assert cheapest[0] not in column(page, "purchases", "Item")
    page.fill("#purchases input", f"{cheapest[1].upper()} {cheapest[0]}")
    assert column(page, "purchases", "Item") == [cheapest[0]]
    page.fill("#purchases input", "no such part")
    assert page.inner_text("#purchases [role=status]") == "Showing 0 of 0 matching rows."


def test_sorting_is_by_number_over_all_rows_and_reverses(store_out, visit, ask):
    page = visit(store_out)
    values = ask(store_out, "select value from purchases order by value")["value"].to_list()
    page.click("#purchases th:has-text('Value')")
    assert numbers(column(page, "purchases", "Value")) == pytest.approx(values[::-1][:10], abs=0.5)
    page.click("#purchases th:has-text('Value')")
    page.click("#purchases .more")
    assert numbers(column(page, "purchases", "Value")) == pytest.approx(values[:110], abs=0.5)
    page.click("#purchases th:has-text('Item')")
    assert column(page, "purchases", "Item")[0] == ask(store_out, "select min(item_id) from purchases").item()


@pytest.mark.parametrize("out", ["store_out", "fleet_out", "hostile_out"])
def test_nothing_runs_off_a_phone_or_a_printed_page(out, request, visit):
    page = visit(request.getfixturevalue(out), width=375)
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 688, "height": 1000})  # A4 within the margins
    assert page.evaluate("document.documentElement.scrollWidth") <= 688


def test_users_text_stays_text(hostile_out, visit):
    page = visit(hostile_out)
    page.click("#levels .more")
    assert set(column(page, "levels", "Item")) == set(column(page, "levels", "Description")) == set(NAMES)
    assert BASE in column(page, "sites", "Site")
    assert column(page, "rejected_rows", "Value") == ["<img src=z>"]
    assert "<b>USD" in page.inner_text("h1")
    assert page.locator("img, td > i, h1 b").count() == 0
    assert page.locator("script").count() == 1


def test_long_lists_are_cut_and_the_page_says_so(long_out, visit, ask):
    assert (long_out / "report.html").stat().st_size < 6_000_000  # five of its nine long listings are full
    page = visit(long_out)
    total = ask(long_out, "select count(*) from disposals").item()
    assert re.search(rf"only the first [\d,]+ of {total:,} rows", page.inner_text("#disposals .cut"))
    assert page.locator("tr").count() < 200


def test_a_warehouse_with_only_a_backtest_reports_it(backtest_only, visit, ask):
    page = visit(backtest_only)
    assert page.inner_text("h1") == "No levels are published yet."
    achieved = ask(backtest_only, "select line_fill from backtest where policy = 'configured'").item()
    assert f"{achieved:.1%}" in page.inner_text("#backtest")
    assert page.locator("#backtest polyline").count() == 5


def test_a_later_review_still_shows_the_backtest_and_what_changed(store_out, visit):
    page = visit(store_out)
    assert "was promised" in page.inner_text("#decision")
    assert set(column(page, "changes", "Cause")) == {"settings"}


def test_one_item_with_no_stock_table_gets_no_actions_and_is_told_why(make_folder, publish, visit):
    page = visit(publish(make_folder(items=ONE_ITEM)))
    assert "no stock table" in page.inner_text("#decision")
    assert page.locator(".cards, .today").count() == 0
    assert not re.search(r"\b(nan|None|inf)\b(?!:)", page.inner_text("body"))


def test_a_stratification_says_whose_levels_it_kept(store, store_out, publish, visit, tmp_path):
    folder, out = shutil.copytree(store, tmp_path / "store"), shutil.copytree(store_out, tmp_path / "output")
    items = pl.read_csv(folder / "items.csv", infer_schema=False)
    pl.concat([items, items.head(1).with_columns(item_id=pl.lit("new"))]).write_csv(folder / "items.csv")
    page = visit(publish(folder, out, "stratify", {"as_of": "2026-02-01", "purchases.budget": 1000}))
    assert "Actions as of 2026-02-01, on the levels of 2026-01-01" in page.inner_text("header")
    assert "The budget pays for" in page.inner_text(".cards")
    assert "no" in column(page, "purchases", "Funded")


def test_the_page_is_the_same_when_its_summaries_are_read_in_ranges(publish, plain_fleet, monkeypatch):
    out = publish(plain_fleet)
    monkeypatch.setattr("sparewise.reports.page.POSITIONS_AT_ONCE", 100)
    with duckdb.connect(out / "sparewise.duckdb", read_only=True) as db:
        assert db.sql("from stock_levels").pl().height > 500
        assert report_page(db, read_decision(db)) == (out / "report.html").read_text("utf-8")
