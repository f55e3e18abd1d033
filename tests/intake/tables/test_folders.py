"""Finding tables, movement codes and signs, and files that overlap."""

from datetime import date

import pytest

from sparewise import InputError
from sparewise.domain.settings.load import load_settings
from sparewise.intake.tables.folder import read_folder

GLOB = '[sources.transactions]\nfile = "t*.csv"\n'


def log(*rows, header="item_id,date,quantity"):
    return "\n".join([header, *rows, ""])


def moves(*pairs):
    return log(*(f"A,2024-01-05,{quantity},{code}" for code, quantity in pairs), header="item_id,date,quantity,kind")


@pytest.mark.parametrize(
    ("files", "settings", "message"),
    [
        ({"items.csv": None}, "", "no items table.*sparewise init"),
        ({"Items.TXT": "x"}, "", "could both be items"),
        ({}, "[sources.transaction]", 'Did you mean "transactions"'),
        ({}, '[sources.items.columns]\nunit_prize = "x"', 'Did you mean "unit_price"'),
        ({}, '[sources.items.columns]\nunit_price = "unit_prize"', 'row 1.*Did you mean "unit_price"'),
        ({}, '[sources.items]\nfile = "item.csv"', 'Did you mean "items.csv"'),
        ({}, "[sources.stock]", "no stock table"),
        ({}, '[sources.items]\nlayout = "wide"', "only to transactions"),
        ({}, '[sources.items]\nencoding = "klingon"', "not an encoding"),
        ({}, '[sources.items]\ndate_format = "DD/MM/YYYY"', "not a date format"),
        ({}, '[sources.items]\nseparator = "tab"', "separator"),
        ({}, "[sources.items]\nheader_row = 9", "row 9"),
        ({"t.csv": log("A,2024-01-05,1")}, GLOB + 'kind_preset = "sap"', "no column is mapped as kind"),
    ],
)
def test_mistaken_settings_are_refused_with_the_remedy(folder_of, files, settings, message):
    with pytest.raises(InputError, match=message):
        folder_of(files, settings)


def test_a_file_that_looks_meant_for_a_table_is_not_passed_over_in_silence(folder_of):
    assert "transaction.csv is not read" in folder_of({"transaction.csv": log()})["items"].warnings[0]


@pytest.mark.parametrize("sign", [1, -1])
def test_sap_movements_with_or_without_signs(read, sign):
    pairs = [
        (261, 5 * sign),
        (201, 2 * sign),
        (262, 1),
        (101, 50),
        (311, 9 * sign),
        (551, sign),
        ("Z61", sign),
        (999, 1),
    ]
    export = read("transactions", moves(*pairs), kind_preset="sap", kinds={"z61": "planned"})
    kinds = ["issue", "issue", "return", "receipt", "transfer", "adjustment", "planned", None]
    assert export.rows["kind"].to_list() == kinds
    assert export.rows["quantity"].to_list()[:3] == [5, 2, 1]
    assert export.unreadable.select("row", "value").rows() == [(7, "999")]


def test_maximo_issues_are_negative_and_its_returns_positive(read):
    export = read("transactions", moves(("ISSUE", -3), ("RETURN", 1), ("CURBALADJ", -2)), kind_preset="maximo")
    assert export.rows.select("kind", "quantity").rows()[:2] == [("issue", 3), ("return", 1)]
    assert export.rows["kind"][2] == "adjustment"


def test_a_movement_without_a_code_is_warned_of(read):
    assert "row 3" in read("transactions", moves((261, 1), ("", 50)), kind_preset="sap").warnings[0]


def test_negative_issues_need_the_setting(read):
    text = log(*["A,2024-01-05,-2"] * 30, "A,2024-01-06,1")
    with pytest.raises(InputError, match=r"row 2.*30 of 31.*issue_sign"):
        read("transactions", text)
    export = read("transactions", text, issue_sign="negative")
    assert export.rows["quantity"].to_list() == [2] * 30 + [-1]
    assert "receipts" in export.warnings[0]
    assert read("transactions", text, issue_sign="positive").rows["quantity"][0] == -2
    with pytest.raises(InputError, match="are positive"):
        read("transactions", text.replace(",-2", ",2"), issue_sign="negative")
    assert "issue_sign" in read("transactions", log("A,2024-01-05,-2")).warnings[0]


def test_overlapping_files_count_once_and_true_repeats_are_kept(folder_of):
    shared = ["A,2024-02-01,1", "A,2024-02-01,1", "A,2024-02-09,2"]
    files = {
        "t1.csv": log("A,2024-01-05,1", *shared),
        "t2.csv": log(*shared, "A,2024-02-09,2", "A,2024-03-01,x"),
        "t2 copy.csv": log(*shared),
    }
    export = folder_of(files, GLOB)["transactions"]
    assert sorted(export.rows["quantity"].drop_nulls()) == [1, 1, 1, 2, 2]
    assert export.set_aside == {"repeated in an overlapping file": 6}
    assert export.place(export.unreadable["row"].item(), "quantity") == 't2.csv, row 6, column "quantity"'


def test_two_stores_logs_of_the_same_days_both_count(folder_of):
    files = {
        "t1.csv": log("A,2024-01-01,1", "A,2024-01-10,1", "A,2024-01-12,1", "A,2024-01-30,3"),
        "t2.csv": log("A,2024-01-01,1", "A,2024-01-15,2", "A,2024-01-22,1", "A,2024-01-30,1"),
    }
    export = folder_of(files, GLOB)["transactions"]
    assert export.rows.height == 8
    assert "separate records" in export.warnings[0]


def test_each_file_has_its_own_format_and_borrows_one_only_in_doubt(folder_of):
    files = {"t1.csv": log("A,25/01/2024,1"), "t2.csv": log("A,03/02/2024,1")}
    assert folder_of(files, GLOB)["transactions"].rows["date"][1] == date(2024, 2, 3)
    with pytest.raises(InputError, match=r"t2\.csv.*ambiguous"):
        folder_of(files | {"t3.csv": log("A,03/25/2024,1")}, GLOB)


def test_the_newer_wide_sheet_wins_a_month_that_both_have(folder_of):
    files = {"t_old.csv": "item_id,2024-01,2024-02\nA,1,2\n", "t_new.csv": "item_id,2024-02,2024-03\nA,5,1\n"}
    export = folder_of(files, GLOB)["transactions"]
    assert export.rows["quantity"].to_list() == [1, 5, 1]
    assert export.span == (date(2024, 1, 1), date(2024, 4, 1))


def test_two_counts_of_the_same_stock_are_not_added_up(folder_of):
    files = {"s1.csv": "item_id,on_hand\nA,4\n", "s2.csv": "item_id,on_hand\nA,3\n"}
    with pytest.raises(InputError, match="latest count"):
        folder_of(files, '[sources.stock]\nfile = "s?.csv"')


@pytest.mark.parametrize(("name", "items", "months"), [("raf", 5000, 84), ("refinery", 7024, 56)])
def test_the_real_workbooks_read_whole(real_data, name, items, months):
    exports = read_folder(real_data(name), load_settings(real_data(name)))
    assert exports["items"].rows["item_id"].n_unique() == items
    start, end = exports["transactions"].span
    assert 12 * (end.year - start.year) + end.month - start.month == months
    assert not any(export.unreadable.height or export.warnings or export.set_aside for export in exports.values())
