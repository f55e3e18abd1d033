"""Suppliers' terms: price breaks, minimum order values and the cost of an order."""

from sparewise.intake.guessing.draft import Section
from sparewise.intake.guessing.evidence.keys import share_among
from sparewise.intake.guessing.evidence.profile import Profile
from sparewise.intake.guessing.items.prices import take_price
from sparewise.intake.guessing.sections import start_section
from sparewise.intake.sources.phrases import EXACT, LOOSE, REWORDED


def read_price_breaks(file: Profile, master: Profile) -> Section | None:
    """A bare "Min qty" is a break only in a file that is named for them."""
    least = LOOSE if file.hint == "price_breaks" else EXACT
    if file is master or not file.item or not file.find("break_qty", least) or file.find("order_id", REWORDED):
        return None
    section = start_section("price_breaks", file, master)
    section.take("min_qty", "break_qty", least)
    supplier = section.take("supplier_id", least=REWORDED)
    take_price(section)
    has_steps = file.hint == "price_breaks" or not file.is_unique(file.item, supplier)
    return section if section.has("unit_price") and has_steps else None


def read_suppliers(file: Profile, items: Section) -> Section | None:
    """A row per supplier, under the number or the name by which the parts know it."""
    known = next((part.columns["supplier_id"] for part in items.parts if "supplier_id" in part.columns), None)
    section = Section("suppliers", file)
    terms = [section.take(name, least=EXACT) for name in ("min_order_value", "order_cost")]
    if file.item or known is None or not any(terms):
        return None
    keys = [
        one for one in (*file.matches("supplier_id"), *file.columns[:2]) if file.is_unique(one) and one not in terms
    ]
    best = max(keys, key=lambda one: share_among(known.distinct, one.distinct), default=None)
    if best is None or not share_among(known.distinct, best.distinct):
        return None
    section.map("supplier_id", best)
    section.take("currency", least=REWORDED)
    return section
