"""What a warehouse says of one part at each of its sites, and of the items that it is repaired with."""

from typing import NamedTuple

import numpy as np
import polars as pl
from duckdb import DuckDBPyConnection

from sparewise.domain.inputs import Inputs
from sparewise.domain.settings import Settings
from sparewise.models.numerics.rounding import DUST
from sparewise.planning.resupply import Resupply

AT_SITES = """
    select site_id, annual_demand, max_level as level, expected_wait_days, expected_backorders as backorders
    from (from demand_estimates where item_id = $1) left join (from stock_levels where item_id = $1) using (site_id)"""
LINKS = """
    with links as (
        select 'assembly' as kind, parent_item_id as item_id, replacement_share from core.assemblies where item_id = $1
        union all
        select 'part', item_id, replacement_share from core.assemblies where parent_item_id = $1
    ),
    totals as (
        select
            item_id, sum(max_level)::bigint as level, sum(annual_demand) as issues,
            sum(annual_demand * expected_wait_days) / nullif(issues, 0) as wait_days
        from stock_levels semi join links using (item_id) inner join demand_estimates using (item_id, site_id)
        group by item_id
    ),
    held as (
        select item, sum(on_hand) as on_hand from core.stock
        where item in (select item from core.items semi join links using (item_id)) group by item
    )
    select
        kind, item_id, description, replacement_share, level, issues, wait_days,
        if(exists (from core.stock), coalesce(on_hand, 0), null) as stock
    from links inner join core.items using (item_id) left join totals using (item_id) left join held using (item)
    order by replacement_share desc, item_id"""


class PartNetwork(NamedTuple):
    """`sites` has a row per position, whose `parent` is another's row, or −1. `links` has its assemblies and parts."""

    item_id: str
    sites: pl.DataFrame
    links: pl.DataFrame


def read_network(db: DuckDBPyConnection, inputs: Inputs, settings: Settings) -> PartNetwork | None:
    """`inputs` are those of one item. None where each of its stocks stands alone."""
    item_id, resupply = inputs.items["item_id"].item(), Resupply.of(inputs, settings)
    links = db.sql(LINKS, params=[item_id]).pl()
    lending = db.sql("select site_id, pool from loans where item_id = $1", params=[item_id]).pl()
    pool = inputs.labels.join(lending, "site_id", "left", maintain_order="left")["pool"]
    if not (resupply.is_base.any() or links.height or lending.height):
        return None
    at_sites = db.sql(AT_SITES, params=[item_id]).pl().unique("site_id", keep="first")
    sites = inputs.labels.join(at_sites, "site_id", "left", maintain_order="left")
    traffic = resupply.traffic(inputs.positions, sites["annual_demand"].fill_null(0).to_numpy())
    has_stock_table = bool(db.sql("select 1 from core.stock limit 1").fetchall())
    is_used = pl.col("issues") > DUST
    sites = sites.with_columns(
        pool,
        lateral_days=inputs.column("lateral_days"),
        **resupply._replace(parent=np.where(resupply.is_base, resupply.parent, -1))._asdict(),
        issues=traffic.issued,
        repaired=traffic.repaired,
        repairs_at_depot=bool((traffic.issued * resupply.at_depot(resupply.local) > DUST).any()),
        stock=inputs.stock["on_hand"] if inputs.stock is not None else 0.0 if has_stock_table else None,
    ).with_columns(
        wait_days=pl.when(is_used).then("expected_wait_days"),
        repair_share=pl.when(is_used, pl.col("condemned") < 1).then(pl.col("repaired") / pl.col("issues")),
    )
    return PartNetwork(item_id, sites, links)
