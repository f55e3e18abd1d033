"""Deciding which of the rows that were read stand, and at which sites, before any is validated."""

import polars as pl

from sparewise.domain.settings import Settings
from sparewise.domain.settings.sources import Source
from sparewise.intake.tables import ledgers, plants
from sparewise.intake.tables.decision_file import restore_texts
from sparewise.intake.tables.export import Export
from sparewise.intake.tables.statuses import clear_unknown_statuses
from sparewise.intake.tables.stock_counts import keep_latest_counts
from sparewise.intake.tables.suppliers import choose_suppliers


def settle_rows(exports: dict[str, Export], settings: Settings) -> None:
    """One supplier to a part, the latest count of its stock, and every row at its site."""
    choose_suppliers(exports)
    for table, export in exports.items():
        clear_unknown_statuses(table, export)
    if stock := exports.get("stock"):
        keep_latest_counts(stock)
    if (moves := exports.get("transactions")) and set(ledgers.ENDS) & set(moves.rows.columns):
        stores = pl.concat([plants.named_in(exports, table) for table in ("sites", "items")])
        if plants.named_in(exports, "sites").is_empty():
            stores = pl.concat([stores, plants.named_in(exports, "stock")])
        ledgers.from_moves(moves, settings.sources.get("transactions", Source()), stores)
    plants.place_at_only_plant(exports)
    if decisions := exports.get("decisions"):
        site_ids = pl.concat([plants.named_in(exports, "sites"), plants.implied_sites(exports)])
        restore_texts(decisions, exports["items"].rows["item_id"], site_ids)
    exports["items"].warnings += plants.unlisted_sites_warning(exports)
