"""Two stores with returns, transfers, counts and purchase orders, in the shapes that are easiest to misread."""

import random
from datetime import date, timedelta

import pytest

from sparewise.intake.guessing.discovery import discover
from sparewise.intake.guessing.proposal import settings_text
from sparewise.runs.steps import run_until

pytestmark = pytest.mark.slow

KINDS = ("issue", "receipt", "return", "count", "transfer")
STATES = ("closed", "open", "partial", "cancelled")
PARTS = [
    {"n": n, "part": f"P-{100 + n}", "name": f"Part {chr(64 + n)}", "cost": 3.5 * n, "sale": 6 * n, "days": 7 * n}
    for n in range(1, 7)
]


def _store():
    """The ledger, and the stock at its end. Each store begins with 20 of every part."""
    rng, moves = random.Random(3), []
    level = {(part["n"], site): 20 for part in PARTS for site in (1, 2)}

    def book(part, site, day, kind, change, **more):
        level[part["n"], site] += change
        way = {"change": change, "qty": abs(change), "way": "IN" if change > 0 else "OUT", "mark": "HS"[change > 0]}
        moves.append(part | way | more | {"row": len(moves) + 1, "site": site, "day": day, "kind": kind})

    for step in range(80):
        part, site, day = rng.choice(PARTS), rng.choice((1, 2)), date(2024, 1, 13) + timedelta(6 * step)
        if level[part["n"], site] < 19:
            book(part, site, day, "receipt", 10)
        book(part, site, day, "issue", -rng.randint(1, 4), is_demand=True)
        if step % 20 == 7:
            book(part, site, day + timedelta(1), "issue", -5)
            book(part, site, day + timedelta(1), "return", 5)
            book(part, site, day + timedelta(2), "count", 1 if step % 40 == 7 else -1)
            book(part, site, day + timedelta(3), "transfer", -2)
            book(part, 3 - site, day + timedelta(3), "transfer", 2)
    return moves, [part | {"site": site, "held": level[part["n"], site]} for part in PARTS for site in (1, 2)]


MOVES, BINS = _store()
ISSUES = [move for move in MOVES if "is_demand" in move]
RECEIPTS = [move for move in MOVES if move["kind"] == "receipt"]
HELD = [part | {"held": sum(row["held"] for row in BINS if row["n"] == part["n"])} for part in PARTS]
ORDERS = [move | {"got": 10, "placed": move["day"] - timedelta(move["days"]), "kind": "closed"} for move in RECEIPTS]
ORDERS += [
    PARTS[0] | {"row": 900 + got + qty, "site": 1, "qty": qty, "got": got, "kind": state}
    | {"placed": MOVES[-1]["day"] - timedelta(7 * bool(got)), "day": MOVES[-1]["day"] if got else ""}
    for qty, got, state in [(6, 0, "open"), (12, 5, "partial"), (20, 0, "cancelled")]
]  # fmt: skip
DELIVERIES = [order for order in ORDERS if order["got"]]
UNSPLIT = [order for order in ORDERS if order["kind"] != "partial"]


def table(columns, rows, kinds=""):
    """`columns` pairs each header with its cell's template. `kinds` has the file's words for KINDS, or for STATES."""
    headers, cells = zip(*(column.split("=") for column in columns.split("|")), strict=True)
    words = dict(zip(KINDS, kinds.split("/"), strict=False)) | dict(zip(STATES, kinds.split("/"), strict=False))
    lines = (",".join(cells).format(**row | {"kind": words.get(row.get("kind"))}) for row in rows)
    return "\n".join([",".join(headers), *lines]) + "\n"


LIST = "Part No={part}|Description={name}"
FACTS = LIST + "|Unit Cost={cost}|Lead Time (days)={days}"
LINE = "Date={day}|Part No={part}"
PLAIN = {
    "parts": table(FACTS, PARTS),
    "stock": table("Part No={part}|On Hand={held}", HELD),
    "issues": table(LINE + "|Qty={qty}", ISSUES),
}


def ledger(columns, kinds, rows=MOVES):
    return {"issues": None, "ledger": table(f"{LINE}|{columns}", rows, kinds)}


def odoo_move(move):
    outside = {"receipt": "Partners/Vendors", "count": "Virtual Locations/Scrap", "transfer": "WH/Stock/Shelf"}
    ends = ["WH/Stock", outside.get(move["kind"], "Partners/Customers")][:: -1 if move["change"] > 0 else 1]
    return move | {"start": ends[0], "end": ends[1]}


