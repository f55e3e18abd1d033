"""What earlier reviews promised, read from the history that every format of the warehouse keeps."""

import polars as pl
from duckdb import DuckDBPyConnection, DuckDBPyRelation

from sparewise.warehouse.format import literal

# A superseded part's lines now belong to its successor, and so do its level and its promise.
PROMISES = """
    with basis as (
        select
            run_id, item_id,
            nullif(regexp_extract(terms, 'criticality=(vital|essential|auxiliary)', 1), '') as criticality
        from history.level_basis where list_contains($1, run_id)
    )
    select
        run_id,
        items.successor as item,
        sites.site,
        (sum(reorder_point + 1) - 1)::bigint as reorder_point,
        sum(max_level)::bigint as max_level,
        sum(annual_lines) as annual_lines,
        sum(coalesce(lines_ahead, annual_lines)) as lines_ahead,
        sum(coalesce(lines_ahead, annual_lines) * expected_line_fill) as filled_ahead,
        bool_or(levels.method = 'metric') as is_joint,
        arg_max(basis.criticality, annual_lines) as criticality
    from (from history.stock_levels where list_contains($1, run_id)) as levels
    inner join (from history.demand_estimates where list_contains($1, run_id)) using (run_id, item_id, site_id)
    inner join planned_items as items using (item_id)
    inner join planned_sites as sites using (site_id)
    left join basis using (run_id, item_id)
    group by all"""


def promises_of(warehouse: DuckDBPyConnection, run: DuckDBPyConnection, run_ids: pl.Series) -> DuckDBPyRelation:
    """These reviews' levels and promise for each `item` and `site` that is still known, numbered as in the run."""
    warehouse.register("planned_items", run.sql("select item_id, successor from core.items").pl())
    warehouse.register("planned_sites", run.sql("select site_id, site from core.sites").pl())
    return warehouse.sql(PROMISES.replace("$1", f"[{', '.join(map(literal, run_ids))}]"))
