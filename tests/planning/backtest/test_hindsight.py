from datetime import date

from sparewise.runs.steps import run_until


def test_work_that_is_planned_after_the_cut_does_not_change_what_would_have_been_released(make_folder):
    used = [
        {"item_id": "A", "date": date(year, month, 1), "quantity": 1, "kind": "issue"}
        for year in range(2019, 2026)
        for month in (1, 7)
    ]
    job = {"item_id": "A", "date": date(2024, 1, 20), "quantity": 490, "kind": "planned"}
    given = {
        "items": [{"item_id": "A", "unit_price": 100, "lead_time_days": 30}],
        "stock": [{"item_id": "A", "on_hand": 500}],
    }
    plain, busy = (
        run_until("backtest", make_folder(transactions=used + work, **given), flow="backtest", cut=date(2024, 1, 1))
        for work in ([], [job])
    )
    released = [
        run.tables["backtest_disposal"].filter(policy="sparewise")["released_value"].item() for run in (plain, busy)
    ]
    assert released[0] > 0
    assert released[1] == released[0]
