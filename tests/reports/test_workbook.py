import csv
from datetime import datetime

import openpyxl
import pytest

from tests.reports.hostile import NAMES


def opened(out):
    return openpyxl.load_workbook(out / "recommendations.xlsx")


def records(sheet):
    header, *rows = sheet.values
    rows = [[cell.date() if isinstance(cell, datetime) else cell for cell in row] for row in rows]
    return [dict(zip(header, row, strict=True)) for row in rows]


@pytest.mark.parametrize("out", ["store_out", "fleet_out"])
def test_each_sheet_holds_its_table_row_for_row(out, request, ask):
    out = request.getfixturevalue(out)
    book = opened(out)
    for name in ("Transfers", "Repairs", "Purchases", "Disposals", "Reorder list", "Changes", "Levels"):
        table = ask(out, f"from {'stock_levels' if name == 'Levels' else name.replace(' ', '_')}").to_dicts()
        for written, published in zip(records(book[name]), table, strict=True):
            shared = written.keys() & published.keys()
            assert len(shared) >= 5
            expected = {key: None if published[key] == "" else published[key] for key in shared}
            assert {key: written[key] for key in shared} == pytest.approx(expected)
        assert book[name].freeze_panes == "B2"
        assert book[name].auto_filter.ref == book[name].dimensions
    assert [path.name for path in out.glob("*.csv")] == ["levels_for_erp.csv"]


def test_numbers_are_formatted_and_identifiers_keep_their_zeros(store_out):
    header, first = list(opened(store_out)["Levels"].rows)[:2]
    cells = {name.value: cell for name, cell in zip(header, first, strict=True)}
    assert cells["item_id"].value.startswith("0")
    formats = [cells[name].number_format for name in ("max_level", "investment", "expected_line_fill")]
    assert formats == ["#,##0", "#,##0.00", "0.0%"]


def test_no_cell_is_a_formula_or_a_link(hostile_out):
    book = opened(hostile_out)
    cells = [cell for sheet in book for row in sheet.rows for cell in row]
    assert not [cell.value for cell in cells if cell.data_type == "f" or cell.hyperlink]
    # The format spells a control character out, and openpyxl leaves it so.
    assert {row["item_id"].replace("_x001B_", "\x1b") for row in records(book["Levels"])} == set(NAMES)


@pytest.mark.parametrize(("sheet", "table"), [("Purchases", "purchases"), ("Levels", "stock_levels")])
def test_a_long_list_goes_whole_to_a_csv_that_holds_no_formula(sheet, table, long_out, ask):
    file = f"recommendations-{sheet.lower()}.csv"
    ((notice,),) = opened(long_out)[sheet].values
    assert file in notice

    assert (long_out / file).read_bytes().startswith(b"\xef\xbb\xbfitem_id,")
    with (long_out / file).open(encoding="utf-8-sig", newline="") as text:
        rows = list(csv.DictReader(text))
    item_ids = [row["item_id"] for row in rows]
    assert [name.removeprefix("'") for name in item_ids] == ask(long_out, f"from {table}")["item_id"].to_list()
    assert "'=1+1" in item_ids
    assert not [row for row in rows for name in ("item_id", "site_id") if row[name][0] in "=+-@"]
    assert not [row for row in rows if row.get("description", " ")[0] in "=+-@"]


def test_with_only_a_backtest_the_sheets_are_empty_and_the_summary_says_why(backtest_only):
    book = opened(backtest_only)
    assert book["Summary"]["A2"].value == "No levels are published yet."
    assert records(book["Levels"]) == records(book["Purchases"]) == []
