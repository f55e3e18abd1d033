-- One row per item and site at which something differs. A null keeps the general value.
-- An item's own depot has no users of that item, unless it is given an activity level.
create or replace table core.item_sites as
with own_depots as (
    select distinct item_id, parent_site_id as site_id, true as is_depot
    from raw.item_sites
    where parent_site_id is not null
),

listed as (
    select * from raw.item_sites full join own_depots using (item_id, site_id)
)

select
    items.item,
    sites.site,
    item_sites.* exclude (file, row_number, currency) replace (
        nullif(item_sites.unit_price, 0) as unit_price,
        if(items.last_order_date < getvariable('as_of') and item_sites.status = 'active', 'discontinued', item_sites.status)
            as status,
        coalesce(item_sites.activity_level, if(item_sites.is_depot and given.activity_level is null, 0, null))
            as activity_level,
        coalesce(
            item_sites.planned_activity_level,
            if(item_sites.is_depot and item_sites.activity_level is null, given.planned_activity_level, null)
        ) as planned_activity_level,
        ceil(if(item_sites.set_size < 1, 1, item_sites.set_size))::bigint as set_size,
        if(item_sites.min_order_qty = 0, 1, item_sites.min_order_qty) as min_order_qty,
        if(item_sites.order_multiple = 0, 1, item_sites.order_multiple) as order_multiple
    )
from listed as item_sites
left join raw.sites as given using (site_id)
inner join core.items using (item_id)
inner join core.sites using (site_id)
order by item, site;
