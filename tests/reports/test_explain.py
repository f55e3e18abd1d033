import math
import shutil
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

import sparewise
from sparewise import InputError
from sparewise.cli.explain import explain
from sparewise.reports.explain.case import read_case
from sparewise.reports.explain.neighbours import neighbours
from sparewise.reports.explain.story import story
from sparewise.warehouse.reading import connect
from tests.reports.hostile import NAMES

pytestmark = pytest.mark.slow

GIVEN = '[demand]\nmethod = "given"\ndistribution = "poisson"\n[costs]\norder_cost = 0'
PART = {"item_id": "A", "unit_price": 100, "lead_time_days": 73, "initial_annual_demand": 10}


@pytest.fixture
def told(capsys):
    def told(out, item):
        explain(out, item, out)
        return " ".join(capsys.readouterr().out.split())

    return told


def steps(out, item):
    with connect(out) as db:
        return neighbours(read_case(db, item))


def test_one_up_and_one_down_follow_the_poisson_law(make_folder, publish):
    overrides = [{"item_id": "A", "reorder_point": 3, "max_level": 4}]
    table = steps(publish(make_folder(GIVEN, items=[PART], overrides=overrides)), "A")
    below = [sum(math.exp(-2) * 2**count / math.factorial(count) for count in range(level)) for level in (3, 4, 5)]
    assert table["max_level"].to_list() == [3, 4, 5]
    assert table["investment"].to_list() == [300, 400, 500]
    assert table["expected_line_fill"].to_list() == pytest.approx(below)


@pytest.mark.parametrize("out", ["store_out", "fleet_out"])
def test_an_item_taken_alone_performs_as_it_did_in_the_catalogue(out, request, ask):
    out = request.getfixturevalue(out)
    # An assembly or a part is judged together with the assemblies that it is in, and all their parts.
    together = """
        with above as (select $1 as item_id union select parent_item_id from core.assemblies where item_id = $1),
        related as (from above union select item_id from core.assemblies where parent_item_id in (from above))
        select sum(investment), sum(lines_ahead * expected_line_fill) / sum(lines_ahead), count(*)
        from item_summary semi join related using (item_id)"""
    for item in ask(out, "from item_summary order by item_id").gather_every(67).to_dicts():
        investment, line_fill, count = ask(out, together, item["item_id"]).row(0)
        if count > 1:
            item |= {"investment": investment, "expected_line_fill": line_fill}
        table = steps(out, item["item_id"])
        published = table.filter(step="published").row(0, named=True)
        assert published["investment"] == pytest.approx(item["investment"])
        assert published["expected_line_fill"] == pytest.approx(item["expected_line_fill"])
        assert table.filter(step="one up")["expected_backorders"].max() <= published["expected_backorders"] + 1e-12


def test_it_tells_the_history_the_reason_and_the_action(store, store_out, ask, told):
    bought = ask(store_out, "from purchases order by priority limit 1").row(0, named=True)
    item = bought["item_id"]
    text = told(store_out, item)
    issues = "select count(*) from read_csv(?, all_varchar = true) where item_id = ?"
    assert f"Used {ask(store_out, issues, str(store / 'transactions.csv'), item).item()} times" in text
    assert ask(store_out, "select reason from stock_levels where item_id = ?", item).item() in text
    assert f"Buy {bought['quantity']:,} for" in text


def test_in_a_network_it_tells_every_move(fleet_out, ask, told):
    moves = ask(fleet_out, "from transfers where item_id = (select mode(item_id) from transfers)")
    text = told(fleet_out, moves["item_id"][0])
    for move in moves.to_dicts():
        assert f"Move {move['quantity']} from {move['from_site_id']} to {move['to_site_id']}." in text


def test_an_item_that_is_newer_than_the_review_has_no_levels(make_folder, publish, told):
    out = publish(make_folder(GIVEN, items=[PART]))
    publish(make_folder(GIVEN, items=[PART, PART | {"item_id": "B"}]), out, "stratify")
    assert "newer than the review" in told(out, "B")
    assert "which kept the levels" in told(out, "A")


