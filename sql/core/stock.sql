-- One row per item and site that the stock table mentions.
create or replace table core.stock as
select
    items.item,
    sites.site,
    fsum(on_hand) as on_hand,
    fsum(coalesce(unserviceable, 0)) as unserviceable,
    fsum(coalesce(on_order, 0)) as on_order,
    fsum(coalesce(in_repair, 0)) as in_repair,
    fsum(coalesce(backordered, 0)) as backordered
from raw.stock
inner join core.items using (item_id)
inner join core.sites on sites.site_id = coalesce(getvariable('only_site_id'), stock.site_id)
group by all
order by item, site;
