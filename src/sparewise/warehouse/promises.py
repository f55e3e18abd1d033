"""What earlier reviews promised, read from the history that every format of the warehouse keeps."""

import polars as pl
from duckdb import DuckDBPyConnection

from sparewise.domain.inputs import Inputs

# A superseded part's lines now belong to its successor, and so do its level and its promise.
PROMISES = """
    with basis as (
        select item_id, nullif(regexp_extract(terms, 'criticality=(vital|essential|auxiliary)', 1), '') as criticality
        from history.level_basis where run_id = $1
    )
    select
        items.successor as item,
        sites.site,
        (sum(reorder_point + 1) - 1)::bigint as reorder_point,
        sum(max_level)::bigint as max_level,
        sum(annual_lines) as annual_lines,
        sum(coalesce(lines_ahead, annual_lines)) as lines_ahead,
        sum(coalesce(lines_ahead, annual_lines) * expected_line_fill) as filled_ahead,
        bool_or(levels.method = 'metric') as is_joint,
        arg_max(basis.criticality, annual_lines) as criticality
    from (from history.stock_levels where run_id = $1) as levels
    inner join (from history.demand_estimates where run_id = $1) using (item_id, site_id)
    inner join planned_items as items using (item_id)
    inner join planned_sites as sites using (site_id)
    left join basis using (item_id)
    group by all"""


def promises_of(db: DuckDBPyConnection, inputs: Inputs, run_id: str) -> pl.DataFrame:
    """A review's levels and promise for each `item` and `site` that is still known, numbered as in `inputs`."""
    db.register("planned_items", inputs.items.select("item_id", "successor"))
    db.register("planned_sites", inputs.sites.select("site_id", "site"))
    return pl.DataFrame(db.sql(PROMISES, params=[run_id]).pl())
