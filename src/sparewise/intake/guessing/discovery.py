"""Working out which of a folder's files and sheets is which table."""

from pathlib import Path
from typing import get_args

from sparewise.domain import schema
from sparewise.domain.errors import InputError
from sparewise.domain.settings.erp import System
from sparewise.intake.guessing.draft import Draft, Section
from sparewise.intake.guessing.evidence.master import find_master
from sparewise.intake.guessing.evidence.profile import Profile
from sparewise.intake.guessing.evidence.survey import survey
from sparewise.intake.guessing.formats import settle_formats
from sparewise.intake.guessing.items.reading import read_items
from sparewise.intake.guessing.measures import read_conversions, settle_currency
from sparewise.intake.guessing.roles import movements_and_stock
from sparewise.intake.guessing.sites import settle_sites
from sparewise.intake.guessing.terms import read_price_breaks, read_suppliers
from sparewise.intake.guessing.unread import ask_of_unread, leave_unread
from sparewise.intake.sources.vocabulary import GENERIC, column_names, key, required
from sparewise.intake.tables.order_file import SIGNS_OF_PURCHASES

GUESSED = ("items", "transactions", "stock")


def discover(folder: Path) -> Draft:
    profiles, faults = survey(folder)
    draft = Draft(faults=faults)
    named = _named_tables(profiles)
    rest = [one for one in profiles if one.height and all(one is not section.profile for section in named.values())]
    if not (master := find_master(rest)):
        raise InputError(
            "\n".join([*faults, ""]) + f"No file in {folder} looks like a list of items. Add one with a part number, "
            "a price and a lead time, as CSV, Excel or Parquet. To try an example instead, add --example store."
        )
    if breaks := next(filter(None, (read_price_breaks(one, master) for one in rest)), None):
        named = {"price_breaks": breaks} | named
    found = movements_and_stock([one for one in rest if not breaks or one is not breaks.profile], master)
    if conversions := next(filter(None, (read_conversions(one, master) for one in rest if one is not master)), None):
        found["unit_conversions"] = conversions
    found |= named
    sites = settle_sites(master, found)
    items = read_items(master, sites, found, rest)
    if suppliers := next(filter(None, (read_suppliers(one, items) for one in rest)), None):
        found.setdefault("suppliers", suppliers)
    draft.sections = {"items": items} | found

    draft.system = master.system if master.system in get_args(System) else GENERIC
    settle_currency(draft)
    settle_formats(draft, profiles)
    for section in draft.sections.values():
        section.joins = [one for one in section.joins if one.columns or one.questions]
        leave_unread(section)
    used = [part.profile for section in draft.sections.values() for part in section.parts]
    draft.unread = [one for one in profiles if one not in used]
    ask_of_unread(draft)
    return draft


def _named_tables(files: list[Profile]) -> dict[str, Section]:
    """The lesser tables, which are known by their own names."""
    found = {}
    for file in files:
        names = [key(file.name), key(file.sheets[0].path.stem)]
        for table in schema.tables("raw"):
            if table not in GUESSED and key(table) in names and all(map(file.own, required(table))):
                section = Section(table, file)
                for name in column_names(table):
                    if column := file.own(name):
                        section.map(name, column)
                if _is_our_table(section):
                    found[table] = section
    return found


def _is_our_table(section: Section) -> bool:
    """Another system's assets or sales orders may happen to have the few columns that are required."""
    share = len(section.columns) / len(section.profile.columns)
    return share == 1 and section.has(*SIGNS_OF_PURCHASES) if section.table == "orders" else share > 0.6
