"""Whether files that are merely called "suppliers" and "price_breaks" hold suppliers' terms."""

from pathlib import Path

from sparewise.domain.errors import InputError
from sparewise.domain.settings.sources import Source
from sparewise.intake.layout.columns import choose_layout
from sparewise.intake.sources.opening import Files
from sparewise.intake.sources.vocabulary import key, synonyms

SUPPLIER_TABLES = ("suppliers", "price_breaks")


def holds_terms(table: str, path: Path, files: Files, is_borrowed: bool) -> bool:
    """An address list has none. Lead times alone are a part's if the file names parts, or another table joins it."""
    try:
        layout = choose_layout(table, files.sheets(path, Source()), Source(), supplied=("supplier_id", "unit_price"))
    except InputError:
        return False
    names_parts = any(synonyms("item_id").get(key(header)) for header in layout.unused.values())
    has_lead_times = bool({"lead_time", "lead_time_days"} & set(layout.columns)) and "supplier_id" in layout.columns
    is_own = bool({"min_qty", "min_order_value", "order_cost"} & set(layout.columns))
    return is_own or (has_lead_times and not (names_parts or is_borrowed))
