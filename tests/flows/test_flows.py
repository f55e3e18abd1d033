"""The three flows on a real Prefect server."""

import errno
import json
import socket
from datetime import date
from importlib import import_module

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from prefect import flow, get_client
from prefect.artifacts import Artifact
from prefect.client.schemas.filters import FlowRunFilter, TaskRunFilter
from prefect.settings import PREFECT_API_URL, temporary_settings

import sparewise
from sparewise.domain import schema
from sparewise.domain.errors import InputError
from sparewise.tasks.stage import stage_task


def main_tables(published, out):
    return {name: published(out, f"from main.{name}") for name in schema.tables("published")}


def test_a_review_publishes_what_plan_returns_and_the_same_again(store, launch, published, tmp_path):
    inputs = sorted(store.rglob("*"))
    planned = sparewise.plan(store)
    for _ in range(2):
        tables = launch("review", store, tmp_path)
        for name in set(tables) - {"runs", "changes"}:
            assert_frame_equal(published(tmp_path, f"select * exclude (run_id) from {name}"), getattr(planned, name))
    assert published(tmp_path, "from changes").is_empty()
    assert published(tmp_path, "from history.stock_levels").height == 2 * planned.stock_levels.height
    assert sorted(store.rglob("*")) == inputs

    first, second = published(tmp_path, "from runs").rows(named=True)
    assert first["run_id"] != second["run_id"]
    assert first["input_hashes"] == second["input_hashes"]


@pytest.mark.parametrize(
    ("name", "arguments", "table"),
    [
        ("review", {}, "stock_levels"),
        ("stratify", {}, "purchases"),
        ("backtest", {"cut": date(2024, 1, 1)}, "backtest"),
    ],
)
def test_a_flow_returns_its_run_id_and_tables(shop, launch, published, name, arguments, table):
    launch("review", shop)
    result = getattr(import_module(f"sparewise.flows.{name}"), name)(shop, **arguments)
    rows = published(shop / "output", f"select * exclude (run_id) from {table} where run_id = '{result.run_id}'")
    assert rows.height
    assert_frame_equal(result.tables[table], rows)


def test_a_run_records_no_absolute_path(shop, launch, tmp_path):
    elsewhere = (shop / "stock.csv").rename(tmp_path / "count.csv")
    run = launch("review", shop, overrides={"sources.stock.file": str(elsewhere)})["runs"].row(0, named=True)
    assert set(json.loads(run["input_hashes"])) == {"items.csv", "transactions.csv", "count.csv"}
    assert tmp_path.name not in run["settings"]


def test_prefect_sees_each_stage_and_the_summary(shop, launch, wait_for, capfd):
    launch("review", shop)
    artifact = Artifact.get("sparewise-review")
    assert "Annual review as of 2024-12-16" in artifact.data

    with get_client(sync_client=True) as client:
        (flow_run,) = client.read_flow_runs(flow_run_filter=FlowRunFilter(id={"any_": [artifact.flow_run_id]}))
        assert flow_run.state.is_completed()
        of_the_run = TaskRunFilter(flow_run_id={"any_": [flow_run.id]})
        expected = {"open_warehouse", "ingest", "validate", "estimate_demand", "set_levels", "place_stock", "finish"}
        expected |= {"plan_orders", "write_warehouse", "write_report", "publish"}
        wait_for(
            lambda: expected <= {run.name.split("-")[0] for run in client.read_task_runs(task_run_filter=of_the_run)}
        )
    assert flow_run.name in (shop / "output" / "prefect.log").read_text() + "".join(capfd.readouterr())


def test_stratify_keeps_the_levels_and_redoes_the_actions(shop, launch, published):
    out = shop / "output"
    launch("review", shop)
    levels = published(out, "from stock_levels")
    assert "belt" in published(out, "from purchases")["item_id"]

    (shop / "stock.csv").write_text("item_id,on_hand\nbelt,500\nseal,0\nshaft,1\n")
    launch("stratify", shop, overrides={"stocking.service.line_fill": 0.5})
    assert_frame_equal(published(out, "from stock_levels"), levels)
    assert published(out, "from purchases")["item_id"].to_list() == ["seal"]
    assert published(out, "select sum(on_hand) from core.stock").item() == 501
    assert published(out, "from runs")["flow"].to_list() == ["review", "stratify"]


def test_stratify_without_a_review_says_what_to_do(shop, launch):
    with pytest.raises(InputError, match="sparewise review"):
        launch("stratify", shop)
    assert not (shop / "output" / "sparewise.duckdb").exists()


def test_a_backtest_and_a_review_leave_each_other_alone(shop, launch, published):
    out = shop / "output"
    launch("review", shop)
    before, core = main_tables(published, out), published(out, "from core.history")
    with (shop / "transactions.csv").open("a") as file:
        file.write("belt,2024-03-01,many\n")

    produced = set(launch("backtest", shop, cut=date(2024, 1, 1))) - {"notes", "rejected_rows", "row_counts"}
    after = main_tables(published, out)
    assert after["backtest"].height
    assert produced.isdisjoint({"stock_levels", "demand_estimates", "purchases", "disposals"})
    for name in set(before) - produced:
        assert_frame_equal(after[name], before[name])
    assert_frame_equal(published(out, "from core.history"), core)
    assert published(out, "from history.rejected_rows")["value"].to_list() == ["many"]

    launch("review", shop)
    assert_frame_equal(published(out, "from backtest"), after["backtest"])


def test_too_many_bad_rows_leave_the_evidence_and_the_last_publication(shop, launch):
    out, good = shop / "output", (shop / "stock.csv").read_text()
    launch("review", shop)
    warehouse, stages_begun = (out / "sparewise.duckdb").read_bytes(), []
    (shop / "stock.csv").write_text("item_id,on_hand\nbelt,=1+1\nseal,4\n")

    with pytest.raises(InputError, match=r"rejected_rows\.csv"):
        launch("review", shop, on_stage=stages_begun.append)
    assert stages_begun.count("Checking the data") == 1
    assert (out / "sparewise.duckdb").read_bytes() == warehouse
    assert pl.read_csv(out / "rejected_rows.csv")["value"].to_list() == ["'=1+1"]
    assert "=1+1" in (out / "validation.html").read_text(encoding="utf-8")
    assert "Traceback" not in (out / "prefect.log").read_text()

    (shop / "stock.csv").write_text(good)
    launch("review", shop)
    assert not (out / "rejected_rows.csv").exists()


def test_a_typo_or_a_dead_server_fails_before_any_stage(shop, launch):
    begun = []
    with pytest.raises(InputError, match="holding_rate"):
        launch("review", shop, overrides={"costs.holding_rat": 0.2}, on_stage=begun.append)
    assert begun == []
    assert not (shop / "output").exists()

    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{silent.getsockname()[1]}/api"
        with temporary_settings({PREFECT_API_URL: url}), pytest.raises(ConnectionError, match="PREFECT_API_URL"):
            launch("review", shop)


@pytest.mark.parametrize(
    ("fault", "attempts"),
    [
        (OSError(errno.ESTALE, "Stale file handle"), 4),
        (InputError("bad"), 1),
        (OSError(errno.ENOSPC, "No space left on device"), 1),
        (ZeroDivisionError(), 1),
    ],
)
def test_only_transient_faults_are_retried(prefect_server, fault, attempts):
    calls = []

    def fail():
        calls.append(None)
        raise fault

    with pytest.raises(type(fault)):
        flow(lambda: stage_task("fail", "Failing", fail).with_options(retry_delay_seconds=0.01)(), name="failing")()
    assert len(calls) == attempts
