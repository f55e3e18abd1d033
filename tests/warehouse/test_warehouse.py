"""The warehouse file: its format, its readers, and files that are not ours."""

import json
import lzma
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import duckdb
import pytest
from polars.testing import assert_frame_equal

from sparewise.domain import schema
from sparewise.domain.errors import InputError
from sparewise.intake import core
from sparewise.warehouse import format as warehouse_format
from sparewise.warehouse.reading import connect

COUNT_ALL = """
import duckdb, json, sys
db = duckdb.connect(sys.argv[1], read_only=True)
names = db.sql("select table_schema || '.' || table_name from information_schema.tables").fetchall()
rows = {name: db.sql(f"select count(*), max(columns(*)::varchar) from {name}").fetchall()[0][0] for name, in names}
print(json.dumps([duckdb.__version__, rows]))
"""
HOLD_OPEN = """
import duckdb, sys
db = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "reading")
for query in sys.stdin:
    print(db.execute(query).fetchall(), flush=True)
"""


def as_released(shop, version):
    """The output folder of `shop` as a release left it after a review, a backtest and a stratification."""
    (shop / "output").mkdir()
    packed = Path(__file__).with_name(f"format_{version}.duckdb.xz")
    (shop / "output" / "sparewise.duckdb").write_bytes(lzma.decompress(packed.read_bytes()))
    return shop / "output"


@pytest.fixture
def format_1(shop):
    return as_released(shop, 1)


@contextmanager
def analyst(out, purpose):
    command = [sys.executable, "-c", HOLD_OPEN, out / "sparewise.duckdb", purpose]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, bufsize=1) as process:

        def ask(query):
            print(query, file=process.stdin)
            return process.stdout.readline().strip()

        yield ask
        process.kill()


def test_every_declared_table_is_there_from_the_first_run_with_its_comments(shop, launch, published):
    launch("review", shop)
    columns = published(
        shop / "output",
        """select schema_name, table_name, list(column_name order by column_index) as names,
            bool_and(c.comment is not null and t.comment is not null) as is_commented
        from duckdb_columns() c join duckdb_tables() t using (schema_name, table_name)
        where schema_name in ('main', 'history') group by all""",
    )
    assert columns["is_commented"].all()
    assert {(place, name): names for place, name, names, _ in columns.rows()} == {
        (place, name): ["run_id", *table.columns]
        for place in ("main", "history")
        for name, table in schema.tables("published").items()
    }


@pytest.mark.parametrize("version", range(1, warehouse_format.current_version() + 1))
def test_a_warehouse_of_each_format_opens_whole_and_takes_another_run(shop, launch, version):
    out = as_released(shop, version)
    with connect(out) as db:
        assert db.sql("select flow from runs").fetchall() == [("review",), ("backtest",), ("stratify",)]
        assert len(core.load(db).positions) == len(core.load_forecast(db).shares) == 3
        history = {name: db.sql(f"from history.{name}").pl() for name in ("runs", "stock_levels", "backtest")}
    assert all(frame.height for frame in history.values())

    launch("review", shop, kind="quarterly")
    with connect(out) as db:
        assert db.sql("select count(*) from runs").fetchall() == [(4,)]
        for name, frame in history.items():
            assert_frame_equal(db.sql(f"from history.{name}").pl().select(frame.columns).head(frame.height), frame)


