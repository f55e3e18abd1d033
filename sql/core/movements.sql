-- One row per accepted transaction, passed to its item's successor, with what becomes of it.
-- A return has a negative quantity.
create or replace temp table movements as
select
    successors.successor::integer as item,
    sites.site::integer as site,
    date,
    if(kind = 'return', -abs(quantity), quantity) as quantity,
    coalesce(kind = 'foreign', false) as is_foreign,
    case
        when kind = 'planned' then 'planned demand'
        when kind in ('receipt', 'transfer', 'adjustment') then 'not demand'
        when date >= getvariable('history_end') then 'on or after as_of'
        when date < getvariable('history_start') then 'before history_start'
        when list_contains(getvariable('ignored_months'), date_trunc('month', date)::date) then 'ignored month'
        when quantity = 0 then 'zero quantity'
        when
            sites.is_depot and not is_foreign and coalesce(item_sites.activity_level, sites.activity_level) = 0
            then 'shipped by a depot'
        else 'used'
    end::enum (
        'used', 'planned demand', 'not demand', 'on or after as_of', 'before history_start', 'ignored month',
        'zero quantity', 'shipped by a depot'
    ) as outcome
from raw.transactions
inner join core.successors using (item_id)
inner join core.sites on is_at(transactions.site_id, sites.site_id)
left join core.item_sites on successors.successor = item_sites.item and sites.site = item_sites.site;
