"""The rates behind retention: set for one use, estimated from past sales, recorded, and quoted in the manual."""

import json
import math
import re

import pytest
from polars.testing import assert_frame_equal
from scipy.integrate import quad

import sparewise
from sparewise.domain.errors import InputError
from tests.conftest import ROOT

pytestmark = pytest.mark.slow

SHARED_RATES = {"discount_rate": 0.25, "storage_rate": 0.05, "disposal_return_rate": 0.3}
ESTIMATED_DEFAULTS = {
    "retention.disposal_return_rate": 0.1,
    "retention.foreign.fire_sale_share": 0.1,
    "retention.foreign.fire_sale_price": 0.5,
    "retention.foreign.fire_sale_price_unserviceable": 0.2,
    "retention.foreign.sale_price": 1.0,
    "retention.foreign.sale_price_unserviceable": 0.5,
}


def item(item_id="x", **columns):
    return {"item_id": item_id, "unit_price": 100, "lead_time_days": 60, "initial_annual_demand": 0} | columns


def sold(count, each, item_id="gone", quantity=1, **columns):
    row = {"item_id": item_id, "quantity": quantity, "proceeds": quantity * each, "unit_price": 100}
    return [row | columns] * count


def ordered(count, each, item_id="gone", is_serviceable=True, **columns):
    return sold(count, each, item_id, is_foreign_sale=True, is_serviceable=is_serviceable, **columns)


EVERY_KIND_OF_SALE = [
    *sold(20, 4),
    *sold(10, 35, is_fire_sale=True, is_serviceable=True),
    *sold(10, 15, is_fire_sale=True, is_serviceable=False, quantity=2),
    *ordered(5, 130),
    *ordered(5, 90, quantity=3),
    *ordered(5, 120, quantity=4),
    *ordered(10, 30, is_serviceable=False),
]


def in_force(result):
    return dict(result.retention_sensitivity.filter("is_current")["parameter", "value"].rows())


def notes(result):
    return result.notes.filter(topic="past_disposals")["message"].to_list()


@pytest.fixture
def plan(make_folder):
    def run(settings=None, **tables):
        return sparewise.plan(
            make_folder(**{"items": [item()]} | tables), {"demand.method": "given"} | (settings or {})
        )

    return run


@pytest.mark.parametrize("name", SHARED_RATES)
def test_a_rate_set_for_one_use_acts_as_the_shared_one_would_on_that_use_alone(plan, name):
    def kept(section):
        settings = {f"{section}.{name}": SHARED_RATES[name]} if section else {}
        row = plan(settings, items=[item(initial_annual_demand=9, foreign_annual_demand=20)]).retention
        return row["own_years", "own_qty"].row(0), row["foreign_years", "foreign_years_unserviceable"].row(0)

    (own, foreign), (own_moved, foreign_moved) = kept(None), kept("retention")
    assert own_moved < own
    assert foreign_moved < foreign
    assert kept("retention.own") == (own_moved, foreign)
    assert kept("retention.foreign") == (own, foreign_moved)


def test_a_rate_of_zero_for_one_use_does_not_fall_back(plan):
    years = plan({"retention.own.storage_rate": 0, "retention.own.discount_rate": 0}).retention["own_years"].item()
    assert math.exp(-0.05 * years) == pytest.approx(0.1)


def test_a_disposal_returns_the_foreign_rate_only_where_there_are_foreign_users(plan):
    result = plan(
        {"retention.own.disposal_return_rate": 0.3, "retention.foreign.disposal_return_rate": 0.02},
        items=[item("home"), item("abroad", foreign_annual_demand=1)],
        stock=[{"item_id": name, "on_hand": 50} for name in ("home", "abroad")],
    )
    returns = {
        name: proceeds / value for name, proceeds, value in result.disposals["item_id", "proceeds", "value"].rows()
    }
    assert returns == pytest.approx({"home": 0.3, "abroad": 0.9 * 0.02 + 0.1 * 0.5})


