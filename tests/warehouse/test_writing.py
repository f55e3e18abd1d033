"""Long tables are written while the run goes on. The warehouse must not show it."""

import threading

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from sparewise.runs.steps import run_until
from sparewise.warehouse import writing
from sparewise.warehouse.folder import OutputFolder


def test_every_table_is_written_once_and_as_it_ended(shop, ask, monkeypatch):
    monkeypatch.setattr(writing, "LONG_TABLE", 1)
    output = OutputFolder(shop / "output")
    for _ in range(2):
        with output.claimed():
            run = run_until("publish", shop, output=output)
    assert [write.exception() for _, write in run.begun.values()] == [None] * len(run.begun)
    assert run.begun["stock_levels"][0] is run.tables["stock_levels"]
    for name, frame in run.tables.items():
        kept = ask(output.path, f"select * exclude run_id from history.{name} where run_id = ?", run.run_id)
        assert_frame_equal(kept, frame)
        if name != "runs":
            assert_frame_equal(ask(output.path, f"select * exclude run_id from {name}"), frame)


def test_a_table_that_failed_or_has_changed_is_written_again(tmp_path, ask, monkeypatch):
    monkeypatch.setattr(writing, "LONG_TABLE", 1)
    tables = {"notes": pl.DataFrame({"message": ["new"]}), "repairs": pl.DataFrame({"item_id": ["PUMP"]})}
    with (output := OutputFolder(tmp_path)).claimed():
        writing.stage(output)
        begun = writing.begin_long_tables(output, "run", "review", {"notes": pl.DataFrame({"message": ["old"]})}, {})
        begun["repairs"] = tables["repairs"], output.write_meanwhile(lambda: 1 / 0)
        writing.add_run(output, "run", "review", tables, begun)
        output.commit()
    for place in "main", "history":
        assert ask(tmp_path, f"select message from {place}.notes").rows() == [("new",)]
        assert ask(tmp_path, f"select item_id from {place}.repairs").rows() == [("PUMP",)]


def test_no_write_outlasts_a_failed_run(tmp_path):
    output, has_begun, done = OutputFolder(tmp_path), threading.Event(), []

    def slow():
        has_begun.set()
        threading.Event().wait(0.2)
        done.append(output.staging.exists())

    def fail():
        with output.claimed():
            output.write_meanwhile(slow)
            output.write_meanwhile(lambda: done.append("never begun"))
            has_begun.wait()
            raise KeyError

    with pytest.raises(KeyError):
        fail()
    assert done == [True]