def test_an_older_format_is_migrated_once_and_only_by_a_run(shop, format_1, launch, monkeypatch):
    with duckdb.connect(format_1 / "sparewise.duckdb") as db:
        db.execute("alter table history.runs drop column kind; drop table main.repairs")
    before = (format_1 / "sparewise.duckdb").read_bytes()
    later = [*warehouse_format.MIGRATIONS, "update history.runs set currency = currency || '!'"]
    monkeypatch.setattr(warehouse_format, "MIGRATIONS", later)

    def check():
        with connect(format_1) as db:
            assert db.sql("select currency, kind from history.runs limit 1").fetchall() == [("USD!", None)]
            assert db.sql("from repairs").fetchall() == []
            assert db.sql("from meta.format").fetchall() == [(len(later) + 1,)]

    check()
    assert (format_1 / "sparewise.duckdb").read_bytes() == before
    launch("review", shop)
    check()


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("update meta.format set version = 99", "format 99.*Upgrade"),
        ("drop schema meta cascade", "not a Sparewise warehouse"),
        (None, "not a Sparewise warehouse"),
    ],
)
def test_a_newer_or_foreign_file_is_refused_untouched(shop, format_1, launch, sql, message):
    path = format_1 / "sparewise.duckdb"
    if sql:
        with duckdb.connect(path) as db:
            db.execute(sql)
    else:
        path.write_text("My notes.")
    before = path.read_bytes()
    for attempt in (lambda: launch("review", shop), lambda: connect(format_1)):
        with pytest.raises(InputError, match=message):
            attempt()
    assert path.read_bytes() == before


def test_reading_before_any_run_says_what_to_do(tmp_path):
    with pytest.raises(InputError, match="sparewise review"):
        connect(tmp_path)


@pytest.mark.skipif(sys.platform == "win32", reason="There the new file waits until the reader has closed.")
def test_an_open_reader_neither_blocks_a_run_nor_sees_it(shop, format_1, launch, published):
    with analyst(format_1, "reading") as ask:
        assert ask("select count(*) from runs") == "[(3,)]"
        launch("review", shop)
        assert ask("select count(*) from history.runs") == "[(3,)]"
        assert published(format_1, "from runs").height == 4


@pytest.mark.skipif(sys.platform == "win32", reason="There a file that is open for writing cannot be copied.")
def test_an_analyst_who_writes_to_the_file_keeps_their_table(shop, format_1, launch, published):
    with analyst(format_1, "writing") as ask:
        ask("create table mine as select 7 as number")
        with pytest.raises(InputError, match="open for writing"):
            connect(format_1)
        launch("review", shop)
    assert published(format_1, "from mine").item() == 7
    assert published(format_1, "from runs").height == 4


def test_duckdb_1_1_reads_every_table_and_view(plain_fleet, launch, tmp_path):
    uv = shutil.which("uv", path=Path(sys.executable).parent) or pytest.skip("uv is needed to install DuckDB 1.1.")
    install = [uv, "pip", "install", "-q", "--python", sys.executable, "--only-binary", ":all:", "--target", tmp_path]
    if subprocess.run([*install, "duckdb==1.1.*"], cwd=tmp_path).returncode:
        pytest.skip("DuckDB 1.1 could not be installed: no network, or no wheel for this Python.")
    for _ in range(2):  # the second run reopens the file, which must keep its storage version
        launch("review", plain_fleet, tmp_path / "out")

    def count_all(working_folder):
        command = [sys.executable, "-c", COUNT_ALL, tmp_path / "out" / "sparewise.duckdb"]
        return json.loads(subprocess.run(command, cwd=working_folder, stdout=subprocess.PIPE, check=True).stdout)

    (old_version, old_counts), (_, counts) = count_all(tmp_path), count_all(tmp_path / "out")
    assert old_version.startswith("1.1.")
    assert old_counts == counts
    assert counts["history.stock_levels"] == 2 * counts["main.stock_levels"] > 0


def test_the_promise_in_a_format_1_warehouse_is_judged(shop, format_1, publish, ask):
    with (shop / "transactions.csv").open("a") as file:
        file.writelines(f"belt,2025-{month:02}-15,500\n" for month in range(1, 13))
    publish(shop, format_1)
    first = ask(format_1, "select run_id, expected_line_fill from runs order by finished_at").row(0)
    judged = ask(format_1, "select promised_in, promised_line_fill, lines, line_fill, verdict from outcomes").rows()
    assert judged == [(first[0], pytest.approx(first[1]), 12, 0, "broken")]