def test_sensitivity_moves_a_rate_only_for_the_uses_that_take_it(plan):
    result = plan({"retention.foreign.storage_rate": 0.02})
    assert set(in_force(result)) - set(in_force(plan())) == {"foreign_storage_rate"}
    for parameter, counts in {"storage_rate": (5, 1), "foreign_storage_rate": (1, 5), "discount_rate": (5, 5)}.items():
        rows = result.retention_sensitivity.filter(parameter=parameter)
        assert (rows["own_years"].n_unique(), rows["foreign_years"].n_unique()) == counts


def test_each_rate_is_estimated_from_its_own_kind_of_sale_and_noted(plan):
    expected = {
        "fire_sale_share": 30 / 50,
        "disposal_return_rate": 0.04,
        "fire_sale_price": 0.35,
        "fire_sale_price_unserviceable": 0.15,
        "foreign_sale_price": (1.3 + 3 * 0.9 + 4 * 1.2) / 8,
        "foreign_sale_price_unserviceable": 0.3,
    }
    result = plan(past_disposals=EVERY_KIND_OF_SALE)
    assert {name: in_force(result)[name] for name in expected} == pytest.approx(expected)
    for note, (name, rate) in zip(notes(result), expected.items(), strict=True):
        assert f"{name} at {rate:.1%}" in note
        assert note.endswith("Retention uses it.")


@pytest.mark.parametrize(
    ("past", "name", "default", "cause"),
    [
        (ordered(9, 70), "foreign_sale_price", 1, "It takes 10"),
        (ordered(9, 70) + ordered(1, 70, unit_price=None), "foreign_sale_price", 1, "It takes 10"),
        (ordered(10, 7000, "x"), "foreign_sale_price", 1, "not credible"),
        (sold(9, 35, is_fire_sale=True, is_serviceable=True), "fire_sale_price", 0.5, "It takes 10"),
        (sold(10, 350, is_fire_sale=True, is_serviceable=True), "fire_sale_price", 0.5, "not credible"),
    ],
)
def test_a_doubtful_price_is_noted_and_not_used(plan, past, name, default, cause):
    result = plan(past_disposals=past)
    assert in_force(result)[name] == default
    assert result.retention["foreign_years"].item() == pytest.approx(6.693973)
    assert cause in notes(result)[-1]


def test_an_items_price_comes_from_its_column_then_the_setting_then_its_sales_then_all_sales(plan):
    tables = {
        "items": [item("listed", foreign_sale_price=0.9), item("often"), item("seldom")],
        "past_disposals": ordered(10, 40, "listed") + ordered(10, 40, "often") + ordered(5, 90, "seldom"),
    }
    # Table I of appendix E, at prices of 0.9, 0.4, 0.5 and 0.25.
    estimated = plan(**tables)
    assert estimated.retention["foreign_years"].to_list() == pytest.approx([6.43, 3.93, 4.69], abs=0.01)
    assert "foreign_sale_price at 40.0% for 1 item (often)" in notes(estimated)[-1]
    by_policy = plan({"retention.foreign.sale_price": 0.25}, **tables)
    assert by_policy.retention["foreign_years"].to_list() == pytest.approx([6.43, 2.21, 2.21], abs=0.01)
    assert notes(by_policy)[-1].endswith("Your setting of 25.0% is used instead.")


def test_an_estimated_return_rate_serves_only_a_use_with_none_of_its_own(plan):
    foreign = {"retention.foreign.disposal_return_rate": 0.1}
    result = plan(foreign | {"retention.foreign.fire_sale_share": 0.1}, past_disposals=sold(10, 30))
    decay = math.log(1.1) + 0.05
    own_years = math.log((decay + 0.01) / (0.3 * decay + 0.01)) / decay
    assert result.retention["own_years", "foreign_years"].row(0) == pytest.approx((own_years, 6.693973))
    assert "except where retention.foreign.disposal_return_rate applies" in notes(result)[-1]
    unused = plan(foreign | {"retention.own.disposal_return_rate": 0.1}, past_disposals=sold(10, 30))
    assert notes(unused)[-1].endswith("are used instead.")


