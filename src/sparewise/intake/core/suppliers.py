"""A supplier's lead time, for its parts that have none."""

import duckdb

AT_SITES = """
    update raw.item_sites set lead_time_days = suppliers.lead_time_days
    from raw.suppliers
    where
        item_sites.supplier_id = suppliers.supplier_id and suppliers.lead_time_days is not null
        and item_sites.lead_time_days is null
        and item_id in (select item_id from raw.items where lead_time_days is null)"""
IN_GENERAL = """
    update raw.items set lead_time_days = suppliers.lead_time_days
    from raw.suppliers
    where
        items.supplier_id = suppliers.supplier_id and suppliers.lead_time_days is not null
        and items.lead_time_days is null"""
UNUSED = (
    "suppliers.lead_time_days has no effect: each of their parts has a lead time of its own. Clear that in items where "
    "the supplier's is to hold."
)


def lend_lead_times(db: duckdb.DuckDBPyConnection) -> list[str]:
    """Fill them into `raw`, and warn if none was needed."""
    if not db.sql("select count(lead_time_days) from raw.suppliers").fetchall()[0][0]:
        return []
    return [] if sum(db.execute(update).fetchall()[0][0] for update in (AT_SITES, IN_GENERAL)) else [UNUSED]
