"""Numbers, dates, identifiers and units, a column at a time."""

from datetime import date

import pytest

from sparewise import InputError


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.234,50", "1.234", "0,5", "12,-"], [1234.5, 1234, 0.5, 12]),
        (["1,234.50", "1,234", ".5", "12,34,567"], [1234.5, 1234, 0.5, 1234567]),
        (["1 234,5", "1\u202f234", "1'234"], [1234.5, 1234, 1234]),
        (["$1,234.50", "-$5", "$-5", "($5.00)", "$ (5)", "$ -", "5 USD"], [1234.5, -5, -5, -5, -5, 0, 5]),
        (["5-", "(5)", "−5", "5 CR", "<5>", "+5", "5,5- €"], [-5, -5, -5, -5, -5, 5, -5.5]),
        (["1e3", "1.5E-02", '="7"', "'7", "5 EA", "５"], [1000, 0.015, 7, 7, 5, 5]),
        (["0.125", "1.250"], [0.125, 1.25]),
        (["1.234.567", "1.250"], [1234567, 1250]),
    ],
)
def test_numbers_are_read_as_their_column_writes_them(column, cells, expected):
    assert column("unit_price", cells).rows["unit_price"].to_list() == expected


@pytest.mark.parametrize(
    "cell", ["6 wks", "1.2.3", "5-7", "1 5", "<5", "inf", "nan", "n/a", "#REF!", "5%", "1e999", "--5"]
)
def test_a_bad_number_is_listed_and_the_rest_are_read(column, cell):
    export = column("unit_price", ["1.5", cell, "2.5"])
    assert export.rows["unit_price"].to_list() == [1.5, None, 2.5]
    assert export.unreadable.select("row", "column_name", "value").rows() == [(1, "unit_price", cell)]


def test_numbers_that_could_be_a_thousand_times_larger_need_the_setting(column):
    with pytest.raises(InputError, match=r'items.csv, row 2, column "unit_price".*decimal = "\." or decimal = ","'):
        column("unit_price", ["1.234", "2.500"])
    assert column("unit_price", ["1.234"], decimal=",").rows["unit_price"][0] == 1234
    assert column("unit_price", ["1.234"], decimal=".").rows["unit_price"][0] == 1.234


def test_another_column_settles_the_decimal_mark(read):
    assert read("stock", "item_id;on_hand;on_order\nA;1.200;0,5\n").rows["on_hand"][0] == 1200


def test_commas_between_cells_suggest_a_decimal_point_but_do_not_prove_it(read):
    export = read("stock", "item_id,on_hand\nA,1.125\nB,4\n")
    assert export.rows["on_hand"].to_list() == [1.125, 4]
    assert "decimal" in export.warnings[0]
    with pytest.raises(InputError, match="ambiguous"):
        read("stock", "item_id,on_hand\nA,1.125\nB,4.500\n")


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("unit_price", ["1.5", "2.5", "3.5", "4,5"]),
        ("unit_price", ["$1", "$2", "$3", "€4"]),
        ("date", ["13/01/2024", "14/01/2024", "15/01/2024", "01/16/2024"]),
        ("date", ["2024-01-13", "2024-01-14", "2024-01-15", "2024-01"]),
    ],
)
def test_one_cell_in_another_convention_is_unreadable(column, name, cells):
    assert column(name, cells).unreadable["row"].to_list() == [3]


def test_two_conventions_in_one_column_are_refused(column):
    with pytest.raises(InputError, match="date_format"):
        column("date", ["13/01/2024", "14/01/2024", "01/15/2024", "01/16/2024", "01/02/2024"])


def test_only_a_share_takes_a_percent_sign(column):
    assert column("obsolescence_rate", ["5%", "12,5 %"]).rows["obsolescence_rate"].to_list() == [0.05, 0.125]


def test_a_placeholder_in_an_optional_column_is_a_reported_blank(column):
    export = column("set_size", ["2", "N/A"])
    assert export.rows["set_size"].to_list() == [2, None]
    assert export.unreadable.is_empty()
    assert '"N/A" is read as blank' in export.warnings[0]


@pytest.mark.parametrize(
    "cell",
    [
        "2024-03-25",
        "2024/3/25",
        "20240325",
        "25/03/2024",
        "3/25/2024",
        "25.03.24",
        "25-03-2024",
        "25-MAR-24",
        "25MAR2024:00:00:00",
        "45376",
        "45376,75",
        "March 25th, 2024",
        "Mon, 25 Mar 2024",
        "25. März 2024",
        "2024-03-25T23:59:59.999+05:00",
        "3/25/2024 11:05 PM",
        "2024年3月25日",
        "25-MAR-24 11.05.00.000000 PM",
        "2024-03-25 00:00:00 UTC",
        "25 de marzo de 2024",
    ],
)
def test_the_usual_spellings_of_a_date(column, cell):
    assert column("date", [cell]).rows["date"].to_list() == [date(2024, 3, 25)]


