"""The list of parts, with the facts that other files hold about them."""

from sparewise.intake.guessing.codes import take_flag
from sparewise.intake.guessing.draft import Section
from sparewise.intake.guessing.evidence.column import Column
from sparewise.intake.guessing.evidence.profile import Profile
from sparewise.intake.guessing.items.facts import take_facts, take_stated_use
from sparewise.intake.guessing.items.gaps import ask_what_is_missing
from sparewise.intake.guessing.items.joins import add_facts, add_site_facts, add_supplier_lead_time, keep_one_row
from sparewise.intake.guessing.items.lead_times import settle_unit
from sparewise.intake.guessing.items.prices import take_price_from_value
from sparewise.intake.guessing.orders.days import order_waits
from sparewise.intake.guessing.roles import is_log
from sparewise.intake.guessing.sections import start_section
from sparewise.intake.guessing.sites import Sites, site_column
from sparewise.intake.sources.phrases import REWORDED

LEAD_TIMES = ("lead_time", "lead_time_days")


def read_items(master: Profile, sites: Sites, tables: dict[str, Section], files: list[Profile]) -> Section:
    """`items`, after the other `tables`. What differs by site may add `item_sites` to them."""
    items = _read_list(master, sites.plants)
    for other in _fact_files(master, tables, files):
        site = site_column(other, sites.column) if sites.column else None
        add_facts(items, other, site)
        if site and sites.is_network and not sites.plants:
            add_site_facts(tables, other, site, master)
    if "price_breaks" in tables:
        lacking = ("unit_price", *LEAD_TIMES * (not items.has(*LEAD_TIMES)))
        add_facts(items, tables["price_breaks"].profile, None, only=lacking)
    if not items.has(*LEAD_TIMES):
        add_supplier_lead_time(items, files)
    if not items.has("unit_price") and "stock" in tables:
        take_price_from_value(items, tables["stock"])
    waits = order_waits(tables["orders"]) if "orders" in tables else None
    for log in (tables[table].profile for table in ("orders", "transactions") if table in tables):
        # Beside a quantity, a bare "Cost" may be that of the whole line.
        wanted = ("unit_price",) if log.find("unit_price", REWORDED) and not items.has("unit_price") else ()
        lead_times = LEAD_TIMES if waits is None and not items.has(*LEAD_TIMES) else ()
        if (wanted or lead_times) and log is not master and not log.periods:
            add_facts(items, log, None, only=(*wanted, *lead_times))
    if "transactions" not in tables:
        take_stated_use(items)
    ask_what_is_missing(items, waits)
    for part in tables["item_sites"].parts if "item_sites" in tables else []:
        settle_unit(part, waits)
    return items


def _fact_files(master: Profile, tables: dict[str, Section], profiles: list[Profile]) -> list[Profile]:
    """The files that describe parts, rather than record what happened to them."""
    taken = [master, *(section.profile for table, section in tables.items() if table not in ("stock", "sites"))]
    return [
        file
        for file in profiles
        if file.item and file not in taken and not is_log(file) and file.hint != "plans"
        if not (file.find("order_id", REWORDED) or file.find("consumer", REWORDED))
    ]


def _read_list(master: Profile, site: Column | None) -> Section:
    section = start_section("items", master, master)
    if site:
        section.map("site_id", site)
    supplier = section.take("supplier_id", least=REWORDED)
    if not master.is_unique(master.item, site):
        if supplier and master.is_unique(master.item, site, supplier):
            take_flag(section, "is_preferred")
        else:
            keep_one_row(section, site)
    take_facts(section, set())
    return section
