"""Encodings, workbooks and Parquet, files that are not what they seem, and the limits."""

import io
import os
import subprocess
import sys
import zipfile
from datetime import date, datetime

import fastexcel
import openpyxl
import polars as pl
import pytest
import xlsxwriter

from sparewise import InputError
from sparewise.intake.sources import size_limits

STOCK = [["item_id", "on_hand"], ["A", 4]]


def workbook(**sheets):
    """Each sheet is a list of rows, or a function that writes it."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "dd/mm/yy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows(sheet) if callable(rows) else rows):
                sheet.write_row(number, 0, row)
    return file.getvalue()


def parquet(frame):
    file = io.BytesIO()
    frame.write_parquet(file)
    return file.getvalue()


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1252", "Dichtung für Ölpumpe, 5 € à 90°"),
        ("cp1250", "Łożysko kulkowe małe"),
        ("cp850", "Dichtung für Pumpe, größer"),
        ("mac_roman", "Joint d'étanchéité für Pumpe"),
        ("cp1251", "Подшипник шариковый радиальный для насоса"),
        ("cp932", "ポンプ用のボールベアリングです"),
    ],
)
def test_a_legacy_code_page_is_detected_and_named(read, encoding, text):
    content = f"item_id;unit_price;lead_time_days;description\nA;1;2;{text}\n".encode(encoding)
    export = read("items", content)
    assert export.rows["description"][0] == text
    assert "encoding" in export.warnings[0]
    assert not read("items", content, encoding=encoding).warnings


def test_a_legacy_letter_is_found_far_into_a_file(read):
    assert read("stock", ("item_id,on_hand\n" + "A,1\n" * 5000 + "Öl,1\n").encode("cp1252")).rows["item_id"][-1] == "Öl"


def test_a_workbook_s_numbers_are_exact_whatever_its_text_looks_like(read):
    rows = [["item_id", "quantity", "equipment_id", "failures_per_hour"], [417, 1.234, 1.5, 1.23456789e-8]]
    export = read("installations", workbook(a=[[], ["Title"], *rows, ["007", "2,5", "x", None]]), ".xlsx")
    assert export.rows.drop("file").rows() == [("1.5", "417", 1.234, 1.23456789e-8, 4), ("x", "007", 2.5, None, 5)]
    with pytest.raises(InputError, match="ambiguous"):
        read("stock", workbook(a=[*STOCK, ["B", "1.234"]]), ".xlsx")


def test_a_formula_s_error_is_unreadable_and_not_blank(read):
    def write(sheet):
        sheet.write_row(2, 1, ["item_id", "on_hand", "on_order"])
        sheet.write_row(3, 1, ["A", 4])
        sheet.write_formula(3, 3, "=NA()", None, "#N/A")
        return []

    export = read("stock", workbook(a=write), ".xlsx")
    assert export.unreadable.select("row", "column_name", "value").rows() == [(0, "on_order", "#N/A")]


def test_a_formula_without_a_value_is_warned_of(read, tmp_path):
    book = openpyxl.Workbook()
    for row in [*STOCK, ["B", "=1+1"]]:
        book.active.append(row)
    book.save(tmp_path / "stock.xlsx")
    assert "B3" in read("stock", tmp_path / "stock.xlsx").warnings[0]


def test_the_sheet_is_the_one_with_the_columns_or_else_must_be_named(read):
    assert read("stock", workbook(info=[["Notes"]], data=STOCK), ".xlsx").rows["file"][0] == 'stock.xlsx, sheet "data"'
    two = workbook(May=STOCK, June=[STOCK[0], ["A", 9]])
    assert read("stock", two, ".xlsx", sheet="june").rows["on_hand"][0] == 9
    with pytest.raises(InputError, match="Set sheet"):
        read("stock", two, ".xlsx")
    with pytest.raises(InputError, match='Did you mean "June"'):
        read("stock", two, ".xlsx", sheet="Juni")


def test_a_workbook_that_serves_three_tables_is_opened_once(folder_of, monkeypatch):
    opened, original = [], fastexcel.read_excel
    monkeypatch.setattr(fastexcel, "read_excel", lambda source: opened.append(1) or original(source))
    rows = [
        ["item_id", "unit_price", "lead_time_days", "on_hand", date(2024, 2, 1), date(2024, 1, 1)],
        [7, 1, 2, 3, 4, 5],
    ]
    settings = "".join(f'[sources.{table}]\nfile = "all.xlsx"\n' for table in ("items", "stock", "transactions"))
    exports = folder_of({"all.xlsx": workbook(a=rows), "items.csv": None}, settings)
    assert exports["transactions"].rows["quantity"].to_list() == [5, 4]
    assert len(opened) == 1


def test_parquet_keeps_its_types(read):
    frame = pl.DataFrame({"Item ID": [417.0], "date": [datetime(2024, 3, 4, 23)], "quantity": [1.234], "more": [[1]]})
    for dtype in pl.Float64, pl.Float32, pl.Decimal(9, 3):
        export = read("transactions", parquet(frame.cast({"quantity": dtype})), ".parquet")
        assert export.rows.drop("file").rows() == [("417", date(2024, 3, 4), 1.234, 1)]


def test_tab_separated_text_that_an_erp_calls_xls_is_read(read):
    assert read("stock", "item_id\ton_hand\nA\t4\n".encode("utf-16"), ".xls").rows["on_hand"][0] == 4


@pytest.mark.parametrize(
    ("suffix", "content", "message"),
    [
        (".csv", b"", "is empty"),
        (".csv", b"\xef\xbb\xbf\r\n \r\n", "is empty"),
        (".csv", b",,\n,,\n", "is empty"),
        (".xlsx", b"", "is empty"),
        (".xlsx", workbook(a=[]), "is empty"),
        (".xlsx", workbook(a=STOCK)[:-300], "truncated"),
        (".xls", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600), "truncated"),
        (".parquet", parquet(pl.DataFrame({"item_id": ["A"]}))[:-20], "truncated"),
        (".csv", "item_id,on_hand\nA,4\n".encode("utf-16")[:-1], "cut short"),
        (".csv", "item_id,on_hand\nÖl,4\n".encode() + "Öl,4\n".encode("cp1252"), "row 3.*mixes encodings"),
        (
            ".xlsx",
            b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600) + "EncryptedPackage".encode("utf-16-le"),
            "password",
        ),
        (".csv", workbook(a=STOCK), "Rename it to end in .xlsx"),
        (".xlsx", b"item_id,on_hand\nA,4\n", "Rename it to end in .csv"),
        (".xls", b"<html><table></table></html>", "web page"),
        (".csv", b"%PDF-1.7", "PDF"),
        (".csv", bytes(range(256)) * 4, "binary"),
        (".csv", b"item_id,on_hand\nA,4\n" + bytes(9), "binary"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_broken_or_mislabelled_file_is_refused_by_name(read, suffix, content, message):
    with pytest.raises(InputError, match=f"stock{suffix}.*{message}"):
        read("stock", content, suffix)


def huge_file(path):
    with path.open("wb") as file:
        file.truncate(size_limits.FILE_BYTES + 1)


def huge_when_unpacked(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("xl/worksheets/sheet1.xml", "<a/>")
        archive.filelist[0].file_size = size_limits.WORKBOOK_BYTES + 1


def stray_cell(path):
    path.write_bytes(workbook(a=lambda sheet: sheet.write(1_000_000, 3000, "x") or STOCK))


OVER_A_LIMIT = {
    "size.csv": huge_file,
    "unpacked.xlsx": huge_when_unpacked,
    "cells.xlsx": stray_cell,
    "columns.csv": lambda path: path.write_text("item_id,on_hand" + ",x" * size_limits.COLUMNS + "\n"),
    "columns.xlsx": lambda path: path.write_bytes(workbook(a=[["x"] * (size_limits.COLUMNS + 1)])),
    "cell.csv": lambda path: path.write_text(f"item_id,on_hand\n{'x' * (size_limits.CELL_CHARACTERS + 1)},1\n"),
    "quote.csv": lambda path: path.write_text('item_id,on_hand\n"A,1\n' + "B,1\n" * 100_000),
    "line.csv": lambda path: path.write_text("x" * 20_000_000),
}
CAPPED = """
import resource, sys
from pathlib import Path
resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
from sparewise import InputError
from sparewise.intake.guessing.lone_file import read_file
for name in sys.argv[1:]:
    try:
        read_file("stock", Path(name), {})
    except InputError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is Linux's")
def test_each_limit_refuses_within_a_gibibyte(tmp_path):
    for name, write in OVER_A_LIMIT.items():
        write(tmp_path / name)
    command = [sys.executable, "-c", CAPPED, *(tmp_path / name for name in OVER_A_LIMIT)]
    threads = {"POLARS_MAX_THREADS": "2", "OMP_NUM_THREADS": "2"}  # each thread's stack counts against the cap
    result = subprocess.run(command, capture_output=True, text=True, check=True, env=os.environ | threads)
    for name, message in zip(OVER_A_LIMIT, result.stdout.splitlines(), strict=True):
        assert message.startswith(name)
        assert "over the limit" in message
