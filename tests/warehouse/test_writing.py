"""A run's tables as the warehouse has them."""

import duckdb
import polars as pl
from polars.testing import assert_frame_equal

from sparewise.domain import database
from sparewise.domain.packed import PackedFrame, Pieces
from sparewise.runs.steps import run_until
from sparewise.warehouse import writing
from sparewise.warehouse.folder import OutputFolder
from sparewise.warehouse.published import PublishedTables


def test_every_table_is_written_once_and_as_it_ended(shop, ask):
    output = OutputFolder(shop / "output")
    for _ in range(2):
        with output.claimed():
            run = run_until("publish", shop, output=output)
    for name, frame in run.tables.items():
        kept = ask(output.path, f"select * exclude run_id from history.{name} where run_id = ?", run.run_id)
        assert_frame_equal(kept, frame)
        if name != "runs":
            assert_frame_equal(ask(output.path, f"select * exclude run_id from {name}"), frame)


def test_pieces_are_joined_in_order_and_once_however_often_they_are_written(tmp_path, ask):
    lines = pl.DataFrame({"item_id": list("abcd"), "site_id": "main", "priority": [9, 2, 1, None]})
    lines = lines.with_columns(is_funded=pl.col("item_id") != "c")
    with (output := OutputFolder(tmp_path)).claimed():
        writing.stage(output)
        pieces = Pieces({at: PackedFrame(lines[at : at + 2]).stow(output.work) for at in (0, 2)})
        for _ in range(2):
            writing.add_run(output, "run", "review", {"purchases": pieces})
        output.commit()
    ranked = [("b", 1), ("a", 2), ("d", 3), ("c", 4)]
    assert ask(tmp_path, "select item_id, priority from purchases").rows() == ranked
    assert PublishedTables(tmp_path, "run", {"purchases": pieces})["purchases"]["item_id", "priority"].rows() == ranked
    assert sorted(path.name for path in tmp_path.iterdir() if path.name != ".lock") == ["sparewise.duckdb"]


def test_a_query_that_cannot_spill_is_given_more_memory(tmp_path):
    with duckdb.connect(config=database.bounded(tmp_path) | {"memory_limit": "8MB"}) as db:
        tries = []

        def longest():
            tries.append(None)
            return db.sql("select len(list(range)) from range(3_000_000)").fetchall()

        assert database.with_room(db, longest) == [(3_000_000,)]
    assert len(tries) == 2
