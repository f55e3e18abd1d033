"""Adding rows to the file of decisions, in whatever form a spreadsheet or a hand has left it."""

import codecs
import csv
import io
import re
from pathlib import Path

import polars as pl

from sparewise.desk.decisions.reading import FIELDS, all_fields, read_export
from sparewise.desk.durable import replace_file
from sparewise.desk.queue.lines import Lines
from sparewise.domain.errors import InputError
from sparewise.domain.settings.sources import Source
from sparewise.intake.layout.columns import Layout, choose_layout
from sparewise.intake.sources.delimited import DelimitedSheet
from sparewise.intake.sources.opening import Files
from sparewise.reports.spreadsheet_csv import FORMULA

# Identifiers that a spreadsheet would save as a date, or as a rounded number. Leading zeros can be put back.
FRAGILE = (
    r"(?i)^(?:\d{12,}|\d[\d ]*(?:[-./:,e%][\d ]*)+"
    r"|(?:\d+[-/ ]?)?(?:jan|feb|m[aä]r|apr|ma[iy]|ju[nl]|aug|sep|o[ck]t|nov|de[cz])[-/ ]?\d*)$"
)
CHECKED = [name for name in FIELDS if name not in ("reason", "decided_by")]


def append(folder: Path, path: Path, source: Source | None, lines: Lines, rows: pl.DataFrame) -> pl.DataFrame:
    """Write the rows after those that are there, and return them as they read back. The caller holds the lock."""
    read_back: list[pl.DataFrame] = []

    def check(draft: Path) -> None:
        try:
            read_back.append(all_fields(read_export(folder, [draft], source, lines).rows).tail(rows.height))
        except InputError as error:
            raise InputError(f"Nothing was saved. {str(error).replace(draft.name, path.name)}") from None
        if not read_back[0].select(CHECKED).equals(rows.select(CHECKED)):
            raise InputError(
                f"Nothing was saved, since it would not read back from {path.name} as it was meant. Save that file as "
                "plain CSV with one header row, and remove any filter or translation under [sources.decisions]."
            )

    replace_file(path, _with_rows(folder, path, source or Source(), _as_cells(rows, lines)), check)
    return read_back[0]


def _with_rows(folder: Path, path: Path, source: Source, cells: pl.DataFrame) -> bytes:
    if not path.exists() or not path.read_bytes().strip(codecs.BOM_UTF8 + b" \r\n"):
        return _encoded(cells.write_csv(separator=source.separator or ","), "utf-8", source)
    [sheet] = Files(folder).sheets(path, source)
    assert isinstance(sheet, DelimitedSheet)
    try:
        layout = choose_layout("decisions", [sheet], source)
    except InputError as error:
        raise InputError(f"Nothing was saved. If {path.name} holds something else, rename it. {error}") from None
    content, separator = path.read_bytes(), sheet.dialect.separator
    has_mark = content.startswith(codecs.BOM_UTF8)
    encoding = "utf-8" if sheet.encoding == "utf-8-sig" and not has_mark else sheet.encoding
    text = content.decode(encoding)
    newline = next(iter(re.findall(r"\r\n|\n|\r", text[:10_000])), "\n")

    wanted = [column.name for column in cells if column.count() and column.name not in layout.columns]
    width = len(layout.header.names)
    if wanted or sheet.dialect.is_wrapped:
        text = _widened(text, sheet, layout, [source.columns.get(name, name) for name in wanted], newline)
    names = {index: name for name, index in layout.columns.items()} | dict(enumerate(wanted, width))
    if source.decimal == "," or (not source.decimal and _has_decimal_commas(sheet, layout)):
        cells = cells.with_columns(pl.col("quantity", "proposed_qty").str.replace(".", ",", literal=True))
    placed = cells.select(
        (pl.col(names[index]) if index in names else pl.lit(None, pl.String)).alias(str(index))
        for index in range(width + len(wanted))
    )
    added = placed.write_csv(include_header=False, separator=separator, line_terminator=newline)
    return _encoded(text + newline * (not text.endswith(("\n", "\r"))) + added, encoding, source)


def _widened(text: str, sheet: DelimitedSheet, layout: Layout, headers: list[str], newline: str) -> str:
    """The file with these further columns, blank in every row."""
    width, written = len(layout.header.names), io.StringIO()
    rows = list(sheet.dialect.split(io.StringIO(text, newline="")))
    header = layout.header.end - 1
    rows[header] = rows[header] + headers
    rows[header + 1 :] = [row and row + [""] * (max(width - len(row), 0) + len(headers)) for row in rows[header + 1 :]]
    csv.writer(written, delimiter=sheet.dialect.separator, lineterminator=newline).writerows(rows)
    return written.getvalue()


def _has_decimal_commas(sheet: DelimitedSheet, layout: Layout) -> bool:
    """As its fractions show, or else its separator."""
    columns = sorted(layout.columns[name] for name in ("quantity", "proposed_qty") if name in layout.columns)
    if columns:
        cells = sheet.body(layout.header.end, columns).select(map(str, columns)).unpivot()["value"]
        for mark in cells.str.extract(r"([.,])\d+$").drop_nulls().head(1):
            return bool(mark == ",")
    return sheet.separator == ";"


def _encoded(text: str, encoding: str, source: Source) -> bytes:
    """Plain text stays plain. Anything more is marked as UTF-8, which a spreadsheet and a run both then know."""
    if source.encoding or encoding.startswith(("utf-16", "utf-32")):
        try:
            return text.encode(source.encoding or encoding)
        except UnicodeEncodeError as error:
            raise InputError(
                f'Nothing was saved: "{text[error.start]}" cannot be written in {source.encoding}, which '
                "[sources.decisions] sets. Leave it out, or save the file as UTF-8 and remove that setting."
            ) from None
    return text.encode("utf-8" if text.isascii() and encoding != "utf-8-sig" else "utf-8-sig")


def _as_cells(rows: pl.DataFrame, lines: Lines) -> pl.DataFrame:
    """As text, with an apostrophe before whatever a spreadsheet would run as a formula or spoil."""

    def guarded(text: pl.Expr, is_at_risk: pl.Expr) -> pl.Expr:
        return pl.when(is_at_risk | text.str.contains(FORMULA)).then("'" + text).otherwise(text)

    def identifier(name: str, known: pl.Series) -> pl.Expr:
        numbers = known.filter(known.str.contains("^[0-9]+$"))
        twins = numbers.filter(numbers.str.strip_chars_start("0").is_duplicated())
        is_fragile = pl.col(name).str.contains(FRAGILE) & pl.col(name).str.contains(r"\d")
        return guarded(pl.col(name), is_fragile | pl.col(name).is_in(twins.implode())).alias(name)

    def prose(name: str) -> pl.Expr:
        # A reader takes straight quotes at the ends of a cell for a spreadsheet's own.
        text = pl.col(name).str.replace("^'", "‘")
        text = pl.when(text.str.contains(FORMULA)).then(text.str.replace("'$", "’")).otherwise(text)
        return guarded(text, pl.lit(False)).alias(name)

    # A fraction never has just three decimals, which could be taken for thousands.
    numbers = pl.col(pl.Float64).cast(pl.String).str.strip_suffix(".0").str.replace(r"(\.\d{3})$", "${1}0")
    return rows.with_columns(
        numbers,
        pl.col(pl.Date).cast(pl.String),
        identifier("item_id", lines.parts["item_id"]),
        identifier("site_id", lines.site_ids),
        *map(prose, ("reason", "decided_by")),
    )
