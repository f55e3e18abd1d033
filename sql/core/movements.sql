-- One row per accepted transaction, passed to its item's successor, with what becomes of it.
-- A return has a negative quantity.
create type if not exists outcome as enum (
    'used', 'planned demand', 'not demand', 'on or after as_of', 'before history_start', 'ignored month',
    'zero quantity', 'shipped by a depot'
);

create or replace temp view movements as
select
    successors.successor::integer as item,
    sites.site::integer as site,
    date,
    if(kind = 'return', -abs(quantity), quantity) as quantity,
    coalesce(kind = 'foreign', false) as is_foreign,
    case
        when kind = 'planned' then 'planned demand'::outcome
        when kind in ('receipt', 'transfer', 'adjustment') then 'not demand'::outcome
        when date >= getvariable('history_end') then 'on or after as_of'::outcome
        when date < getvariable('history_start') then 'before history_start'::outcome
        when
            len(getvariable('ignored_months')) > 0
            and list_contains(getvariable('ignored_months'), date_trunc('month', date)::date)
            then 'ignored month'::outcome
        when quantity = 0 then 'zero quantity'::outcome
        when
            coalesce(item_sites.is_depot, sites.is_depot) and not is_foreign
            and coalesce(item_sites.activity_level, sites.activity_level) = 0
            then 'shipped by a depot'::outcome
        else 'used'::outcome
    end as outcome
from raw.transactions
inner join core.successors using (item_id)
inner join core.sites on sites.site_id = coalesce(getvariable('only_site_id'), transactions.site_id)
left join core.item_sites on successors.successor = item_sites.item and sites.site = item_sites.site;
