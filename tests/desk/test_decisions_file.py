"""The file of decisions survives spreadsheets, hands, kills and hostile text, and a run reads what the desk meant."""

import csv
import io
import re
import subprocess
import sys
from datetime import date

import pytest

from sparewise.runs.steps import run_until
from tests.reports.hostile import NAMES, hostile_tables

pytestmark = pytest.mark.slow

REASONS = [*NAMES, "'quoted'", '="007"', "a;b,c\td", "=it ends in '", "密封 too dear"]


def as_a_run_reads(folder):
    run = run_until("validate", folder, flow="check")
    assert run.tables["rejected_rows"].filter(source_table="decisions").is_empty()
    return run.inputs.decisions


def save_as_a_spreadsheet(path, separator, encoding, day):
    """It drops leading zeros, and writes dates and decimals as its country does."""

    def cell(text):
        if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
            return day.format(date.fromisoformat(text))
        if re.fullmatch(r"\d+(\.\d+)?", text):
            return f"{float(text):g}".replace(".", "," if separator == ";" else ".")
        return text

    saved = io.StringIO()
    rows = csv.reader(io.StringIO(path.read_text("utf-8-sig")))
    csv.writer(saved, delimiter=separator).writerows(map(cell, row) for row in rows)
    path.write_bytes(saved.getvalue().encode(encoding))


@pytest.mark.parametrize(
    ("separator", "encoding", "day"),
    [
        (";", "cp1252", "{0:%d.%m.%Y}"),
        (",", "cp1252", "{0.month}/{0.day}/{0.year}"),
        (",", "utf-8-sig", "{0:%d/%m/%Y}"),
        ("\t", "utf-16", "{0:%d-%m-%Y}"),
    ],
)
def test_a_file_that_a_spreadsheet_has_saved_still_reads_and_is_added_to_in_its_own_form(
    desk, separator, encoding, day
):
    path, (first, second, *_) = desk.folder / "decisions.csv", desk.lines(subject="purchase")
    assert first["item_id"].startswith("0")
    desk.decide("change", first, quantity="2.5", reason="Größe", expires_on="2026-03-04")
    path.write_bytes(path.read_bytes().replace(date.today().isoformat().encode(), b"2025-12-11"))
    save_as_a_spreadsheet(path, separator, encoding, day)

    assert [(line["item_id"], line["quantity"]) for line in desk.lines(view="change")] == [(first["item_id"], 2.5)]
    assert desk.decide("change", second, quantity="1.125", reason="密封, ą; é").status_code == 200
    assert as_a_run_reads(desk.folder).select("item_id", "decided_on", "quantity", "reason", "expires_on").rows() == [
        (first["item_id"], date(2025, 12, 11), 2.5, "Größe", date(2026, 3, 4)),
        (second["item_id"], date.today(), 1.125, "密封, ą; é", None),
    ]


def test_a_file_written_by_hand_keeps_its_own_columns_and_its_bad_row_is_named(desk):
    path, (first, second, *_) = desk.folder / "decisions.csv", desk.lines(subject="purchase")
    rows = ["Ticket,Subject,Item ID,Decision,decided_on", f"T-1,purchase,{first['item_id']},reject,2026-01-05"]
    path.write_text("\n".join([*rows, f"T-2,purchase,{second['item_id']},maybe,2026-01-05"]))
    assert 'decisions.csv, row 3, column "Decision"' in desk.words("/")
    assert desk.decide("accept", second, reason="fine").status_code == 200
    assert [(row["Ticket"], row["Item ID"], row["Decision"], row["reason"]) for row in desk.written] == [
        ("T-1", first["item_id"], "reject", ""),
        ("T-2", second["item_id"], "maybe", ""),
        ("", second["item_id"], "accept", "fine"),
    ]
    assert [line["state"] for line in desk.lines(view="decided")] == ["reject", "accept"]


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("~$decisions.csv", "", "is open in Excel"),
        (".~lock.decisions.csv#", "", "is open in Excel"),
        (".draft-decisions.csv", None, "could not be written, so nothing was saved"),
        ("decisions.csv", "date,matter\n2026-01-05,Canteen\n", "If decisions.csv holds something else, rename it"),
        ("decisions.csv", "item_id,subject,decision\n1,level,reject\n", "needs the column decided_on"),
    ],
)
def test_a_file_that_cannot_be_added_to_is_left_as_it_is_with_a_message(desk, name, content, words):
    line, path = desk.lines()[0], desk.folder / "decisions.csv"
    (desk.folder / name).mkdir() if content is None else (desk.folder / name).write_text(content)
    before = path.exists() and path.read_bytes()
    assert words in desk.decide("accept", line).json()["problem"]
    assert (path.exists() and path.read_bytes()) == before
    assert desk.lines(view="decided") == []


def test_a_kill_in_the_middle_of_a_write_leaves_the_file_as_it_was(desk):
    """The system ends a process that passes its limit on the size of a file, with part of the write done."""
    pytest.importorskip("resource")
    first, second, *_ = desk.lines()
    desk.decide("accept", first)
    path = desk.folder / "decisions.csv"
    before = path.read_bytes()
    victim = f"""
import pathlib, resource, signal, sys
from sparewise.desk.durable import replace_file
signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
resource.setrlimit(resource.RLIMIT_FSIZE, ({len(before) + 20},) * 2)
replace_file(pathlib.Path(sys.argv[1]), {before * 2!r}, len)"""
    assert subprocess.run([sys.executable, "-B", "-c", victim, path], check=False).returncode < 0
    assert path.read_bytes() == before
    assert desk.decide("reject", second).status_code == 200
    assert as_a_run_reads(desk.folder)["decision"].to_list() == ["accept", "reject"]


def test_hostile_text_is_no_formula_in_any_file_and_comes_back_as_it_went(open_desk, hostile_out, tmp_path):
    for name, table in hostile_tables().items():
        table.write_csv(tmp_path / f"{name}.csv")
    desk = open_desk(tmp_path, hostile_out)
    lines = list({line["item_id"]: line for line in desk.lines(subject="level")}.values())
    lines += desk.lines(subject="purchase")[:3] + desk.lines(subject="transfer")[:2]
    assert {line["item_id"] for line in lines} == set(NAMES)
    for line, reason in zip(lines, REASONS, strict=True):
        assert desk.decide("accept", line, reason=reason).status_code == 200

    files = [desk.written, *map(desk.download, ("levels", "orders", "actions"))]
    assert all(files)
    cells = [cell for rows in files for row in rows for cell in row.values()]
    assert [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))] == []
    read = as_a_run_reads(tmp_path)
    assert read.select("item_id", "site_id").rows() == [(line["item_id"], line["site_id"]) for line in lines]
    straight = read["reason"].str.replace_all("[‘’]", "'").to_list()
    assert straight == [re.sub("[\x1b\t ]+", " ", reason) for reason in REASONS]


def test_an_identifier_that_a_spreadsheet_would_spoil_is_kept_as_text(open_desk, make_folder, publish):
    spoiled, safe = ["1-2", "MAR1", "1E5", "4000123456789012", "07", "007"], ["0042", "BRG-10", "MARINE"]
    items = {"item_id": spoiled + safe, "unit_price": 5, "lead_time_days": 9, "criticality": "vital"}
    folder = make_folder(items=items)
    desk = open_desk(folder, publish(folder))
    desk.decide("accept", *desk.lines())
    assert sorted(row["item_id"] for row in desk.written) == sorted([f"'{name}" for name in spoiled] + safe)
    assert sorted(as_a_run_reads(folder)["item_id"]) == sorted(spoiled + safe)
