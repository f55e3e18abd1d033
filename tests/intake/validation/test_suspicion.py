import os
from datetime import date, datetime

import polars as pl

DAILY = pl.DataFrame(
    {"item_id": "A", "date": pl.date_range(date(2023, 1, 1), date(2024, 12, 31), eager=True), "quantity": 2}
)


def said(run):
    return "\n".join(run.tables["notes"]["message"])


def test_ordinary_data_draws_no_warning(validated):
    assert said(validated(transactions=DAILY, stock={"item_id": ["A"], "on_hand": 1})) == ""


def test_a_gap_of_months_is_named_unless_it_is_ignored(validated):
    lines = DAILY.filter(~pl.col("date").is_between(date(2024, 3, 1), date(2024, 5, 31)))
    assert "no demand from 2024-03 to 2024-05" in said(validated(transactions=lines))
    assert said(validated({"demand.ignore_months": ["2024-03", "2024-04", "2024-05"]}, transactions=lines)) == ""


def test_a_line_a_hundred_times_the_usual_is_named(validated):
    lines = DAILY.with_columns(quantity=pl.when(date=date(2024, 2, 2)).then(200).otherwise("quantity"))
    assert "A, 200 on 2024-02-02 against 2" in said(validated(transactions=lines))


def test_a_stale_count_is_known_by_its_date_or_its_files(validated):
    stock = {"item_id": ["A"], "on_hand": 1}
    assert "dates from 2024-01-15" in said(validated(transactions=DAILY, stock=stock | {"counted_on": "2024-01-15"}))
    folder = validated(transactions=DAILY, stock=stock).folder
    os.utime(folder / "stock.csv", (datetime(2024, 2, 1, 12).timestamp(),) * 2)
    assert "dates from 2024-02-01" in said(validated(folder=folder))


def test_a_history_far_shorter_than_the_last_runs_is_named(validated):
    last = {"flow": ["review"], "finished_at": 1, "history_start": date(2019, 1, 1), "history_end": date(2024, 1, 1)}
    assert "731 days, far shorter" in said(validated(previous={"runs": pl.DataFrame(last)}, transactions=DAILY))


def test_one_line_alone_is_not_taken_for_a_line_a_day(validated):
    run = validated(transactions=DAILY.tail(1))
    assert run.inputs.history.start == date(2024, 1, 2)
    assert "demand.history_start" in said(run)


def test_a_token_price_is_named_only_among_real_ones(validated):
    items = {"item_id": ["A", "B", "C"], "lead_time_days": 9}
    assert "priced at 0.01: 1" in said(validated(items=items | {"unit_price": [0.01, 40, 90]}))
    assert "priced at" not in said(validated(items=items | {"unit_price": [0.01, 0.02, 0.5]}))
