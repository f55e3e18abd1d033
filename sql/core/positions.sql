-- One row per item and site that is planned: every pair, or else those that an input names and those that supply them:
-- the sites above, and an assembly's parts wherever it may be repaired.
create or replace table core.positions as
with recursive named as (
    select item, site from core.item_sites
    union
    select item, site from core.stock
    union
    -- A successor takes over what its predecessor holds and owes.
    select successor, site from core.stock inner join core.successors using (item)
    where successor != item and on_hand + unserviceable + on_order + in_repair + in_transit + backordered + reserved > 0
    union
    select item, site from moved
    union
    select item, site from kept inner join core.items using (item_id) inner join core.sites using (site_id)
    where max_level > 0
    union
    select item, site from core.overrides where site is not null
    union
    select item, site from core.decisions inner join core.sites using (site_id)
    where subject = 'level' and decision = 'change'
    union
    select item, site from core.installations inner join core.equipment using (equipment_id)
),

supplied as (
    select item::bigint as item, site::bigint as site from named where getvariable('is_sparse')
    union
    select coalesce(assemblies.item, supplied.item), if(is_part, supplied.site, parents.site)
    from supplied
    inner join core.items using (item)
    inner join core.sites using (site)
    left join core.item_sites using (item, site)
    left join core.sites as parents on parents.site_id = coalesce(item_sites.parent_site_id, sites.parent_site_id)
    cross join (values (false), (true)) as ways (is_part)
    left join core.assemblies on assemblies.parent_item = if(is_part, supplied.item, null)
    where if(
        is_part,
        assemblies.item is not null and (is_repairable or greatest(depot_repair_cost, base_repair_cost) > 0)
        and (parents.site is null or coalesce(item_sites.base_repair_fraction, items.base_repair_fraction) > 0),
        parents.site is not null
    )
)

select item, site from core.items cross join core.sites where not getvariable('is_sparse')
union all
from supplied
order by item, site;
