import shutil

import pytest

import sparewise
from sparewise.cli.compare import compare as command

pytestmark = pytest.mark.slow

LOWER = {"stocking.service.line_fill": 0.9}


@pytest.fixture(scope="module")
def what_if(store):
    return sparewise.compare(store, LOWER, {})


def totals(comparison):
    return comparison.totals.rows_by_key("measure", named=True, unique=True)


def test_two_sets_of_settings_differ_as_the_runs_published_with_them_do(what_if, store, store_out):
    published = sparewise.compare(store, out=store_out)
    assert published.levels.height > 0
    assert published.levels.equals(what_if.levels)
    assert published.settings.equals(what_if.settings)
    assert published.totals["change"].to_list() == pytest.approx(what_if.totals["change"].to_list())


def test_the_changes_add_up_and_only_the_changed_setting_is_listed(what_if):
    assert totals(what_if)["expected_line_fill"]["before"] == pytest.approx(0.9, abs=0.002)
    assert totals(what_if)["investment"]["change"] == pytest.approx(what_if.levels["investment_change"].sum())
    assert what_if.levels["investment_change"].abs().is_sorted(descending=True)
    assert what_if.settings["setting"].str.starts_with("stocking.service.line_fill").all()


def test_a_what_if_leaves_the_published_files_as_they_were(store, store_out, ask, capsys):
    before = {file: file.read_bytes() for file in store_out.iterdir()}
    latest = ask(store_out, "select arg_max(run_id, finished_at) from runs").item()
    command(store, [latest], ["costs.order_cost=0"], out=store_out)
    assert ["costs.order_cost", "75", "0"] in [line.split() for line in capsys.readouterr().out.splitlines()]
    assert {file: file.read_bytes() for file in store_out.iterdir()} == before
    assert not (store / "output").exists()


def test_a_stratification_has_the_levels_of_its_review(store, store_out, publish, tmp_path):
    out = publish(store, shutil.copytree(store_out, tmp_path / "output"), "stratify", {"as_of": "2025-06-01"})
    comparison = sparewise.compare(store, out=out)
    assert "stratify" in comparison.after
    assert comparison.levels.is_empty()
    assert totals(comparison)["items_stocked"]["after"] > 0


def test_an_item_that_only_one_run_has_counts_in_full(make_folder, publish):
    part = {"item_id": "A", "unit_price": 7, "lead_time_days": 30, "minimum_level": 3}
    out = publish(make_folder(items=[part]))
    publish(make_folder(items=[part | {"item_id": "B"}]), out)
    levels = sparewise.compare(out, out=out).levels.select("item_id", "max_level_after", "investment_change")
    assert levels.rows() == [("A", None, -21), ("B", 3, 21)]


def test_what_cannot_be_compared_is_refused_with_a_remedy(store, store_out, fleet_out, backtest_only, ask):
    latest = ask(store_out, "select arg_max(run_id, finished_at) from runs").item()
    with pytest.raises(sparewise.InputError, match=latest):
        sparewise.compare(store, "x'); drop table runs; --", out=store_out)
    with pytest.raises(sparewise.InputError, match="no earlier review"):
        sparewise.compare(store, out=fleet_out)
    with pytest.raises(sparewise.InputError, match="Only a backtest"):
        sparewise.compare(store, out=backtest_only)
    with pytest.raises(sparewise.InputError, match="more than two plans"):
        command(store, ["a", "b"], ["costs.order_cost=0"])
