"""Headers, report furniture, ragged rows and wide sheets."""

from datetime import date

import pytest

from sparewise import InputError
from sparewise.intake.sources import delimited

STOCK = [("A", 4), ("B", 6)]


def values(export):
    return export.rows.drop("file", "row_number").rows()


@pytest.mark.parametrize(
    "text",
    [
        " ITEM ID , On-Hand \n A , 4 \nB,6",
        "sep=;\nitem_id;on_hand\nA;4\nB;6\n",
        "Stock list\nPlant:,1000\n\nitem_id,on_hand\nA,4\n\n,\nitem_id,on_hand\nB,6\n\x1a",
        "Item,On\nid,hand\nA,4\nB,6\n",
        "Part,Counted\nitem_id,on_hand\n,(pcs)\nA,4\nB,6\n",
        "item_id,on_hand\nA,4,\nB,6,\n",
        '"item_id,note,on_hand"\n"A,""x,y"",4"\n\n"B,,6"\n',
        "item_id,on_hand\n,-\nA,4\nB,6\n",
        'item_id, note, on_hand\nA, "x, y", 4\nB, z, 6\n',
        'item_id,note,on_hand\nA,5" pipe,4\nB,6" pipe,6\n',
        'item_id,note,on_hand\r\nA,"two\r\nlines, here",4\r\nB,,6\r\n',
        "item_id,note,on_hand\nA\0\0,x\0,4\nB,y,6\n",
        "item_id,on_hand\nA,4\nB,6\nTotal,10\n\nPrinted by JS on Monday\n",
        "item_id,on_hand\nTotal,10\nA,4\nB,6\n",
        "item_id,on_hand\nA,4\nB,6\n,10\n",
        "item_id,on_hand\nA,4\nA Total,4\nB,6\nB Total,6\nGrand Total,10\n",
        "bin,item_id,on_hand\nx,A,4\nTotal,A,4\ny,B,6\n*,B,6\n**,,10\n",
        "ITEM_ID    ON_HAND\n-------- ---------\nA                4\nB                6\n\n2 rows selected.\n",
        "| item_id | on_hand |\n|---|---:|\n| A | 4 |\n| B | 6 |\n",
        "25.03.2024   Stock list   1\n--------------------\n|item_id|Text|on_hand|\n|------------------|\n"
        '|A      |"5 x|     4 |\n--------------------\n\f25.03.2024   Stock list   2\n--------------------\n'
        "|item_id|Text|on_hand|\n|B      |    |     6 |\n|*      |    |    10 |\n--------------------\n",
    ],
)
def test_a_report_reads_as_the_clean_table(read, text):
    export = read("stock", text)
    assert values(export) == STOCK
    assert export.unreadable.is_empty()


def test_skipped_rows_are_counted_and_the_rest_keep_their_numbers(read):
    export = read("stock", "Title\nitem_id,on_hand\nA,4\n\nitem_id,on_hand\nB,6\nTotal,10\n")
    assert export.rows["row_number"].to_list() == [3, 6]
    assert export.set_aside == {"blank row": 1, "repeated header": 1, "totals row": 1}
    assert export.warnings == ['stock.csv: skipped as a totals row: row 7 ("Total").']


def test_parts_that_are_named_like_furniture_are_kept(read):
    names = ["TOTAL", "A", "Oil Total", "item_id", "SUM-1", "Page 2", "Total seal kit"]
    text = "item_id,on_hand\n" + "".join(f"{name},{3**power}\n" for power, name in enumerate(names))
    assert read("stock", text).rows["item_id"].to_list() == names
    assert values(read("transactions", "item_id,date,quantity\nTotal,2024-01-05,1\n")) == [
        ("Total", date(2024, 1, 5), 1)
    ]
    assert values(read("stock", "maker,item_id,on_hand\nShell,A,1\nShell,B,1\nTotal,C,2\n"))[-1] == ("C", 2)


@pytest.mark.parametrize("first", ["base,depot", "plant,warehouse"])
def test_a_first_row_of_words_is_not_taken_for_a_header(read, first):
    assert values(read("sites", f"site_id,parent_site_id\n{first}\nx,\n"))[0] == tuple(first.split(","))


def test_a_first_row_whose_numbers_could_be_dates_is_data(read):
    assert read("transactions", "item_id,2024-01,2024-02\n45001,45002,\n").rows["quantity"].to_list() == [45002]


def test_a_last_item_named_total_is_skipped_only_if_it_adds_up(read):
    text = "item_id,unit_price,lead_time_days\nA,5,3\nB,2,4\nTOTAL,{}\n"
    assert [read("items", text.format(cells)).rows.height for cells in ("7,7", "7,", "9,30")] == [2, 2, 3]


def test_a_row_with_missing_values_is_left_for_validation_to_reject(read):
    assert values(read("stock", "item_id,on_hand\nA,4\n,7\nPump seal,\n")) == [("A", 4), (None, 7), ("Pump seal", None)]


@pytest.mark.parametrize("row", ["B,1,234.50,30,x", "B,1,234.50,30,"])
def test_a_row_that_a_stray_separator_has_shifted_is_unreadable(read, row):
    export = read("items", f"item_id,unit_price,lead_time_days,description\nA,5,7,\n{row}\nC,6,8,y\n")
    assert values(export)[1] == ("B", None, None, None)
    assert export.unreadable["row"].to_list() == [1]