SAP = dict.fromkeys(PLAIN) | {
    "MARA": table("MANDT=100|MATNR=00000{n}0417|ERSDA=20190301|MEINS=ST", PARTS),
    "MARC": table("MANDT=100|MATNR=00000{n}0417|WERKS={site}000|PLIFZ={days}", BINS),
    "MARD": table("MANDT=100|MATNR={n}0417|WERKS={site}000|LABST={held}", BINS),
    "MBEW": table(
        "MATNR=00000{n}0417|BWKEY={site}000|VERPR={moving}|STPRS={fixed}",
        [row | {"moving": row["cost"] * (row["n"] % 2), "fixed": row["cost"] * (1 - row["n"] % 2)} for row in BINS],
    ),
    **{
        name: table(
            "MBLNR=49000{number:03}|MJAHR={year}|" + columns,
            [move | {"number": move["row"] % 70, "year": 2024 + move["row"] // 70} for move in MOVES],
            "261/101/262/701/301",
        )
        for name, columns in {
            "MKPF": "BUDAT={day:%Y%m%d}",
            "MSEG": "BWART={kind}|MATNR=00000{n}0417|WERKS={site}000|SHKZG={mark}|MENGE={qty}",
        }.items()
    },
    "EKPO": table("EBELN=45000{row}|EBELP=10|LOEKZ={kind}|MATNR={n}0417|WERKS={site}000|MENGE={qty}", ORDERS, "///L"),
    "EKBE": table(
        "EBELN=45000{row}|EBELP=10|BWART={type}|BUDAT={day:%Y%m%d}|MENGE={got}|MATNR={n}0417",
        [order | {"type": movement} for order in DELIVERIES for movement in ("101", "")],  # and its invoice
    ),
}
PURCHASE = "po_id=PO{row}|Part No={part}|order_date={placed}|quantity={qty}"
# Each replaces or adds files. The number is the units on order.
SHAPES = {
    "sap tables, with a key of two columns, two prices, lost zeros and an order history": (SAP, 13),
    "odoo, whose customers hold stock and send some back": (
        dict.fromkeys(PLAIN)
        | {
            "product.template": table("Referencia interna={part}|Coste={cost}|Tiempo inicial entrega={days}", PARTS),
            "stock.quant": table("Plantilla de producto=[{part}] {name}|Ubicación=WH/Stock|Cantidad={held}", HELD)
            + "[P-101] Part A,Partners/Customers,30\n",
            "Product Moves": table(
                "Fecha={day}|Producto=[{part}] {name}|Desde={start}|A={end}|Hecho={qty}", map(odoo_move, MOVES)
            ),
        },
        0,
    ),
    "headers with their table's prefix": (
        {"parts": table("PAR_CODE={part}|PAR_DESC={name}|PAR_COST={cost}|PAR_LEAD_TIME_DAYS={days}", PARTS)},
        0,
    ),
    "in and out, with a reason": (
        ledger("Type={way}|Qty={qty}|Reason={kind}", "Sale/Purchase/Customer return/Damaged/Transfer"),
        0,
    ),
    "signs, with references": (ledger("Qty={change}|Document={kind}-{row}", "WO/PO/RET/ADJ/TRF"), 0),
    "signs, with notes": (ledger("Qty={change}|Notes={kind}", "Issued to job/Received/Returned/Count/Transfer"), 0),
    "italian kinds": (ledger("Causale={kind}|Quantità={qty}", "Scarico/Carico/Reso/Rettifica/Trasferimento"), 0),
    "unknown codes that the ledger explains": (
        ledger("Qty={change}|Movement type={kind}", "60/20", [*ISSUES, *RECEIPTS]),
        0,
    ),
    "stores numbered like sap's movements": (
        ledger("Org=20{site}|Transaction type={kind}|Qty={change}", "WIP issue/PO Receipt/Return/Adjust/Transfer"),
        0,
    ),
    "a reason for an issue is no kind": ({"issues": table(LINE + "|Qty={qty}|Reason=Damaged", ISSUES)}, 0),
    "a customer's status is not the line's": (
        {
            "issues": table(LINE + "|Qty={qty}|customer_id=C{n}", ISSUES),
            "customers": table("customer_id=C{n}|status=Cancelled", PARTS),
        },
        0,
    ),
    "requisitions, and jobs with no part": (
        {
            "issues": None,
            "requisitions": table(LINE + "|Qty Issued={qty}|Work Order=W{row}", ISSUES) + "2024-05-20,,,W0\n",
        },
        0,
    ),
    "a selling price in the list, and the cost elsewhere": (
        {
            "parts": table(LIST + "|unit_price={sale}", PARTS),
            "vendor_parts": table("Part No={part}|unit_cost={cost}|lead_time_days={days}", PARTS),
        },
        0,
    ),
    "cents, and a deviation beside the lead time": (
        {
            "parts": table(
                LIST + "|unit_cost_cents={cents}|lead_time_std_days=2|avg_lead_time_days={days}",
                [part | {"cents": 350 * part["n"]} for part in PARTS],
            )
        },
        0,
    ),
    "a history of costs, the newest first": (
        {
            "parts": table(LIST + "|Lead Time (days)={days}", PARTS),
            "costs": table("Part No={part}|Effective Date=2025-01-31|Unit Cost={cost}", PARTS) + "P-101,2023-01-31,1\n",
        },
        0,
    ),
    "lots received on different days": (
        {"stock": table("Part No={part}|Received Date=2025-0{site}-15|Qty={held}", BINS)},
        0,
    ),
    "bins counted on different days": (
        {"stock": table("Part No={part}|Bin=B{site}|Count Date=2025-0{site}-15|On Hand={held}", BINS)},
        0,
    ),
    "snapshots by a date's key": (
        {"stock": table("date_key=9|Part No={part}|On Hand={held}", HELD) + "8,P-101,70\n8,P-102,70\n"},
        0,
    ),
    "a cancelled job, whose lines still say issued": (
        {
            "issues": table("job=J{row}|Part No={part}|Qty={qty}|status=Issued", ISSUES) + "J0,P-101,9,Issued\n",
            "jobs": table("job=J{row}|date={day}|status=Closed", ISSUES) + "J0,2024-05-20,Cancelled\n",
        },
        0,
    ),
    "a day of arrival beside an order that is still on its way": (
        {
            "purchase_orders": table(PURCHASE + "|receipt_date={day}|status=Delivered", UNSPLIT[:-2])
            + f"PO0,P-101,{MOVES[-1]['day']},6,2026-01-31,In transit\n"
        },
        6,
    ),
    "a closing quantity beside its value": (
        {"stock": table("Part No={part}|closing_value={cost}|closing_qty={held}", HELD)},
        0,
    ),
    "what has come, under an unknown header": (
        {"purchase_orders": table(PURCHASE + "|Gelen={got}|status={kind}", ORDERS, "Closed/Open/Open/Cancelled")},
        13,
    ),
    "units on order in the list of parts": ({"parts": table(FACTS + "|On Order={n}", PARTS)}, 21),
    "receipts in a file of their own": (
        {
            "purchase_orders": table(PURCHASE + "|status={kind}", ORDERS, "Closed/Open/Open/Cancelled"),
            "goods_receipts": table("po_id=PO{row}|receipt_date={day}|quantity_received={got}", DELIVERIES),
        },
        13,
    ),
    "lead times only from the ledger's receipts": (
        ledger("Movement type={kind}|Qty={qty}|Reference=PO{row}", "Issue/Receipt", [*ISSUES, *RECEIPTS])
        | {
            "parts": table(LIST + "|Unit Cost={cost}", PARTS),
            "purchase_orders": table(PURCHASE + "|status={kind}", UNSPLIT, "Closed/Open//Cancelled"),
        },
        6,
    ),
    "late orders, with an unknown header for their arrival": (
        {"purchase_orders": table(PURCHASE + "|in={day}|status={kind}", UNSPLIT, "Delayed/Open//Cancelled")},
        6,
    ),
}
# The files, and words of each question with the answer to it.
DOUBTS = {
    "a second history": (
        {
            "issues": table(LINE + "|Qty={qty}", ISSUES[::2]),
            "sales": table("Sale Date={day}|Part No={part}|Quantity={qty}", ISSUES[1::2]),
        },
        {"could be demand too": "all of them count"},
    ),
    "a file of returns": (
        {
            name: table(LINE + "|Qty={qty}", [move for move in MOVES if move["kind"] == name[:-1]])
            for name in ("issues", "returns")
        },
        {"could hold returns": "all of them count"},
    ),
    "abbreviations that mean other things elsewhere": (
        ledger("Type={kind}|Qty={change}", "GO/GI/GR/A/M"),
        {'"GO"': "issue", '"GR"': "return", '"A"': "adjustment"},
    ),
    "numbers that hide receipts": (
        ledger("Qty={qty}|TT={kind}", "1/2/3/4/5"),
        {'"1"': "issue", '"2"': "receipt", '"3"': "return", '"4"': "adjustment", '"5"': "transfer"},
    ),
    "stock only as an opening figure": (
        ledger("Type={kind}|Qty={change}", "Issue/Receipt/Return/Adjustment/Transfer")
        | {"stock": None, "parts": table(FACTS + "|Opening Stock=40", PARTS)},
        {"add up to": "yes"},
    ),
    "a file of stock for each store": (
        {"stock": None}
        | {f"stock_{name}": table("Part No={part}|On Hand={held}", BINS[at::2]) for at, name in enumerate("ab")},
        {"count the same parts": "they are different stores, which add up"},
    ),
    "a part that the newest snapshot leaves out": (
        {
            "stock": table(
                "Snapshot={day}|Part No={part}|On Hand={held}", [row | {"day": "2025-06-30"} for row in HELD]
            )
            + "2025-05-31,P-101,70\n2025-05-31,P-199,70\n"
        },
        {"leaves out 1 part": "they have run out"},
    ),
    "late orders that may have come": (
        {"purchase_orders": table(PURCHASE + "|status={kind}", UNSPLIT[:-2], "Late")},
        {'"Late"': "closed"},
    ),
    "a quantity in a list with days of creation": (
        {"stock": None, "parts": table(FACTS + "|quantity={held}|created_at=2023-01-1{n}", HELD)},
        {"the stock on hand": "yes"},
    ),
    "snapshots by the name of a month": (
        {"stock": table("Month=Jun|Part No={part}|On Hand={held}", HELD) + "May,P-101,70\n"},
        {"a snapshot for each": "Jun"},
    ),
    "a file of reservations": ({"reservations": table("Part No={part}|Reserved Qty=1", PARTS)}, {"as free": "yes"}),
    "sales under our names for purchases": (
        {"issues": None, "orders": table("order_id={row}|item_id={part}|ordered_on={day}|quantity={qty}", ISSUES)},
        {"demand, from customers": "yes"},
    ),
}


def assert_true_totals(folder, files, answers, on_order=0):
    for name, text in (PLAIN | files).items():
        if text:
            (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    draft = discover(folder)
    assert len(draft.questions) == len(answers), [question.text for _, question in draft.questions]
    for words, answer in answers.items():
        [(section, question)] = [pair for pair in draft.questions if words in pair[1].text]
        section.answer(question, question.choices[answer])
    (folder / "sparewise.toml").write_text(settings_text(draft), encoding="utf-8")
    run = run_until("validate", folder)
    inputs = run.inputs
    assert run.tables["rejected_rows"].is_empty()
    facts = inputs.items.select("unit_price", "lead_time_days").sort("unit_price").to_numpy().ravel()
    assert facts == pytest.approx([fact for part in PARTS for fact in (part["cost"], part["days"])])
    assert (inputs.lines.height, inputs.lines["quantity"].sum()) == (len(ISSUES), sum(move["qty"] for move in ISSUES))
    assert inputs.stock.select("on_hand", "on_order").sum().row(0) == (sum(row["held"] for row in BINS), on_order)


@pytest.mark.parametrize("shape", SHAPES)
def test_init_reaches_the_true_totals_unasked(tmp_path, shape):
    files, on_order = SHAPES[shape]
    assert_true_totals(tmp_path, files, {}, on_order)


def test_the_settings_hold_when_a_later_export_reverses_a_receipt(tmp_path):
    assert_true_totals(tmp_path, SAP, {}, 13)
    with (tmp_path / "EKBE.csv").open("a") as history:
        history.write("45000917,10,102,20250520,2,10417\n")
    assert run_until("validate", tmp_path).inputs.stock["on_order"].sum() == 15


@pytest.mark.parametrize("doubt", DOUBTS)
def test_init_asks_and_one_of_its_answers_gives_the_true_totals(tmp_path, doubt):
    assert_true_totals(tmp_path, *DOUBTS[doubt])
