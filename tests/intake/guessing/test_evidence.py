"""One storeroom, exported in the shapes and languages of several systems. `init` must find its totals, or ask."""

import os
import pty
import random
import re
import subprocess
import sys
import tomllib
from datetime import date, timedelta

import pytest

from sparewise import InputError
from sparewise.cli.init import init
from sparewise.runs.steps import run_until

pytestmark = pytest.mark.slow

PARTS = {f"P-{100 + n}": (f"Part {chr(65 + n)}", 10.5 + 7 * n, 7 * (n + 1)) for n in range(6)}


def _moves():
    """Day, part, change and balance. The ledger starts from nothing, and a part is restocked when it runs low."""
    rng, level, moves = random.Random(1), dict.fromkeys(PARTS, 0), []
    for step in range(90):
        day, part, size = date(2024, 1, 15) + timedelta(5 * step), rng.choice(list(PARTS)), rng.randint(1, 4)
        for change in [12] * (level[part] < size) + [-size]:
            level[part] += change
            moves.append((day, part, change, level[part]))
    return moves, level


MOVES, STOCK = _moves()
ISSUES = [(day, part, -change) for day, part, change, _ in MOVES if change < 0]
NUMBERED = list(enumerate(MOVES))


def table(header, rows, separator=","):
    return "\n".join([header, *(separator.join(map(str, row)) for row in rows)]) + "\n"


def items(header, separator=",", mark="."):
    rows = [(part, name, str(price).replace(".", mark), days) for part, (name, price, days) in PARTS.items()]
    return table(header, rows, separator)


def label(part):
    return f"[{part}] {PARTS[part][0]}"


