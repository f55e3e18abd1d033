"""Working out which of a folder's files and sheets is which table."""

import re
from dataclasses import dataclass, field
from os.path import commonprefix
from pathlib import Path

from sparewise.domain import schema
from sparewise.domain.errors import InputError
from sparewise.domain.settings.sources import Source
from sparewise.intake.guessing.mapping import Guess, guess
from sparewise.intake.sources.opening import Files
from sparewise.intake.sources.sheet import Sheet
from sparewise.intake.sources.vocabulary import key
from sparewise.intake.tables.folder import data_files, locate
from sparewise.intake.tables.movements import negative_issues
from sparewise.intake.tables.table import read_table

FILE_NAMES = {
    "transactions": "transaction|movement|issues|usage|history|consumption|demand|mb51|mseg|matusetrans|verbrauch",
    "stock": "stock|onhand|inventory|balance|mb52|mard|bestand",
    "items": "item|part|material|catalog|master|spares|artikel|mara",
    "sites": "sites|plants|bases|warehouses|storerooms",
}
CODES_SHOWN = 30


@dataclass
class Discovery:
    guesses: dict[str, Guess] = field(default_factory=dict)
    unknown_codes: list[str] = field(default_factory=list)
    """Movement codes whose kind only the user can give."""
    remarks: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    """What would stop a review."""

    def unused(self) -> dict[str, list[str]]:
        """The headers that no table reads, by sheet."""
        left: dict[str, dict[int, str]] = {}
        for one in self.guesses.values():
            unused = one.layout.unused
            earlier = left.get(one.layout.sheet.label, unused)
            left[one.layout.sheet.label] = {index: name for index, name in earlier.items() if index in unused}
        return {label: list(names.values()) for label, names in left.items() if names}


def discover(folder: Path) -> Discovery:
    files, found = Files(folder), Discovery()
    candidates: list[Guess] = []
    for path in data_files(folder):
        try:
            for sheet in files.sheets(path, Source()):
                candidates += (tables := _tables_in(sheet))
                if not tables:
                    found.remarks.append(f"Not used: {sheet.label}, which has the columns of no table.")
        except InputError as error:
            found.faults.append(str(error))
    for table in dict.fromkeys(["items", "transactions", "stock", *schema.tables("raw")]):
        # A file of its own is a better source than a column in another table's.
        rivals = sorted(
            (one for one in candidates if one.table == table),
            key=lambda one: (len(one.missing), _hinted(one.layout.sheet) != table, -len(one.named)),
        )
        if rivals:
            found.guesses[table] = _with_files(rivals, folder, found)
    if "items" not in found.guesses:
        raise InputError(
            "\n".join([*found.faults, *found.remarks, ""])
            + f"No file in {folder} looks like a list of items. Add one with a part number, a price and a lead time, "
            "as CSV, Excel or Parquet. To try an example instead, add --example store."
        )
    for one in found.guesses.values():
        _try_reading(one, files, found)
    return found


def _hinted(sheet: Sheet) -> str | None:
    """The table that the name of the sheet, or else of its file, suggests."""
    for name in key(sheet.name or ""), key(sheet.path.stem):
        own = [table for table in schema.tables("raw") if key(table) == name]
        if tables := own or [table for table, words in FILE_NAMES.items() if re.search(words, name)]:
            return tables[0]
    return None


def _tables_in(sheet: Sheet) -> list[Guess]:
    hint = _hinted(sheet)
    if hint and hint not in ("items", "transactions", "stock"):
        own = guess(hint, sheet, Source())
        return [] if own.missing else [own]
    items, history, stock = (guess(table, sheet, Source()) for table in ("items", "transactions", "stock"))
    prices = {"unit_price", "lead_time", "lead_time_days"} & items.named
    is_items = len(prices) > 1 or (
        hint == "items" and "date" not in history.named and bool(prices or not items.missing)
    )
    is_log = not (history.missing or history.layout.periods) and (
        hint == "transactions" or (hint != "stock" and not is_items and bool({"date", "quantity"} & history.named))
    )
    if is_log:
        return [history]
    is_items = is_items or (bool(prices) and "on_hand" not in stock.named and hint is None)
    is_stock = hint == "stock" and not is_items
    is_stock = is_stock or ("on_hand" in stock.named and not (is_items and stock.doubts.get("on_hand")))
    chosen = [(items, is_items), (history, history.layout.periods is not None), (stock, is_stock and not stock.missing)]
    return [one for one, is_chosen in chosen if is_chosen and "item_id" in one.layout.columns]


def _with_files(rivals: list[Guess], folder: Path, found: Discovery) -> Guess:
    """The best guess, with a glob for a history that comes in several files of one form."""
    best = rivals[0]
    sheet = best.layout.sheet
    paths = [sheet.path]
    best.settings = {"file": sheet.path.name, **({"sheet": sheet.name} if sheet.name else {}), **best.settings}
    if best.table == "transactions":
        alike = [one.layout.sheet for one in rivals if one.layout.headers == best.layout.headers]
        names = sorted({other.path.name for other in alike})
        start = commonprefix(names).rstrip("0123456789")  # noqa: RUF071
        pattern = f"{start}*{sheet.path.suffix}"
        matched = [path.name for path in locate(folder, best.table, Source(file=pattern))]
        if len(names) == len(alike) > 1 and matched == names:
            paths = [other.path for other in alike]
            best.settings["file"] = pattern
            if len({other.name for other in alike}) > 1:
                del best.settings["sheet"]
    for other in (one.layout.sheet for one in rivals[1:]):
        if other.path not in paths or (other.path == sheet.path and other.name != sheet.name):
            best.doubts["file"] = f"{other.label} could also be {best.table}, and is not read as that"
    return best


def _try_reading(one: Guess, files: Files, found: Discovery) -> None:
    """Read the table as guessed, which shows what its first rows could not."""
    source = one.source(Source())
    try:
        export = read_table(one.table, locate(files.folder, one.table, source), source, files, keep_signs=True)
    except InputError as error:
        found.faults.append(str(error))
        return
    unreadable = export.unreadable
    if one.table == "transactions":
        negative, positive = negative_issues(export.rows)
        codes = unreadable.filter(column_name="kind")["value"].drop_nulls().value_counts(sort=True)["value"]
        found.unknown_codes = codes.head(CODES_SHOWN).to_list()
        if negative > positive:
            one.settings["issue_sign"] = "negative"
            one.doubts["issue_sign"] = f"{negative:,} of {negative + positive:,} issues are negative"
    found.remarks += export.warnings
    for cell in unreadable.head(1).iter_rows(named=True):
        found.remarks.append(
            f"Cells of {one.table} that cannot be read: {unreadable.height:,}. The first is in "
            f"{export.place(cell['row'], cell['column_name'])}: {cell['problem']}"
        )