@pytest.mark.parametrize(("typed", "meant"), [("10017", "010017"), ("0100177", "010017")])
def test_an_unknown_item_suggests_the_nearest(typed, meant, store_out, told):
    with pytest.raises(InputError, match=f'nearest is "{meant}"'):
        told(store_out, typed)


def test_it_names_the_rejected_row_that_holds_an_item_back(make_folder, publish, told):
    folder = make_folder(GIVEN, items=[PART, PART | {"item_id": "B", "lead_time_days": -5}])
    assert "items.csv, row 3" in told(publish(folder, overrides={"validation.max_rejected_share": 0.5}), "B")


def test_a_backtest_alone_explains_nothing(backtest_only, told):
    with pytest.raises(InputError, match="sparewise review"):
        told(backtest_only, "010017")


def test_users_text_stays_text(hostile_out, ask, told):
    for name in NAMES[4:10]:
        text = told(hostile_out, name)
        assert text.startswith(name.replace("\x1b", r"\x1b"))
        assert "\x1b" not in text
    assert ask(hostile_out, "from runs").height == 1


def test_the_command_needs_only_the_warehouse_and_imports_no_server_or_suite(store_out, tmp_path):
    (tmp_path / "output").mkdir()
    shutil.copy(store_out / "sparewise.duckdb", tmp_path / "output")
    command = [sys.executable, "-X", "importtime", "-m", "sparewise", "explain", tmp_path, "010017"]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
    assert "one up" in done.stdout
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "duckdb" in imported
    assert not imported & {"prefect", "great_expectations"}


def test_a_parts_unit_is_weighed_by_what_it_does_for_its_assembly(publish, tmp_path, ask):
    folder = shutil.copytree(Path(__file__).parents[1] / "reference" / "networks" / "common_parts", tmp_path / "case")
    out = publish(folder)
    rows = steps(out, "C")
    assert rows["expected_backorders"][0] == pytest.approx(ask(out, "select expected_backorders from runs").item())
    stock = pl.read_csv(folder / "stock.csv")
    stock.with_columns(pl.col("on_hand") + ((pl.col("item_id") == "C") & (pl.col("site_id") == "D"))).write_csv(
        folder / "stock.csv"
    )
    with_one_more = sparewise.plan(folder).runs["expected_backorders"].item()
    assert rows.filter(site_id="D", step="one up")["expected_backorders"].item() == pytest.approx(with_one_more)


def test_it_lists_the_loans_of_a_member_with_no_stock(make_folder, publish):
    sites = {"site_id": [*"AB"], "pool": "x", "lateral_days": 1}
    overrides = {"item_id": "A", "site_id": [*"AB"], "max_level": [0, 3]}
    out = publish(make_folder(GIVEN, items=[PART], sites=sites, overrides=overrides))
    with connect(out) as db:
        _, loans = story(read_case(db, "A"))["Its network"]
    assert (
        loans["borrows a year"].to_list() == loans["lends a year"].to_list()[::-1] == [PART["initial_annual_demand"], 0]
    )


def test_it_draws_the_tree_of_sites_and_names_the_assemblies(make_folder, publish):
    sites = {"site_id": [*"ABDH"], "parent_site_id": ["H", "D", None, "D"], "pool": ["x", None, None, None]}
    items = [PART | {"depot_repair_days": 9}, PART | {"item_id": "SEAL"}]
    links = [{"parent_item_id": "A", "item_id": "SEAL", "quantity": 3, "replacement_share": 0.4}]
    out = publish(make_folder(GIVEN, items=items, sites=sites, assemblies=links))
    with connect(out) as db:
        _, tree, _, parts = story(read_case(db, "SEAL"))["Its network"]
        assert db.sql("from notes where message like 'sites.pool of 1 site (A) has no effect%'").fetchall()
    assert tree["site"].to_list() == ["D", "· B", "· H", "· · A"]
    assert parts.rows() == [("A", "SEAL", 3, 40)]
