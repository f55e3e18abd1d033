-- One row per job to come, passed to its item's successor. Those of one day that are certain are netted.
create or replace table core.planned_work as
with coming as (
    select item_id, site_id, date, quantity, coalesce(chance, 1) as chance, row_number() over () as job
    from raw.transactions
    where kind = 'planned' and date >= getvariable('as_of')
)

select successor as item, sites.site, date, fsum(quantity) as quantity, chance
from coming
inner join core.successors using (item_id)
inner join core.sites on sites.site_id = coalesce(getvariable('only_site_id'), coming.site_id)
group by successor, sites.site, date, chance, if(chance < 1, job, null)
having fsum(quantity) > 0
order by all;
