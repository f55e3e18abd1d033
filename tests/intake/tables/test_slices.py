"""A long history that is read a slice at a time, against the same files read whole."""

from datetime import date, timedelta
from functools import partial

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from sparewise import InputError
from sparewise.intake.core import item_ranges
from sparewise.intake.sources import delimited
from sparewise.intake.sources.opening import Slicing
from sparewise.runs import intake
from sparewise.runs.steps import run_until

ROWS, random = 240, np.random.default_rng(0)
NUMBER = pl.int_range(pl.len())
LOG = pl.DataFrame(
    {
        "item_id": random.choice(["A", "B", "7"], ROWS),
        "site_id": random.choice(["north", "south"], ROWS),
        "date": [date(2024, 1, 1) + timedelta(2 * row) for row in range(ROWS)],
        "quantity": random.choice([1, 2, 5, -1], ROWS, p=[0.5, 0.3, 0.1, 0.1]),
    }
)
OTHERS = {
    "items.csv": "item_id,unit_price,lead_time_days,unit\nA,10,30,ea\nB,5,9,ea\n7,2,9,ea\n",
    "sites.csv": "site_id\nnorth\nsouth\n",
}


def spoilt(column, text, *rows):
    return pl.when(NUMBER.is_in(rows)).then(pl.lit(text)).otherwise(pl.col(column).cast(pl.String)).alias(column)


def as_report(log):
    header, *lines = log.write_csv().splitlines()
    pages = ["\n".join([header, *lines[at : at + 35], "", f"Page {at}"]) for at in range(0, len(lines), 35)]
    return "\n".join([*pages, "Total,,,999", "", "made by hand", ""])


EARLY = LOG.with_columns(pl.col("date").dt.replace(day=pl.when(NUMBER < 200).then(3).otherwise(25)))
NUMBERED = LOG.with_columns(order=NUMBER // 3)
CASES = {
    "bad cells": {
        "transactions.csv": LOG.with_columns(
            spoilt("quantity", "many", 4, 150), spoilt("item_id", "7.0", 90), spoilt("date", "1925-01-01", 200)
        ).with_columns(spoilt("item_id", "Z", 30, 239))
    },
    "a printed report": {"transactions.csv": as_report(LOG)},
    "dates that only the end settles": {
        "transactions.csv": EARLY.with_columns(pl.col("date").dt.strftime("%d/%m/%Y 08:30"))
    },
    "dates in two orders": {
        "transactions.csv": LOG.with_columns(
            date=pl.when(NUMBER < 120).then(pl.lit("25/03/2024")).otherwise(pl.lit("03/26/2024"))
        )
    },
    "negative issues": {"transactions.csv": LOG.with_columns(quantity=pl.when(NUMBER < 50).then(1).otherwise(-2))},
    "codes and filters": {
        "transactions.csv": LOG.with_columns(
            kind=pl.when(NUMBER < 60).then(262).when(NUMBER % 9 > 0).then(261),
            quantity=pl.when(NUMBER < 60).then(1).otherwise(-3),
            is_cancelled=NUMBER % 11 == 0,
            plant=NUMBER % 7,
            unit=pl.when(NUMBER > 200).then(pl.lit("pair")).otherwise(pl.lit("ea")),
        ),
        "unit_conversions.csv": "unit,base_units\npair,2\n",
        "sparewise.toml": '[sources.transactions]\nkind_preset = "sap"\nwhere_not = { plant = ["3"] }',
    },
    "slices with no row left, or no code": {
        "transactions.csv": LOG.with_columns(plant=NUMBER // 130, kind=pl.when(NUMBER > 220).then(pl.lit("issue"))),
        "sparewise.toml": '[sources.transactions]\nwhere = { plant = ["1"] }',
    },
    "moves": {
        "transactions.csv": LOG.drop("site_id").with_columns(
            from_site_id=LOG["site_id"], to_site_id=pl.format("job {}", NUMBER % 7), quantity=(NUMBER < 60) * 3 - 2
        )
    },
    "a join": {
        "transactions.csv": NUMBERED.drop("date", "site_id"),
        "heads.csv": NUMBERED.select("order", spoilt("date", "soon", 120), "site_id").gather_every(3)[5:-5],
        "sparewise.toml": '[sources.transactions]\ndefaults = { site_id = "north" }\n'
        '[[sources.transactions.joins]]\nfile = "heads.csv"\non = { order = "order" }',
    },
    "files that overlap": {
        "log-1.csv": LOG[:160],
        "log-2.parquet": LOG[100:].with_columns(kind=pl.lit("issue")),
        "sparewise.toml": '[sources.transactions]\nfile = "log-*"',
    },
}
REFUSED = ("dates in two orders", "negative issues")


def read(folder):
    try:
        return run_until("validate", folder, {"validation.max_rejected_share": 1})
    except InputError as error:
        return str(error)


@pytest.mark.parametrize("case", CASES)
def test_slices_give_the_same_lines_counts_notes_and_refusals(tmp_path, monkeypatch, case):
    for name, content in (OTHERS | CASES[case]).items():
        if name.endswith("parquet"):
            content.write_parquet(tmp_path / name)
        else:
            (tmp_path / name).write_text(content if isinstance(content, str) else content.write_csv())
    whole, seen = read(tmp_path), []
    monkeypatch.setattr(intake, "Slicing", partial(Slicing, bytes=0, rows=50))
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 300)
    monkeypatch.setattr(item_ranges, "LINES_AT_ONCE", 90)
    monkeypatch.setattr(intake, "refuse_duplicates", lambda exports: seen.extend(exports["transactions"].slices))
    sliced = read(tmp_path)

    assert isinstance(whole, str) == (case in REFUSED), whole
    if case in REFUSED:
        assert sliced == whole
        return
    assert len(seen) >= 3
    assert whole.inputs.lines.height > 50
    assert_frame_equal(sliced.inputs.lines, whole.inputs.lines)
    for name in "rejected_rows", "row_counts", "notes":
        assert_frame_equal(sliced.tables[name], whole.tables[name], check_row_order=name == "rejected_rows")
