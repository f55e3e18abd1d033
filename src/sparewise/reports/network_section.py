"""What the report says of the network: its shape, and drawings of the parts that matter most."""

from collections.abc import Iterator
from typing import Any

from duckdb import DuckDBPyConnection

from sparewise.domain.settings import Settings
from sparewise.domain.wording import counted
from sparewise.intake import core
from sparewise.reports.decision import Decision
from sparewise.reports.explain.relatives import as_planned
from sparewise.reports.network_drawing import Drawing
from sparewise.reports.part_network import read_network

MOST_DRAWN = 2
LEADERS = {
    "The largest investment": "true order by investment desc",
    "The largest assembly": "item in (select parent_item from core.assemblies) order by investment desc",
    "The next largest": "true order by investment desc",
}
LEADER = """
    select item, item_id, description
    from (select item_id, sum(investment) as investment from stock_levels group by item_id)
    inner join core.items using (item_id)
    where not list_contains($1::bigint[], item) and {}, item limit 1"""
SHAPE = """
    with suppliers as (select parent_site_id from core.sites union select parent_site_id from core.item_sites),
    sites as (
        select parent_site_id is not null as is_below, coalesce(site_id in (from suppliers), false) as supplies
        from core.sites
    )
    select
        count(*) filter (supplies and not is_below), count(*) filter (supplies and is_below),
        count(*) filter (is_below and not supplies),
        (select count(distinct parent_item) from core.assemblies), (select count(distinct item) from core.assemblies),
        (select count(distinct item) from core.installations where required_quantity < quantity)
    from sites"""


def network_section(db: DuckDBPyConnection, decision: Decision) -> dict[str, Any] | None:
    """None where every stock stands alone."""
    if not decision.review:
        return None
    depots, hubs, bases, assemblies, parts, redundant = db.sql(SHAPE).fetchall()[0]
    named = db.sql("select distinct site_id, pool from loans").pl()["pool"]
    members, pools = len(named), named.n_unique()
    if not (depots or pools or assemblies):
        return None
    through = f" through {counted(hubs, 'hub')}" * (hubs > 0)
    sentences = {
        f"Supply runs from {counted(depots, 'depot')}{through} to {counted(bases, 'base')}.": depots and bases,
        f"Lending in {counted(pools, 'pool')} joins {counted(members, 'site')}.": pools,
        f"Repairs of {assemblies:,} {'assembly' if assemblies == 1 else 'assemblies'} draw on "
        f"{counted(parts, 'part')}, whose stock counts by the waiting that it saves the assemblies' users.": assemblies,
        f"Machines have redundant units of {counted(redundant, 'part')}, so a shortage of one need not stop "
        "them.": redundant,
    }
    shape = " ".join(sentence for sentence, is_so in sentences.items() if is_so)
    return {"shape": shape, "drawings": list(_drawings(db, Settings.model_validate_json(decision.run["settings"])))}


def _drawings(db: DuckDBPyConnection, settings: Settings) -> Iterator[tuple[str, str, Drawing]]:
    taken: list[int] = []
    for why, order in LEADERS.items():
        for item, item_id, description in db.sql(LEADER.format(order), params=[taken]).fetchall():
            taken.append(item)
            inputs = as_planned(db, core.load(db, item))
            if len(inputs.positions) and (network := read_network(db, inputs, settings)):
                yield why, f"{item_id} {description}", Drawing.of(network)
        if len(taken) == MOST_DRAWN:
            return
