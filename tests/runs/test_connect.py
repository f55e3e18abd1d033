import shutil

import duckdb
import pytest

import sparewise


def test_a_notebook_sees_the_latest_run_whatever_it_has_open(shop, launch):
    launch("review", shop)
    with duckdb.connect(shop / "output" / "sparewise.duckdb", read_only=True), sparewise.connect(shop) as first:
        launch("review", shop, overrides={"stocking.max_cover_years": 0.5})
        with sparewise.connect(str(shop)) as latest:
            assert [len(db.sql("from runs").fetchall()) for db in (first, latest)] == [1, 2]
            with pytest.raises(duckdb.Error, match="read-only"):
                latest.execute("create table mine (a int)")
        assert sparewise.compare(shop).settings["setting"].to_list() == ["stocking.max_cover_years"]

    copy = shutil.copytree(shop / "output", shop / "copy")
    with duckdb.connect(copy / "sparewise.duckdb"), pytest.raises(sparewise.InputError, match="Close that connection"):
        sparewise.compare(shop, out=copy)