PLAIN = {
    "parts.csv": items("Part No,Description,Unit Cost,Lead Time (days)"),
    "stock.csv": table("Part No,On Hand", STOCK.items()),
}
LOG = {"issues.csv": table("Date,Part No,Qty", ISSUES)}
SHAPES = {
    "spanish kardex": {
        "repuestos.csv": items("codigo_repuesto,nombre,costo_unitario,plazo_entrega_dias"),
        "inventario.csv": table("codigo_repuesto,stock_actual", STOCK.items()),
        "kardex.csv": table(
            "fecha_movimiento,codigo_repuesto,tipo,cantidad",
            [(f"{d:%d/%m/%Y}", p, "Salida" if c < 0 else "Entrada", abs(c)) for d, p, c, _ in MOVES],
        ),
    },
    "portuguese marks, where S is out": {
        "pecas.csv": items("Cód. peça;Descrição;Custo médio;Prazo de entrega (dias)", ";", ","),
        "estoque.csv": table("Cód. peça;Qtd. em estoque", STOCK.items(), ";"),
        "mov.csv": table("Data;Cód. peça;E/S;Qtde", [(d, p, "SE"[c > 0], abs(c)) for d, p, c, _ in MOVES], ";"),
    },
    "french stock card": {
        "articles.csv": items("Référence;Désignation;Prix unitaire HT;Délai (jours)", ";", ","),
        "etat.csv": table("Référence;Quantité en stock", STOCK.items(), ";"),
        "journal.csv": table(
            "Date;Référence;Entrées;Sorties", [(d, p, max(c, 0), max(-c, 0)) for d, p, c, _ in MOVES], ";"
        ),
    },
    "unknown marks that add up to the stock": PLAIN
    | {"log.csv": table("Date,Part No,Yon,Qty", [(d, p, "ÇG"[c > 0], abs(c)) for d, p, c, _ in MOVES])},
    "receipts told by their references": PLAIN
    | {
        "log.csv": table(
            "Date,Part No,Qty,Ref", [(d, p, abs(c), f"{'PO' if c > 0 else 'WO'}-{n}") for n, (d, p, c, _) in NUMBERED]
        ),
    },
    "issues beside receipts": PLAIN
    | LOG
    | {"receipts.csv": table("Date,Part No,Qty", [(d, p, c) for d, p, c, _ in MOVES if c > 0])},
    "a file for each way": PLAIN
    | {
        "stock_out.csv": LOG["issues.csv"],
        "stock_in.csv": table("Date,Part No,Qty", [(d, p, c) for d, p, c, _ in MOVES if c > 0]),
    },
    "a shop's database, with a selling price": {
        "productos.csv": table(
            "id,sku,unit_price,unit_cost,lead_time_days,stock",
            [(n, p, 99, price, days, STOCK[p]) for n, (p, (_, price, days)) in enumerate(PARTS.items())],
        ),
        "ventas.csv": table("id,fecha", [(n, d) for n, (d, *_) in enumerate(ISSUES)]),
        "lineas.csv": table("id,venta_id,sku,cantidad", [(n // 2, n, p, q) for n, (_, p, q) in enumerate(ISSUES)]),
    },
    "sap tables": {
        "MARA.csv": table("MATNR,MEINS,MAKTX", [(p, "ST", name) for p, (name, _, _) in PARTS.items()]),
        "MARC.csv": table("MATNR,WERKS,PLIFZ", [(p, w, days) for p, (_, _, days) in PARTS.items() for w in (10, 20)]),
        "MBEW.csv": table(
            "MATNR,BWKEY,VERPR,PEINH", [(p, w, 10 * price, 10) for p, (_, price, _) in PARTS.items() for w in (10, 20)]
        ),
        "MARD.csv": table("MATNR,WERKS,LGORT,LABST", [(p, 10 + 10 * (q % 2), "0001", q) for p, q in STOCK.items()]),
        "MKPF.csv": table("MBLNR,BUDAT", [(4900000 + n, f"{d:%Y%m%d}") for n, (d, *_) in NUMBERED]),
        "MSEG.csv": table(
            "MBLNR,BWART,MATNR,WERKS,SHKZG,MENGE,MEINS",
            [
                (4900000 + n, 101 if c > 0 else 261, p, 10 + 10 * (n % 2), "HS"[c > 0], abs(c), "ST")
                for n, (_, p, c, _) in NUMBERED
            ],
        ),
    },
    "odoo moves": {
        "product.product.csv": table("Internal Reference,Name,Cost", [(p, n, c) for p, (n, c, _) in PARTS.items()]),
        "product.supplierinfo.csv": table(
            "Vendor,Product Template,Price,Delivery Lead Time",
            [("Acme", label(p), 1, d) for p, (*_, d) in PARTS.items()],
        ),
        "stock.quant.csv": table(
            "Product,Location,Quantity", [(label(p), f"WH/Stock/Shelf {q % 2}", q) for p, q in STOCK.items()]
        ),
        "stock.move.line.csv": table(
            "Date,Product,From,To,Quantity,Status",
            [
                (
                    d,
                    label(p),
                    *(("Partners/Vendors", "WH/Stock") if c > 0 else ("WH/Stock", "Partners/Customers")),
                    abs(c),
                    "Done",
                )
                for d, p, c, _ in MOVES
            ]
            + [
                ("2024-05-20", label("P-100"), "WH/Stock", "Virtual Locations/Scrap", 9, "Done"),
                ("2024-05-20", label("P-100"), "WH/Stock", "Partners/Customers", 9, "Available"),
                ("2024-05-20", label("P-100"), "WH/Stock", "WH/Stock/Shelf 1", 9, "Done"),
            ],
        ),
    },
    "business central": {
        "Items.csv": table(
            "No.,Description,Inventory,Unit Cost,Unit Price,Lead Time Calculation",
            [(p, name, STOCK[p], price, 99, f"{days // 7}W") for p, (name, price, days) in PARTS.items()],
        ),
        "Item Ledger Entries.csv": table(
            "Posting Date,Entry Type,Item No.,Location Code,Quantity,Remaining Quantity,Entry No.",
            [(d, "Purchase" if c > 0 else "Consumption", p, "MAIN", c, 0, n) for n, (d, p, c, _) in NUMBERED],
        ),
    },
    "erpnext with a transfer": {
        "Item.csv": items("ID,Item Name,Valuation Rate,Lead Time in days"),
        "Bin.csv": table("Item Code,Actual Qty", STOCK.items()),
        "Stock Ledger.csv": table(
            "Date,Item,In Qty,Out Qty,Warehouse,Voucher Type,Voucher #",
            [(d, p, max(c, 0), min(c, 0), "A", "Stock Entry", f"STE-{n}") for n, (d, p, c, _) in NUMBERED]
            + [("2024-05-20", "P-100", *side, "Stock Entry", "STE-T") for side in ((0, -5, "A"), (5, 0, "B"))],
        ),
    },
    "lead times by supplier, and warehouses": {
        "parts.csv": table("sku,name,unit_cost,supplier_id", [(p, n, c, f"S{d}") for p, (n, c, d) in PARTS.items()]),
        "suppliers.csv": table(
            "supplier_id,country,avg_lead_time_days", [(f"S{d}", "DE", d) for *_, d in PARTS.values()]
        ),
        "inventory.csv": table("sku,warehouse_id,quantity", [(p, f"W{q % 2}", q) for p, q in STOCK.items()]),
        "usage.csv": table("usage_date,sku,warehouse_id,quantity_used", [(d, p, f"W{q % 2}", q) for d, p, q in ISSUES]),
    },
    "parts by name, and a cancelled job": PLAIN
    | {
        "jobs.csv": table(
            "job_id,date,state", [(n, d, "done") for n, (d, *_) in enumerate(ISSUES)] + [(999, "2024-05-20", "void")]
        ),
        "job_lines.csv": table(
            "job_id,part,qty", [(n, PARTS[p][0], q) for n, (_, p, q) in enumerate(ISSUES)] + [(999, "Part A", 50)]
        ),
    },
}
BALANCES = table("Date,Part No,Change qty,Left", MOVES[::-1])
# Files, words of the question, and the line that answers it.
DOUBTS = {
    "a last balance": ({"parts.csv": PLAIN["parts.csv"], "ledger.csv": BALANCES}, "last balance", ""),
    "a unit of time": (
        PLAIN | LOG | {"parts.csv": items("Part No,Name,Cost,Lead time")},
        "what unit",
        'lead_time_unit = "days"',
    ),
    "an unknown code": (
        PLAIN
        | {
            "log.csv": table(
                "Date,Part No,Movement type,Qty",
                [(d, p, "Receipt" if c > 0 else "Issue", abs(c)) for d, p, c, _ in MOVES]
                + [("2024-05-20", "P-100", "Q7", 9)],
            )
        },
        '"Q7"',
        'Q7 = "receipt"',
    ),
    "an unknown status": (
        PLAIN
        | {
            "log.csv": table(
                "Date,Part No,Qty,Status", [(*row, "Done") for row in ISSUES] + [("2024-05-20", "P-100", 9, "Zz")]
            )
        },
        '"Zz"',
        "values.is_cancelled.Zz = true",
    ),
    "orders of no known kind": (PLAIN | {"orders.csv": table("Order date,Part No,Qty", ISSUES)}, "are purchases", ""),
}


def write(folder, files):
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def questions(folder):
    sources = tomllib.loads((folder / "sparewise.toml").read_text("utf-8"))["sources"]
    return [question for source in sources.values() for question in source.get("open_questions", [])]


def assert_true_totals(folder):
    run = run_until("validate", folder)
    assert run.tables["rejected_rows"].is_empty()
    facts = run.inputs.items.select("item_id", "unit_price", "lead_time_days").sort("item_id").rows()
    assert facts == [(part, price, days) for part, (_, price, days) in PARTS.items()]
    assert (run.inputs.lines.height, run.inputs.lines["quantity"].sum()) == (len(ISSUES), sum(q for *_, q in ISSUES))
    assert run.inputs.stock["on_hand"].sum() == sum(STOCK.values())


@pytest.mark.parametrize("shape", SHAPES)
def test_init_reaches_the_true_totals_unasked(tmp_path, capsys, shape):
    init(write(tmp_path, SHAPES[shape]))
    assert questions(tmp_path) == []
    assert_true_totals(tmp_path)
    worth = sum(PARTS[part][1] * count for part, count in STOCK.items())
    assert f"On hand: {sum(STOCK.values())} units, worth {worth:,.0f}" in capsys.readouterr().out


@pytest.mark.parametrize("doubt", DOUBTS)
def test_init_asks_what_the_files_cannot_say_and_offers_the_line_that_answers_it(tmp_path, doubt):
    files, words, answer = DOUBTS[doubt]
    init(write(tmp_path, files))
    [question] = questions(tmp_path)
    assert words in question
    with pytest.raises(InputError, match=words):
        run_until("validate", tmp_path)
    path = tmp_path / "sparewise.toml"
    text = re.sub(r"(?ms)^open_questions = \[$.*?^\]$", "", path.read_text())
    assert f"# {answer}" in text
    path.write_text(text.replace(f"# {answer}", answer) if answer else text)
    assert_true_totals(tmp_path)


def test_init_asks_at_a_terminal_until_it_gets_an_answer(tmp_path):
    write(tmp_path, DOUBTS["a unit of time"][0])
    user, terminal = pty.openpty()
    os.write(user, b"fortnights\ndays\n" + b"\n" * 9)  # any further question is left open
    command = [sys.executable, "-m", "sparewise", "init", tmp_path]
    with subprocess.Popen(command, stdin=terminal, stdout=terminal, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        while b"Next:" not in shown:
            shown += os.read(user, 4096)
    os.close(user)
    assert process.returncode == 0
    assert b"is not an answer" in shown
    assert questions(tmp_path) == []
    assert_true_totals(tmp_path)


@pytest.mark.parametrize(
    ("name", "text", "setting"),
    [
        ("stock", "item_id,on_hand,Best before\nA,1,2020-01-31\n", "expires_on"),
        ("stock", "item_id,on_hand,Qtd. reservada\nA,1,1\n", "reserved"),
        ("transactions", "item_id,date,quantity,Remark\nA,2024-01-31,1,cancelled\n", "is_cancelled"),
    ],
)
def test_an_unread_column_that_changes_a_row_s_meaning_is_warned_of_until_it_is_settled(read, name, text, setting):
    assert [warning for warning in read(name, text).warnings if f"set {setting} =" in warning]
    assert read(name, text, columns={setting: ""}).warnings == []
