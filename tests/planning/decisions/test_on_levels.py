"""Forty parts under one target of 85% of lines."""

from datetime import timedelta
from types import SimpleNamespace

import polars as pl
import pytest

import sparewise
from sparewise.planning.decisions.levels import not_to_load
from sparewise.runs.publishing import write_levels_for_erp
from sparewise.runs.steps import run_until
from tests.planning.actions.parts import AS_OF, held, levels, part
from tests.planning.decisions.deciding import SETTINGS, outcome, row

NAMES = [f"P{number:02}" for number in range(40)]
TODAY = {"P00": (0, 1), "P01": (0, 1), "P05": (3, 9), "P10": (0, 1)}


def folder(make_folder, today=TODAY, **tables):
    def current(name):
        return dict(zip(("current_reorder_point", "current_max_level"), today.get(name, (None, None)), strict=True))

    items = [
        part(name, unit_price=200 + 20 * number, criticality="auxiliary", **current(name))
        | {"initial_annual_demand": 4 if number < 5 else 12}
        for number, name in enumerate(NAMES)
    ]
    settings = SETTINGS + "[stocking.service]\nline_fill = 0.85"
    return make_folder(settings, items=items, stock=[held(name, 0) for name in NAMES], **tables)


def level(plan, item_id):
    return plan.stock_levels.filter(item_id=item_id).select("reorder_point", "max_level").row(0)


def line(plan, item_id):
    return plan.stock_levels.filter(item_id=item_id).row(0, named=True)


def accept(item_id, reorder_point, max_level):
    return row(item_id, "level", "accept", reorder_point=reorder_point, max_level=max_level)


@pytest.fixture(scope="module")
def before(make_folder):
    return sparewise.plan(folder(make_folder))


@pytest.fixture(scope="module")
def decided(make_folder, before):
    decisions = [
        row("P00", "level", "reject", reason="No room.", decided_by="Ana"),
        row("P01", "level", "reject", expires_on=AS_OF - timedelta(1)),
        row("P02", "level", "reject"),
        row("P03", "level", "change", reorder_point=0, max_level=2),
        row("P04", "level", "change", max_level=30),
        accept("P05", 3, 9),
        accept("P06", 39, 40),
        row("P07", "level", "change", max_level=30),
        row("P07", "level", "undo"),
        row("P08", "level", "change", max_level=30),
        row("P09", "level", "change", reorder_point=20, max_level=30),
        accept("P09", 20, 30),
        row("P10", "level", "accept"),
        *(accept(name, *level(before, name)) for name in NAMES[25:]),
    ]
    return folder(make_folder, decisions=decisions, overrides=[levels("P08", 5, 7)])


@pytest.fixture(scope="module")
def after(decided):
    return sparewise.plan(decided)


def test_each_decision_has_its_outcome(after):
    expected = "honoured expired honoured honoured honoured done superseded undone no_effect honoured honoured"
    assert after.decision_outcomes["outcome"].to_list() == expected.split() + ["honoured"] * 15


def test_a_rejected_level_keeps_todays_or_stays_unstocked(after):
    assert (level(after, "P00"), level(after, "P02")) == ((0, 1), (-1, 0))
    assert "planner_rejected" in line(after, "P00")["flags"]
    assert line(after, "P00")["reason"].endswith("Rejected on 2026-01-05 by Ana: No room. Today's level is kept.")
    assert line(after, "P00")["model_max_level"] > 1
    assert after.purchases.filter(pl.col("item_id").is_in(["P00", "P02"]))["quantity"].to_list() == [1]


def test_a_changed_level_is_held_unless_an_override_sets_it(after):
    assert [level(after, name) for name in ("P03", "P08", "P09")] == [(0, 2), (5, 7), (20, 30)]
    assert level(after, "P04")[1] == 30 > level(after, "P07")[1]
    assert "planner_changed" in line(after, "P03")["flags"]


def test_the_other_parts_make_up_the_target_and_the_accepted_ones_stay(before, after):
    assert 0.85 <= after.runs["expected_line_fill"].item() < 0.86
    assert sum(level(after, name)[0] - level(before, name)[0] for name in NAMES[11:25]) > 0
    assert [level(after, name) for name in NAMES[25:]] == [level(before, name) for name in NAMES[25:]]
    assert {line(after, name)["flags"] for name in NAMES[25:]} == {"planner_accepted"}


def test_an_accepted_level_that_is_far_from_the_models_is_proposed_anew(after):
    assert level(after, "P06")[1] < 20
    assert line(after, "P06")["flags"] == "decided_before"
    assert "a maximum of 40" in line(after, "P06")["reason"]


def published(plan):
    columns = "item_id", "site_id", "method", "reorder_point", "max_level", "flags"
    return {"stock_levels": plan.stock_levels.select(columns), "level_basis": plan.level_basis}


def test_a_quarterly_review_honours_them_however_little_they_gain(before, decided):
    run = run_until("plan_orders", decided, {"quarterly.min_gain": 1e9}, kind="quarterly", previous=published(before))
    changes = run.tables["changes"].filter(item_id="P03").row(0, named=True)
    assert (changes["max_level"], changes["detail"]) == (2, "A planner's decision sets it.")
    assert run.tables["stock_levels"].filter(item_id="P00")["max_level"].item() == 1


def test_stratify_buys_to_the_levels_decided_since_the_review(before, decided):
    run = run_until("plan_orders", decided, flow="stratify", previous=published(before))
    bought = dict(run.tables["purchases"].select("item_id", "quantity").rows())
    assert [bought.get(name) for name in ("P00", "P02", "P03", "P04")] == [1, None, 2, 30]
    assert bought["P20"] == level(before, "P20")[1]


def test_where_todays_levels_are_unknown_a_rejected_one_is_left_out_of_the_erps_file(make_folder, before, tmp_path):
    run = run_until("plan_orders", folder(make_folder, {}, decisions=[row("P00", "level", "reject")]))
    output = SimpleNamespace(staging=tmp_path)
    write_levels_for_erp(output, [not_to_load(run.inputs)], run.site_ids, run.settings, run.tables)
    assert pl.read_csv(tmp_path / "levels_for_erp.csv")["item_id"].to_list() == NAMES[1:]
    assert run.tables["stock_levels"]["max_level"].equals(before.stock_levels["max_level"])


def test_small_changes_are_accepted_by_themselves_unless_a_row_speaks_of_them(make_folder, before):
    decisions = [row("P02", "purchase", "undo"), row("P03", "purchase", "rejct"), row("P04", "purchase", "reject")]
    limit = before.purchases["value"].median()
    plan = sparewise.plan(folder(make_folder, decisions=decisions), {"desk.accept_below": limit})
    small = set(before.purchases.filter(pl.col("value") < limit, flags="")["item_id"])
    automatic = plan.decision_outcomes.filter(outcome="automatic")
    assert {"P02", "P03", "P04"} < small
    assert set(automatic.filter(subject="purchase")["item_id"]) == small - {"P02", "P03", "P04"}
    assert plan.purchases.height == before.purchases.height - 1
    assert outcome(plan, "P00", subject="level")["open_value"] == (level(before, "P00")[1] - 1) * 200
