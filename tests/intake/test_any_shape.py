"""However an ERP splits and codes the same facts, the plan is the same."""

import random
from datetime import date, timedelta

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import sparewise

pytestmark = pytest.mark.slow

PLANTS = ["0010", "0020"]
GRADES = {"vital": "A", "essential": "B", "auxiliary": "C"}
LEDGERS = ["codes", "direction", "two columns", "signed", "moves"]
BOX = 4
COMPARED = {
    "stock_levels": ["item_id", "site_id", "reorder_point", "max_level"],
    "demand_estimates": None,
    "purchases": ["item_id", "site_id", "quantity"],
    "outlook": None,
}


def clean_tables(draw):
    parts = [f"{number:05}" for number in range(1, 9)]
    pairs = [{"item_id": part, "site_id": plant} for part in parts for plant in PLANTS]
    days = {(part, plant): 7 * draw.randint(1, 9) for part in parts for plant in PLANTS}
    return {
        "items": [
            {"item_id": part, "unit_price": draw.randint(4, 900) / 4, "criticality": draw.choice(list(GRADES))}
            | {"lead_time_days": 7 * draw.randint(1, 9)}
            for part in parts
        ],
        "sites": [{"site_id": plant} for plant in PLANTS],
        "item_sites": [pair | {"lead_time_days": days[pair["item_id"], pair["site_id"]]} for pair in pairs],
        "stock": [pair | {"on_hand": draw.randint(0, 12)} for pair in pairs],
        "transactions": [
            draw.choice(pairs)
            | {"date": date(2023, 1, 1) + timedelta(draw.randrange(730)), "quantity": draw.randint(1, 8), "kind": kind}
            for kind in ["issue"] * 200 + ["receipt"] * 40
        ],
    }


def split_items(clean, draw, has_plant_file):
    """A master in the ERP's codes, with prices, vendors and plants in it or beside it."""
    master = [
        {"Part": f"[{row['item_id']}] A part", "ABC": GRADES[row["criticality"]], "Gone": ""} for row in clean["items"]
    ]
    source = {
        "file": "master.csv",
        "columns": {"item_id": "Part", "criticality": "ABC"},
        "patterns": {"item_id": r"^\[(.+?)\]"},
        "values": {"criticality": {code: grade for grade, code in GRADES.items()}},
        "where_not": {"Gone": "x"},
    }
    prices = [
        {"No": row["item_id"], "Price": 100 * row["unit_price"], "Per": 100, "Vendor": "V1"} for row in clean["items"]
    ]
    priced = {"file": "prices.csv", "on": {"Part": "No"}, "columns": {"unit_price": "Price", "price_per": "Per"}}
    if draw.random() < 0.6:
        prices += [row | {"Vendor": "V2", "Price": row["Price"] + 50} for row in draw.sample(prices, 4)]
        priced["columns"]["supplier_id"] = "Vendor"
    times = [
        {"No": row["item_id"], "At": row["site_id"], "Time": row["lead_time_days"] // 7} for row in clean["item_sites"]
    ]
    timed = {"file": "plants.csv", "on": {"Part": "No"}, "lead_time_unit": "weeks"}
    timed["columns"] = {"site_id": "At", "lead_time": "Time"}
    files = {"master": [*master, {"Part": "[99999] Deleted", "ABC": "?", "Gone": "X"}], "prices": prices}
    if has_plant_file:
        return files | {"plants": times}, source | {"joins": draw.sample([priced, timed], 2)}
    usual = clean["items"][0]["lead_time_days"]
    source["defaults"] = {"lead_time_days": usual}
    for row, item in zip(master, clean["items"], strict=True):
        row["lead_time_days"] = None if item["lead_time_days"] == usual else item["lead_time_days"]
    return files | {"sites": clean["sites"], "item_sites": clean["item_sites"]}, source | {"joins": [priced]}


def in_ledger_form(form, line, is_issue):
    quantity, plant = line["quantity"], line["site_id"]
    return {
        "codes": {"quantity": -quantity if is_issue else quantity, "kind": "261" if is_issue else "101"},
        "direction": {"quantity": quantity, "direction": "H" if is_issue else "S"},
        "two columns": {"quantity_out": quantity if is_issue else None, "quantity_in": None if is_issue else quantity},
        "signed": {"quantity": -quantity if is_issue else quantity},
        "moves": {"quantity": quantity}
        | dict(zip(["from_site_id", "to_site_id"], [plant, "shop"] if is_issue else ["vendor", plant], strict=True)),
    }[form] | ({} if form == "moves" else {"site_id": plant})


def split_ledger(clean, draw, form):
    """Issues among receipts, some in boxes, in several files, and perhaps dated only on their headers."""
    lines, headers, has_headers = [], [], draw.random() < 0.6
    for number, line in enumerate(clean["transactions"]):
        size = draw.choice([1, BOX])
        cells = in_ledger_form(form, line | {"quantity": line["quantity"] / size}, line["kind"] == "issue")
        cells |= {"item_id": line["item_id"], "unit": "EA" if size == 1 else "BOX", "Job": float(number)}
        lines.append(cells if has_headers else cells | {"date": line["date"]})
        headers.append({"Number": number, "Day": f"{line['date']:%d.%m.%Y}"})
    source = {"file": "ledger *.csv"} | {
        "codes": {"kind_preset": "sap"},
        "direction": {"values": {"direction": {"H": "out", "S": "in"}}},
        "signed": {"issue_sign": "negative", "other_sign": "receipt"},
    }.get(form, {})
    files = {f"ledger {half}": [line for line in lines if int(line["item_id"]) % 2 == half] for half in (0, 1)}
    files["unit_conversions"] = [{"unit": "BOX", "base_units": BOX}]
    if has_headers:
        source["joins"] = [{"file": "jobs.csv", "on": {"Job": "Number"}, "columns": {"date": "Day"}}]
        files["jobs"] = headers
    return files, source


def split_stock(clean, draw):
    """Two bins to a part, added up by the reader or by a query."""
    bins = []
    for row in clean["stock"]:
        first = draw.randint(0, row["on_hand"])
        bins += [row | {"on_hand": units} for units in (first, row["on_hand"] - first)]
    query = "select item_id, site_id, sum(on_hand) as on_hand from bins group by all"
    return {"bins": bins}, draw.choice([{"file": "bins.csv"}, {"query": query}])


@pytest.mark.parametrize("seed", range(len(LEDGERS)))
def test_a_folder_split_at_random_gives_the_same_plan(make_folder, seed):
    draw = random.Random(seed)
    clean = clean_tables(draw)
    splits = {
        "items": split_items(clean, draw, has_plant_file=seed % 2),
        "transactions": split_ledger(clean, draw, LEDGERS[seed % len(LEDGERS)]),
        "stock": split_stock(clean, draw),
    }
    files = {name: draw.sample(rows, len(rows)) for tables, _ in splits.values() for name, rows in tables.items()}
    sources = {f"sources.{table}": source for table, (_, source) in splits.items()}

    expected = sparewise.plan(make_folder(**clean), {"as_of": "2025-01-01"})
    found = sparewise.plan(make_folder(**files), {"as_of": "2025-01-01", **sources})

    assert found["rejected_rows"].is_empty()
    assert expected["purchases"].height
    for table, columns in COMPARED.items():
        assert_frame_equal(
            *(plan[table].select(columns or pl.all()) for plan in (found, expected)), check_row_order=False
        )