@pytest.mark.parametrize(
    ("row", "message"),
    [(ordered(1, 50, is_fire_sale=True), "both yes"), (ordered(1, 50, is_serviceable=None), "blank on a foreign sale")],
)
def test_a_sale_of_unclear_kind_is_rejected(plan, row, message):
    with pytest.raises(InputError, match=message):
        plan(past_disposals=row)


def test_defaults_that_are_written_out_win_over_estimates(plan):
    assert in_force(plan(ESTIMATED_DEFAULTS, past_disposals=EVERY_KIND_OF_SALE)) == in_force(plan())


@pytest.mark.parametrize("settings", [{}, ESTIMATED_DEFAULTS, {"retention.own.disposal_return_rate": 0.1}])
def test_the_recorded_settings_reproduce_the_run(make_folder, settings):
    folder = make_folder(
        items=[item(foreign_annual_demand=3)],
        stock=[{"item_id": "x", "on_hand": 90}],
        past_disposals=EVERY_KIND_OF_SALE,
    )
    first = sparewise.plan(folder, settings)
    again = sparewise.plan(folder, json.loads(first.runs["settings"].item()))
    for table in ("retention", "retention_sensitivity", "retention_proceeds", "disposals"):
        assert_frame_equal(getattr(again, table), getattr(first, table))
    assert notes(again) == notes(first)


def test_net_proceeds_fall_from_86_percent_to_nothing_at_6_69_years_as_in_figure_three(plan):
    curve = plan().retention_proceeds.filter(condition="serviceable")
    assert curve["years"].to_list() == pytest.approx([0, 1, 2, 3, 4, 5, 6, 6.69, 7, 8, 9, 10], abs=0.005)
    assert curve["net_proceeds"][0] == pytest.approx(0.86)
    assert curve.filter("is_limit")["years", "net_proceeds"].row(0) == pytest.approx((6.693973, 0), abs=1e-6)


@pytest.mark.parametrize(
    ("interest", "obsolescence", "price"), [(0.1, 0.1, 1), (0, 0.3, 0.8), (0.2, 0, 1.2), (0.3, 1, 1), (0.1, 0.1, 0.05)]
)
def test_proceeds_by_years_agree_with_numerical_integration(plan, interest, obsolescence, price):
    rates = {"discount_rate": interest, "obsolescence_rate": obsolescence, "sale_price": price, "storage_rate": 0.03}
    result = plan({f"retention.foreign.{name}": rate for name, rate in rates.items()})

    def worth(years):
        return max(1 - years * obsolescence, 0) / (1 + interest) ** years

    for condition, years, *amounts, _ in result.retention_proceeds.rows():
        sale, forgone = (price, 0.14) if condition == "serviceable" else (0.5, 0.11)
        gross, storage = sale * worth(years), 0.03 * quad(worth, 0, years)[0]
        assert amounts == pytest.approx([gross, forgone, storage, gross - forgone - storage], abs=1e-9)
    limits = result.retention_proceeds.filter("is_limit")["years"].to_list()
    assert limits == list(result.retention["foreign_years", "foreign_years_unserviceable"].row(0))
    assert result.retention_proceeds.height <= 64


def test_the_manual_gives_the_input_that_reproduces_each_value_it_quotes_from_the_paper(make_folder):
    section = (ROOT / "docs" / "papers.md").read_text("utf-8").split("### The paper's values")[1].split("\n## ")[0]
    introduction, _, _, *cases = section.split("\n|")

    def assignments(text):
        return {name: float(number) for name, number in re.findall(r"`([\w.]+) = ([\d.]+)`", text)}

    assert len(cases) >= 6
    for case in cases:
        _, settings, columns, expected = map(assignments, case.split("|")[:4])
        tables = {"items": {"item_id": "x", "unit_price": 100, "lead_time_days": 30} | assignments(introduction)}
        for name, number in columns.items():
            table, column = name.split(".")
            tables.setdefault(table, {"item_id": "x"})[column] = number
        folder = make_folder(**{table: [row] for table, row in tables.items()})
        result = sparewise.plan(folder, {"retention.foreign": settings})
        assert expected, case
        for name, number in expected.items():
            table, column = name.split(".")
            assert round(result[table][column][0], 2) == number, case