@pytest.mark.parametrize("cell", ["2024-02-30", "31/13/2024", "12", "soon", "25-Mar", "Mar-25", "######"])
def test_a_bad_date_is_listed(column, cell):
    assert column("date", ["2024-03-25", cell]).unreadable["value"].to_list() == [cell]


def test_one_late_value_decides_the_order_of_a_whole_column(column):
    assert column("date", ["03/04/2025"] * 2000 + ["03/14/2025"]).rows["date"][0] == date(2025, 3, 4)


def test_dates_that_fit_either_order_need_the_setting(column):
    with pytest.raises(InputError, match=r'row 2, column "date".*date_format = "%d/%m/%Y" or date_format = "%m/%d/%Y"'):
        column("date", ["03/04/2025", "05/06/2025"])
    assert column("date", ["03/04/2025 10:00"], date_format="%d/%m/%Y").rows["date"][0] == date(2025, 4, 3)
    assert column("date", ["03/04/2025 10:00"], date_format="%m/%d/%Y %H:%M").rows["date"][0] == date(2025, 3, 4)


def test_a_short_year_that_may_come_first_is_not_taken_for_the_day(column):
    with pytest.raises(InputError, match="%y/%m/%d"):
        column("date", ["24/01/02", "24/02/15", "24/03/28"])
    with pytest.raises(InputError, match="%y-%b-%d"):
        column("date", ["24-Jan-02", "24-Feb-15", "24-Mar-28"])


def test_dates_half_converted_by_a_spreadsheet_are_refused(column):
    with pytest.raises(InputError, match="swapped"):
        column("date", ["2024-02-01", "2024-05-01", "2024-09-01", "15/01/2024", "28/01/2024"])


def test_identifiers_keep_their_zeros_and_lose_a_spreadsheet_s_decimals(column):
    cells = ["000123", "417.0", '="007"', "'008", "12E3", "NA", " A\u200b1 "]
    assert column("item_id", cells).rows["item_id"].to_list() == ["000123", "417", "007", "008", "12E3", "NA", "A1"]
    assert column("item_id", ["10.0", "10.1", "10.10"]).rows["item_id"].to_list() == ["10.0", "10.1", "10.10"]


def test_a_rounded_identifier_is_unreadable(column):
    assert "rounded" in column("item_id", ["1.23457E+11"]).unreadable["problem"][0]


def test_words_are_read_in_any_case(column):
    assert column("criticality", ["VITAL", "Essential"]).rows["criticality"].to_list() == ["vital", "essential"]
    export = column("is_repairable", ["Yes", "X", "0", "FALSE", "", "maybe"])
    assert export.rows["is_repairable"].to_list() == [True, True, False, False, None, None]
    assert export.unreadable["row"].to_list() == [5]


def test_a_lead_time_needs_a_unit_from_the_settings_or_its_header(read):
    def days(header, cell="6", **source):
        export = read("items", f"item_id,unit_price,{header}\nA,1,{cell}\n", **source)
        return export.rows["lead_time_days"][0], export.warnings

    assert days("LT", columns={"lead_time": "LT"}, lead_time_unit="months") == (182.5, [])
    assert days("lead_time", "6 wks", lead_time_unit="weeks") == (42, [])
    assert days("lead_time_days", "6 days") == (6, [])
    assert days("lead_time_days", "6 wks")[0] is None
    value, (warning,) = days("Lead time (weeks)")
    assert value == 42
    assert "weeks" in warning
    for header, columns in ("lead_time", {}), ("LT weeks", {"lead_time_days": "LT weeks"}):
        with pytest.raises(InputError, match="lead_time_unit"):
            days(header, columns=columns)


def test_units_may_differ_from_row_to_row(read):
    export = read(
        "items", "item_id,unit_price,price_per,lead_time,lead_time_unit\nA,250,100,2,W\nB,5,1,3,days\nC,5,,3,\n"
    )
    assert export.rows.select("unit_price", "lead_time_days").rows() == [(2.5, 14), (5, 3), (None, None)]
    assert set(export.unreadable.select("row", "column_name").rows()) == {(2, "unit_price"), (2, "lead_time_days")}


@pytest.mark.parametrize("header", ["unit_price,Price unit", "unit_price (per 100),x"])
def test_a_price_that_may_be_for_several_units_is_warned_of(read, header):
    assert "price_per" in read("items", f"item_id,lead_time_days,{header}\nA,5,250,100\n").warnings[0]
