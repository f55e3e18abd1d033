"""Random tables, written in random dialects, read back unchanged."""

import csv
import io
import random
from datetime import date, timedelta

import polars as pl
import pytest
import xlsxwriter

from sparewise import InputError

SEEDS = range(40)
WORDS = ["Seal", "für", "Ölpumpe", '5"', "a,b", "x;y", "Total", "é", "2\nlines", "1.234", "|", "o'ring"]
DATES = [
    "%Y-%m-%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%y",
    "%Y%m%d",
    "%d-%b-%y",
    "%B %d, %Y",
    "%m-%d-%Y 07:30 PM",
    "serial",
]
MONTHS = ["%Y-%m", "%b-%y", "%m/%Y", "%B %Y", "%Y%m", "%d/%m/%Y", "%m/%d/%Y", "serial"]


class Dialect:
    def __init__(self, rng):
        self.rng = rng
        self.decimal, self.thousands = rng.choice([".", ".,", ".'", ",", ",.", ", ", ",\xa0"]).ljust(2, "_")
        self.places = rng.choice([None, 2, 4])
        self.negative = rng.choice(["-{}", "{}-", "({})", "{} CR"])
        self.money = rng.choice(["{}", "${}", "{} €", "GBP {}"])
        self.identifier = rng.choice(["{}", '="{}"', " {} "])
        self.date = rng.choice(DATES)
        self.format = rng.choice(["text", "text", "text", "xlsx"])

    def number(self, value, template="{}"):
        digits = f"{abs(value):,.{self.places or 2}f}"
        digits = digits if self.places else digits.rstrip("0").rstrip(".")
        digits = digits.translate({ord("."): self.decimal, ord(","): self.thousands.strip("_")})
        return template.format(self.negative.format(digits) if value < 0 else digits)

    def day(self, day, pattern):
        return str((day - date(1899, 12, 30)).days) if pattern == "serial" else day.strftime(pattern)

    def cell(self, name, value):
        if value is None or (self.format == "xlsx" and self.rng.random() < 0.5 and not isinstance(value, date)):
            return value
        if isinstance(value, float):
            return self.number(value, self.money if name == "unit_price" else "{}")
        if isinstance(value, date):
            return self.day(value, self.date)
        return self.identifier.format(value) if name == "item_id" else value

    def write(self, path, records):
        rng = self.rng
        names = rng.sample(list(records[0]), len(records[0]))
        case = rng.choice([str, str.upper, lambda name: f" {name.replace('_', ' ').title()} "])
        header = [case(name) for name in names]
        rows = [*rng.choice([[], [["Spare parts, plant 7"], []], [["Run by:", "JS"]]]), header]
        for record in records:
            rows += [[self.cell(name, record[name]) for name in names], *rng.choice([[]] * 20 + [[[]], [header]])]
        if rng.random() < 0.4:
            rows.append([{"item_id": "Grand Total", "quantity": "99", "unit_price": "99"}.get(name) for name in names])
        return self.write_workbook(path, rows) if self.format == "xlsx" else self.write_text(path, rows)

    def write_text(self, path, rows):
        rng, text = self.rng, io.StringIO()
        quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        csv.writer(text, delimiter=rng.choice(",;\t|"), quoting=quoting, lineterminator="\n").writerows(rows)
        content = text.getvalue().removesuffix(rng.choice(["", "\n"])).replace("\n", rng.choice(["\n", "\r\n", "\r"]))
        encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
        path.with_suffix(".csv").write_bytes(content.encode(encoding))
        return path.with_suffix(".csv")

    def write_workbook(self, path, rows):
        top, left = self.rng.randrange(3), self.rng.randrange(3)
        with xlsxwriter.Workbook(path.with_suffix(".xlsx"), {"strings_to_formulas": False}) as book:
            sheet = book.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(top + number, left, row)
        return path.with_suffix(".xlsx")


def identifiers(rng):
    pattern = rng.choice(["{:06}", "{}", "P-{}", "{}E3", "Ö {}"])
    return [pattern.format(number) for number in rng.sample(range(1, 99_999), rng.randint(1, 30))]


def amount(rng):
    return float(rng.choice([rng.randint(1, 9), rng.randint(1000, 9999), round(rng.uniform(0.01, 2e6), 2)]))


def some_day(rng):
    return date(2021, 1, 1) + timedelta(rng.randrange(1400))


def assert_read_back(read, table, path, dialect, expected, date_format=None):
    """The table comes back as it was. If it is refused as ambiguous, the setting that is named settles it."""
    settings = {"issue_sign": "positive"} if table == "transactions" else {}
    remedies = {"decimal": dialect.decimal, "date_format": date_format or dialect.date.split(" 07")[0]}
    while True:
        try:
            export = read(table, path, **settings)
            break
        except InputError as error:
            named = [key for key in remedies if f"{key} =" in str(error) and key not in settings]
            if not named or len(expected) > 12:
                raise
            settings[named[0]] = remedies[named[0]]
    assert export.unreadable.is_empty()
    assert export.rows.drop("file", "row_number").to_dicts() == expected


@pytest.mark.parametrize("seed", SEEDS)
def test_items(read, tmp_path, seed):
    rng = random.Random(seed)
    records = [
        {
            "item_id": item_id,
            "unit_price": amount(rng),
            "lead_time_days": float(rng.randrange(400)),
            "description": " ".join(["Kit", *rng.sample(WORDS, rng.randrange(4))]),
            "in_service_date": rng.choice([None, some_day(rng), some_day(rng)]),
            "set_size": rng.choice([None, 2.0]),
        }
        for item_id in identifiers(rng)
    ]
    dialect = Dialect(rng)
    assert_read_back(read, "items", dialect.write(tmp_path / "x", records), dialect, records)


@pytest.mark.parametrize("seed", SEEDS)
def test_transactions(read, tmp_path, seed):
    rng = random.Random(f"long {seed}")
    records = [
        {"item_id": item_id, "date": some_day(rng), "quantity": amount(rng) * rng.choice([1, 1, -1])}
        for item_id in identifiers(rng)
    ]
    dialect = Dialect(rng)
    assert_read_back(read, "transactions", dialect.write(tmp_path / "x", records), dialect, records)


@pytest.mark.parametrize("seed", SEEDS)
def test_wide_sheets(read, tmp_path, seed):
    rng = random.Random(f"wide {seed}")
    dialect, pattern, start = Dialect(rng), rng.choice(MONTHS), some_day(rng).replace(day=1)
    months = pl.date_range(start, start + timedelta(rng.randint(40, 500)), "1mo", eager=True).to_list()
    cells = {item: [rng.choice([0.0, None, amount(rng)]) for _ in months] for item in identifiers(rng)}
    headers = [dialect.day(month, pattern) for month in months]
    records = [{"item_id": item, **dict(zip(headers, row, strict=True))} for item, row in cells.items()]
    lines = [
        {"item_id": item, "date": month, "quantity": quantity}
        for item, row in cells.items()
        for month, quantity in zip(months, row, strict=True)
        if quantity
    ]
    assert_read_back(read, "transactions", dialect.write(tmp_path / "x", records), dialect, lines, pattern)
