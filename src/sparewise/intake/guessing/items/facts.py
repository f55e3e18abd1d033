"""The columns of one file that describe its parts."""

from sparewise.intake.guessing.codes import take_flag
from sparewise.intake.guessing.draft import Section
from sparewise.intake.guessing.evidence.profile import Profile
from sparewise.intake.guessing.items.criticality import take_criticality
from sparewise.intake.guessing.items.lead_times import take_lead_time
from sparewise.intake.guessing.items.life_cycle import take_item_status
from sparewise.intake.guessing.items.prices import take_price
from sparewise.intake.sources.phrases import EXACT, LOOSE, PARTIAL, REWORDED
from sparewise.intake.sources.vocabulary import column_names

LEVELS = ("current_reorder_point", "current_max_level")
TERMS = ("min_order_qty", "order_multiple")
MONEY = {"price", "cost", "value"}
PERIODS_A_YEAR = {"annual_usage": 1, "monthly_usage": 12, "weekly_usage": 52, "daily_usage": 365}
TAKEN_ELSEWHERE = (
    *("item_id", "site_id", "supplier_id", "is_preferred", "criticality"),
    *("unit_price", "price_per", "currency", "lead_time", "lead_time_days", "lead_time_unit"),
)
# The columns that are looked for under other names than their own.
LEAST_FIT = dict.fromkeys((*LEVELS, *TERMS, "item_group", "unit", "superseded_by"), LOOSE)
LEAST_FIT |= {"description": PARTIAL, "manufacturer_part_no": REWORDED}
# Word by word, these would be the day of the latest purchase or issue.
LAST_DAYS = ("last_order_date", "end_of_use_date")
LEAST_FIT |= dict.fromkeys(LAST_DAYS, EXACT)


def take_facts(section: Section, known: set[str]) -> None:
    """Map what the file has of the columns that are not yet `known`."""
    file = section.profile
    if "unit_price" not in known:
        take_price(section)
    if not known & {"lead_time", "lead_time_days"}:
        take_lead_time(section)
    if "criticality" not in known:
        take_criticality(section)
    for name in column_names(section.table):
        if name in known or name in TAKEN_ELSEWHERE:
            continue
        own = file.own(name)
        if name == "status":
            take_item_status(section)
        elif own and own not in section.columns.values() and own.could_be(name):
            section.map(name, own)
        elif name.startswith("is_"):
            take_flag(section, name)
        elif name in LEAST_FIT and _is_believable(section, name):
            section.take(name, least=LEAST_FIT[name])


def _is_believable(section: Section, name: str) -> bool:
    """A supplier's terms may be in the unit in which it sells, and a term of 0 is none."""
    if name in ("unit", *TERMS) and section.on and _is_by_supplier(section.profile):
        return False
    column = section.profile.find(name)
    if name in LAST_DAYS:
        return column is not None and column.date_readings is not None
    return name not in TERMS or column is None or bool(column.is_nonzero.all())


def _is_by_supplier(file: Profile) -> bool:
    has_terms = file.find("unit") and file.find("lead_time") and not file.is_unique(file.item)
    return bool(file.find("order_unit") or has_terms)


def take_stated_use(items: Section) -> None:
    """With no history, a column of average use is the estimate of demand."""
    file, name = items.profile, "initial_annual_demand"
    stated = ((file.find(meaning, REWORDED), a_year) for meaning, a_year in PERIODS_A_YEAR.items())
    column, a_year = next(((column, a_year) for column, a_year in stated if column), (None, 1))
    uses = [one for one in file.columns if "usage" in one.words and one.could_be("quantity") and not one.words & MONEY]
    if items.has(name):
        return
    if column and a_year == 1:
        items.map(name, column)
    elif column:
        items.derive(name, f"{a_year} * {column.sql}", a_year * column.numbers, "a year's use")
    elif uses:
        text = f"No file has a history of demand. Which column of {file.label}, if any, is the units used in a year?"
        items.ask(text, ("columns", name), [*(one.name for one in reversed(uses)), ""])
