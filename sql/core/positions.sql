-- One row per item and site that is planned: every pair, or else those that an input names and their depots.
create or replace table core.positions as
with named as (
    select item, site from core.item_sites
    union
    select item, site from core.stock
    union
    -- A successor takes over what its predecessor holds and owes.
    select successor, site from core.stock inner join core.successors using (item)
    where successor != item and on_hand + unserviceable + on_order + in_repair + in_transit + backordered + reserved > 0
    union
    select item, site from movements
    union
    select item, site from kept inner join core.items using (item_id) inner join core.sites using (site_id)
    union
    select item, site from core.overrides where site is not null
    union
    select item, site from core.decisions inner join core.sites using (site_id)
    where subject = 'level' and decision = 'change'
    union
    select item, site from core.installations inner join core.equipment using (equipment_id)
),

supplying as (
    select named.item, depots.site
    from named
    inner join core.sites using (site)
    left join core.item_sites using (item, site)
    inner join core.sites as depots on depots.site_id = coalesce(item_sites.parent_site_id, sites.parent_site_id)
)

select item, site from core.items cross join core.sites where not getvariable('is_sparse')
union all
select item::bigint, site::bigint from (from named union from supplying) where getvariable('is_sparse')
order by item, site;
