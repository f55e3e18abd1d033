"""A source's key that does not apply, and our column in another table's file, are warned of."""

import io

import polars as pl
import pytest

ITEMS = "item_id,unit_price,lead_time_days\nA,10,30\n"
STOCK = "item_id,on_hand\nA,3\n"
LINES = "item_id,date,quantity\nA,2024-01-31,1\n"


def saved(text, writer):
    file = io.BytesIO()
    getattr(pl.read_csv(text.encode()), writer)(file)
    return file.getvalue()


def idle(exports):
    return [message for export in exports.values() for message in export.warnings if "no effect" in message]


FILES = {
    "stock.csv": STOCK,
    "transactions.xlsx": saved(LINES, "write_excel"),
    "sites.parquet": saved("site_id\nX\n", "write_parquet"),
}


@pytest.mark.parametrize(
    ("line", "heeded", "ignored"),
    [
        ('sheet = "Sheet1"', "transactions", "stock sites"),
        ('encoding = "cp1252"', "stock", "transactions sites"),
        ('separator = ","', "stock", "transactions sites"),
        ('date_format = "%Y-%m-%d"', "transactions", "stock"),
        ('decimal = ","', "stock", "sites"),
        ('lead_time_unit = "weeks"', "items", "stock"),
        ("first_period = 2024-01-01", "", "transactions stock"),
        ('other_sign = "receipt"', "transactions", "stock"),
        ('layout = "long"', "transactions stock", ""),
    ],
)
def test_a_key_is_warned_of_just_where_it_does_not_apply(folder_of, line, heeded, ignored):
    settings = "".join(f"[sources.{table}]\n{line}\n" for table in f"{heeded} {ignored}".split())
    named = {message.split()[0] for message in idle(folder_of(FILES, settings))}
    assert named == {f"sources.{table}.{line.split()[0]}" for table in ignored.split()}


def test_a_join_and_a_query_are_judged_by_their_own_files(folder_of):
    files = {"items.csv": "item_id,unit_price\nA,10\n", "terms.csv": "item_id,lead_time\nA,2\n", "bins.csv": STOCK}
    settings = """
        [sources.items]
        lead_time_unit = "weeks"
        joins = [{ file = "terms.csv", on = { item_id = "item_id" }, sheet = "Terms" }]
        [sources.stock]
        query = "from bins"
        separator = ","
        sheet = "Bins"
    """
    named = [message.split()[0] for message in idle(folder_of(files, settings))]
    assert named == ["sources.items.joins.sheet", "sources.stock.sheet"]


@pytest.mark.parametrize(("currency", "count"), [("EUR", 0), ("USD", 1)])
def test_exchange_rates_need_a_price_in_another_currency(folder_of, currency, count):
    items = f"item_id,unit_price,lead_time_days,currency\nA,10,30,{currency}\n"
    assert len(idle(folder_of({"items.csv": items}, "exchange_rates.EUR = 1.1"))) == count


WIDER = "item_id,on_hand,Lead time days,unit_price,Bin\nA,3,30,10,7\n"


def test_our_columns_in_another_tables_file_get_one_warning_for_all_its_files(folder_of):
    files = {"stock_1.csv": WIDER, "stock_2.csv": WIDER.replace("\nA", "\nB")}
    (message,) = idle(folder_of(files, 'sources.stock.file = "stock_*.csv"'))
    assert message.startswith(
        'stock_1.csv: the columns "Lead time days" (of item_sites or items or suppliers), "unit_price" (of '
    )
    assert "Bin" not in message


@pytest.mark.parametrize(
    "settings",
    [
        'sources.stock.columns = { lead_time_days = "", unit_price = "" }',
        'sources.items.joins = [{ file = "stock.csv", on = { item_id = "item_id" } }]',
        'sources.items.file = "stock.csv"',
        'sources.items.query = "select item_id, unit_price, 1 as lead_time_days from stock"',
    ],
)
def test_such_a_column_is_not_warned_of_when_passed_over_or_when_the_file_serves_its_table(folder_of, settings):
    assert idle(folder_of({"stock.csv": WIDER}, settings)) == []
