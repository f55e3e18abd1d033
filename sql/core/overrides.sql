-- One row per override in force. In a network, `site` is null where the row names none.
create or replace table core.overrides as
select items.item, sites.site, overrides.* exclude (file, row_number) replace (sites.site_id as site_id)
from raw.overrides
inner join core.items using (item_id)
left join core.sites on sites.site_id = coalesce(getvariable('only_site_id'), overrides.site_id)
where expires_on is null or expires_on >= getvariable('as_of')
order by all;