def test_short_rows_are_filled_with_blanks_and_reported(read):
    export = read("stock", "item_id,on_hand,on_order\nA,4\nB,6,1\n")
    assert values(export) == [("A", 4, None), ("B", 6, 1)]
    assert "row 2" in export.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("item_id,on_hand,on_order\nA,4,0\nB,6", 'row 3, column "on_order".*truncated'),
        ('item_id,on_hand,note\nA,4,x\nB,6,"cut', "row 3.*quotation mark"),
        ('item_id,note,on_hand\nA,"5 x,4\nB,y,6\nC,6",8\n', "row 2.*quotation mark"),
        ('item_id,note,on_hand\nA,"5 x,4\nB,"y",6\n', "row 2.*quotation mark"),
        ("item_id,on_hand,on_order\nA,4,0\nitem_id,on_order,on_hand\nB,0,6\n", "row 3: a second header"),
        ("item_id,on hand,On Hand (2),ON_HAND\nA,1,2,3\n", "columns 2 and 4"),
        ("item_id,on_hnad\nA,4\n", r'row 1: stock needs the column on_hand.*on_hand = "on_hnad"'),
        ("A,4\nB,6\n", "needs the columns item_id, on_hand"),
    ],
)
def test_a_layout_that_cannot_be_trusted_is_refused(read, text, message):
    with pytest.raises(InputError, match=f"stock.csv.*{message}"):
        read("stock", text)


def test_rows_survive_the_seams_between_blocks(read, monkeypatch):
    notes = ["plain", '"a\nb\nc"', '5" pipe', '"x,y"', '"\n"']
    text = "item_id,on_hand,note\n" + "".join(f"P{n},{n},{notes[n * n % 7 % 5]}\n" for n in range(60))
    for size in 7, 31, 100:
        monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", size)
        rows = read("stock", text).rows
        assert rows.select("item_id", "on_hand", "row_number").rows() == [(f"P{n}", n, n + 2) for n in range(60)]


@pytest.mark.parametrize("text", ["item_id,date,quantity", "item_id,date,quantity,kind\n", "item_id,2024-01,2024-02\n"])
def test_a_header_alone_is_an_empty_table(read, text):
    rows = read("transactions", text).rows
    assert rows.is_empty()
    assert [str(rows.schema[name]) for name in ("item_id", "date", "quantity")] == ["String", "Date", "Float64"]


def test_a_misspelt_optional_column_is_warned_of(read):
    assert 'on_order = "on_ordr"' in read("stock", "item_id,on_hand,on_ordr\nA,4,1\n").warnings[0]
    assert not read("stock", "item_id,on_hand,on_ordr\nA,4,1\n", columns={"on_order": ""}).warnings


@pytest.mark.parametrize(
    "headers",
    [
        "2024-11,2024-12,2025-01",
        "NOV24,DEC24,JAN25",
        "Nov-24,Dec-24,Jan-25",
        "11/2024,12/2024,01/2025",
        "202411,202412,202501",
        "Qty November 2024,Qty Dezember 2024,Qty janv. 2025",
        "01/11/2024,01/12/2024,01/01/2025",
        "11/1/2024,12/1/2024,1/1/2025",
        "2024-11-30,2024-12-31,2025-01-31",
        "45597,45627,45658",
    ],
)
@pytest.mark.parametrize("step", [1, -1])
def test_month_headers_in_either_order(read, headers, step):
    cells = ",".join(["2", "", "-1"][::step])
    export = read("transactions", f"item_id,{','.join(headers.split(',')[::step])},Total\nA,{cells},1\nB,0,0.0,-,0\n")
    assert values(export) == [("A", date(2024, 11, 1), 2), ("A", date(2025, 1, 1), -1)]
    assert (export.span, export.period, export.warnings) == ((date(2024, 11, 1), date(2025, 2, 1)), "month", [])


@pytest.mark.parametrize(
    "headers",
    [
        "2024-W51,2024-W52,2025-W01",
        "KW 51/2024,KW 52/2024,KW 1/2025",
        "202451,202452,202501",
        "16/12/24,23/12/24,30/12/24",
    ],
)
def test_week_headers(read, headers):
    export = read("transactions", f"item_id,{headers}\nA,0,0,3\n")
    assert values(export) == [("A", date(2024, 12, 30), 3)]
    assert (export.span, export.period) == ((date(2024, 12, 16), date(2025, 1, 6)), "week")


@pytest.mark.parametrize("header", [",2024,,2025\nitem_id,Nov,Dec,Jan", "item_id,2024,2024,2025\n,11,12,1"])
def test_years_stacked_over_months(read, header):
    export = read("transactions", f"{header}\nA,1,2,3\n")
    assert export.rows["date"].to_list() == [date(2024, 11, 1), date(2024, 12, 1), date(2025, 1, 1)]


def test_a_bad_cell_of_a_wide_sheet_is_a_line_that_names_its_month(read):
    export = read("transactions", "item_id,Jan-24,Feb-24\nA,0.0,1\nB,0.0,x\n")
    assert values(export) == [("A", date(2024, 2, 1), 1), ("B", date(2024, 2, 1), None)]
    assert export.unreadable["row"].to_list() == [1]
    assert "Feb-24" in export.unreadable["problem"][0]


def test_months_that_are_doubled_mistyped_or_missing_do_not_pass_unnoticed(read):
    with pytest.raises(InputError, match="same month"):
        read("transactions", "item_id,Jan-24,2024-01\nA,1,1\n")
    with pytest.raises(InputError, match="Fbe-24"):
        read("transactions", "item_id,Jan-24,Fbe-24,Mar-24\nA,1,1,1\n")
    assert "2024-02" in read("transactions", "item_id,Jan-24,Mar-24\nA,1,1\n").warnings[0]
    assert "Mra-24" in read("transactions", "item_id,Jan-24,Feb-24,Mra-24\nA,1,1,1\n").warnings[0]
