"""The file of decisions, as the desk, a planner or a spreadsheet leaves it."""

from datetime import date

import pytest

from sparewise import InputError
from sparewise.intake.guessing.discovery import discover
from sparewise.runs.steps import run_until

ITEMS = [{"item_id": name, "unit_price": 5, "lead_time_days": 9} for name in ("0042", "07", "007", "=A1", "Öl")]
SITES = {"site_id": ["0100", "0200"]}
HEADER = "decided_on,item_id,subject,decision,site_id,quantity,reorder_point,max_level,reason,decided_by,expires_on"


@pytest.fixture
def read(make_folder):
    def read(*lines, encoding="utf-8"):
        folder = make_folder(items=ITEMS, sites=SITES)
        (folder / "decisions.csv").write_bytes("".join(f"{line}\r\n" for line in lines).encode(encoding))
        return run_until("validate", folder, flow="check")

    return read


def test_a_file_that_a_spreadsheet_has_saved_reads_as_it_was_written(read):
    run = read(
        HEADER.replace(",", ";"),
        "05.01.2026;42;Purchase;REJECT;100;2,5;;;'=too dear;Zoë;30.06.2026",
        "06.01.2026;'=A1;level;change;200;;1;3;'tis so;;",
        "06.01.2026;Öl;level;undo;;;;;;;",
        encoding="cp1252",
    )
    assert run.inputs.decisions.select("item_id", "site_id", "decision", "quantity", "reason", "decided_by").rows() == [
        ("0042", "0100", "reject", 2.5, "=too dear", "Zoë"),
        ("=A1", "0200", "change", None, "'tis so", None),
        ("Öl", None, "undo", None, None, None),
    ]
    assert run.inputs.decisions.select("decided_on", "expires_on").row(0) == (date(2026, 1, 5), date(2026, 6, 30))


@pytest.mark.parametrize("written", ["03/11/2020", "11/03/2020"])
def test_a_doubtful_date_is_the_latest_that_has_passed_with_a_warning(read, written):
    run = read(HEADER, f"{written},Öl,level,reject,,,,,,,")
    assert run.inputs.decisions["decided_on"].item() == date(2020, 11, 3)
    assert "To settle it, set date_format" in run.tables["notes"].filter(topic="decisions")["message"].item()


def test_the_desks_dates_read_after_a_spreadsheets(read):
    days = "12/23/2020", "12/24/2020", "2021-01-04", "2021-01-05", "2021-01-06"
    run = read(HEADER, *(f"{day},'007,level,reject,,,,,,," for day in days))
    assert run.inputs.decisions["decided_on"].dt.day().to_list() == [23, 24, 4, 5, 6]
    assert set(run.inputs.decisions["item_id"]) == {"007"}


def test_init_takes_decisions_for_no_history_and_writes_nothing_for_them(make_folder):
    row = {"decided_on": "2026-01-05", "item_id": "Öl", "subject": "purchase", "decision": "accept", "quantity": 2}
    draft = discover(make_folder(items=ITEMS, decisions=[row | dict.fromkeys("abcd", "x")]))
    assert (list(draft.sections), draft.unread) == (["items"], [])


def test_a_bad_row_is_rejected_by_name_and_stops_neither_the_run_nor_its_item(read):
    bad = {
        "GONE,level,accept,,,,": ("item_id", "GONE"),
        "7,level,accept,,,,": ("item_id", "7"),
        "Öl,level,accept,0300,,,": ("site_id", "0300"),
        "Öl,price,accept,,,,": ("subject", "price"),
        "Öl,level,maybe,,,,": ("decision", "maybe"),
        "Öl,level,change,0100,4,,": ("decision", "change"),
        "Öl,purchase,change,0100,,1,4": ("decision", "change"),
        "Öl,level,change,0100,,4,4": ("reorder_point", "4"),
        "Öl,level,change,,,1,4": ("site_id", None),
        "Öl,transfer,change,0100,1.5,,": ("quantity", "1.5"),
        "Öl,purchase,change,0100,-1,,": ("quantity", "-1"),
    }
    run = read(HEADER, *(f"2026-01-05,{row},,," for row in [*bad, "Öl,level,reject,,,,"]))
    rejected = run.tables["rejected_rows"]
    assert rejected.select("column_name", "value").rows() == list(bad.values())
    assert rejected["row_number"].to_list() == list(range(2, 2 + len(bad)))
    assert run.inputs.decisions.height == 1
    assert not run.inputs.items["has_rejected_row"].any()


@pytest.mark.parametrize("lines", [[HEADER], [], ["date,subject,decision", "2026-01-05,Canteen,Approved"]])
def test_a_file_with_no_decisions_or_of_another_kind_changes_nothing(read, lines):
    run = read(*lines)
    assert run.inputs.decisions.is_empty()
    assert run.tables["rejected_rows"].is_empty()


def test_decisions_that_lack_a_column_are_refused_and_not_passed_over(read):
    with pytest.raises(InputError, match="decisions needs the column decided_on"):
        read("item_id,subject,decision", "Öl,level,reject")
