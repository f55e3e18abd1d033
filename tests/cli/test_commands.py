"""The commands as a planner runs them."""

import io
import shutil
import subprocess
import sys

import polars as pl
import pytest

import sparewise
from sparewise.cli.app import main


@pytest.fixture
def command(capsys, monkeypatch, prefect_server):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["sparewise", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


def test_a_review_is_summed_up_and_publishes_what_plan_returns(command, store, tmp_path):
    status, summary, _ = command("review", store, "--out", tmp_path, "--set", "stocking.service.unit_fill=0.9")
    planned = sparewise.plan(store, {"stocking.service.unit_fill": 0.9})

    assert status == 0
    assert f"{planned.stock_levels['investment'].sum():,.0f} USD" in summary
    assert all(word in summary for word in ("Expected fill", "Buy", "Dispose of", "Rejected", str(tmp_path)))
    _, rows, _ = command("query", store, "select item_id, max_level, reason from stock_levels", "--out", tmp_path)
    queried = pl.read_csv(io.StringIO(rows), schema_overrides={"item_id": pl.String})
    assert queried.equals(planned.stock_levels.select(queried.columns))

    for statement in ("drop table runs", f"copy runs to '{tmp_path / 'runs.csv'}'", "select nonsense"):
        status, _, message = command("query", store, statement, "--out", tmp_path)
        assert (status, "read-only" in message) == (2, True)
    assert not (tmp_path / "runs.csv").exists()


def test_check_lists_bad_rows_as_plain_text_and_writes_nothing(command, store, tmp_path):
    folder = shutil.copytree(store, tmp_path / "store")
    with (folder / "stock.csv").open("a") as stock:
        stock.write("[red]\x1b[2Jx,1,0\n")
    before = sorted(folder.iterdir())

    status, listed, _ = command("check", folder)

    assert (status, sorted(folder.iterdir())) == (0, before)
    assert 'stock.csv, row 402, column "item_id": "[red]' in listed
    assert "\x1b" not in listed
    assert command("check", folder, "--set", "validation.max_rejected_share=0")[0] == 2


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        (["review", "--set", "costs.order_cots=1"], '"order_cost"'),
        (["review", "--set", "costs"], "key and a value"),
        (["review", "--as-of", "31/01/2026"], "YYYY-MM-DD"),
        (["check"], "items"),
        (["query", "select 1"], "sparewise review"),
        (["init", "--example", "stor"], '"store"'),
    ],
)
def test_bad_input_exits_2_with_its_remedy(command, tmp_path, arguments, remedy):
    status, _, message = command(arguments[0], tmp_path, *arguments[1:])
    assert (status, remedy in message) == (2, True), message


def test_help_loads_no_heavy_library():
    shown = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "sparewise", "--help"], capture_output=True, text=True
    )
    loaded = {line.rpartition("|")[2].strip() for line in shown.stderr.splitlines()}
    assert "review" in shown.stdout
    assert "typer" in loaded
    assert not loaded & {"prefect", "great_expectations", "polars", "numba", "duckdb"}
