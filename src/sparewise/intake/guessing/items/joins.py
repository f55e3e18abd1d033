"""Joining to the list of parts what other files know of them."""

from sparewise.intake.guessing.codes import take_flag
from sparewise.intake.guessing.draft import Section
from sparewise.intake.guessing.evidence.column import Column
from sparewise.intake.guessing.evidence.keys import share_among
from sparewise.intake.guessing.evidence.profile import Profile
from sparewise.intake.guessing.items.facts import LEVELS, take_facts
from sparewise.intake.guessing.items.gaps import count_lacking
from sparewise.intake.guessing.items.lead_times import take_lead_time
from sparewise.intake.guessing.items.prices import drop_selling_price
from sparewise.intake.guessing.sections import start_section
from sparewise.intake.sources.phrases import EXACT, LOOSE, REWORDED
from sparewise.intake.sources.vocabulary import column_names


def add_facts(items: Section, other: Profile, site: Column | None, only: tuple[str, ...] | None = None) -> None:
    """Join a file that has a row or several for each part, if it knows what the list does not."""
    master, own_site = items.profile, items.columns.get("site_id")
    assert master.item
    assert other.item
    site = site if own_site else None
    on = {other.named_by or master.item: other.item} | ({own_site: site} if own_site and site else {})
    is_single = other.is_unique(other.item, site)
    drop_selling_price(items, other)
    known = {name for part in items.parts for name in part.columns}
    if count_lacking(items, "unit_price"):
        known -= {"unit_price"}
    if only:
        known |= set(column_names("items")) - set(only)
    joined = items.join(other, on)
    take_facts(joined, known | (set() if is_single else set(LEVELS)))
    is_slight = joined.columns.keys() <= {"unit", "description", "item_group"}
    if not joined.columns or (is_slight and other.hint != "items"):
        items.joins.remove(joined)
        return
    supplier = other.find("supplier_id", REWORDED)
    may_add_suppliers = not (items.has("supplier_id") or only or other.item_pattern)
    if supplier and may_add_suppliers and other.is_unique(other.item, site, supplier):
        joined.map("supplier_id", supplier)
        take_flag(joined, "is_preferred")
    elif not is_single or other.item_pattern:
        keep_one_row(joined, site)


def add_supplier_lead_time(items: Section, files: list[Profile]) -> None:
    """A list of suppliers may have the lead time of all that each sells."""
    lists = [file for file in files if file.item is None and file.find("lead_time", LOOSE)]
    for here in (column for part in items.parts for column in part.profile.matches("supplier_id", REWORDED)):
        for suppliers in lists:
            for there in (*suppliers.matches("supplier_id"), *suppliers.columns[:2]):
                if suppliers.is_unique(there) and share_among(here.distinct, there.distinct):
                    take_lead_time(items.join(suppliers, {here: there}))
                    return


def add_site_facts(found: dict[str, Section], profile: Profile, site: Column, master: Profile) -> None:
    """What differs by site, from a file with a row for each part at each."""
    if not profile.is_unique(profile.item, site):
        return
    first = found.get("item_sites")
    if first and first.profile.item and profile.item:
        known = {name for part in first.parts for name in part.columns}
        take_facts(first.join(profile, {first.profile.item: profile.item, first.columns["site_id"]: site}), known)
        return
    section = start_section("item_sites", profile, master)
    section.map("site_id", site)
    take_facts(section, set())
    if section.columns.keys() - {"item_id", "site_id", "currency"}:
        found["item_sites"] = section


def keep_one_row(section: Section, site: Column | None) -> None:
    """Of a part's several rows, read the preferred, or else the newest, the cheapest or the last."""
    file = section.profile
    assert file.item
    price, preferred = section.columns.get("unit_price"), file.find("is_preferred", LOOSE)
    day = file.find("valid_from", REWORDED) or file.find("date", LOOSE)
    order, rule = ["row_index desc"], "last"
    if day and day.is_unambiguous:
        order, rule = [f"{day.sql} desc", *order], "newest"
    elif price and section.on and not day:
        order, rule = [f"nullif(try_cast({price.sql} as double), 0)", "row_index"], "cheapest"
    if tier := file.find("break_qty", LOOSE if file.hint == "price_breaks" else EXACT):
        order, rule = [f"try_cast({tier.sql} as double) nulls first", *order], "smallest quantity's"
    if preferred:
        marks = [code for code, flag in preferred.decoded("flag").items() if flag == "true"]
        order, rule = [f"coalesce({preferred.holds(marks)}, false) desc", *order], "preferred"
    columns = "* exclude (row_index)"
    if file.item_pattern and section.on:
        columns += f" replace (regexp_extract({file.item.sql}, '{file.item_pattern}', 1) as {file.item.sql})"
    by = ", ".join(column.sql for column in (file.item, site) if column)
    first = f"row_number() over (partition by {by} order by {', '.join(order)}) = 1"
    section.read(
        f"select {columns} from {section.numbered_rows} qualify {first}", f"of a part's rows, the {rule} is read"
    )
