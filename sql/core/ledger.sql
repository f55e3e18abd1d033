-- Only parts with a receipt, a transfer or an adjustment have a ledger, since issues alone cannot rebuild past stock.
-- A part and its predecessors share a shelf.
create or replace temp table with_ledger as
select item_id, successor::integer as item from core.successors
semi join (
    select distinct item_id from raw.transactions where kind in ('receipt', 'transfer', 'adjustment') or quantity_in != 0
) using (item_id);

-- One row per change to a shelf, on any date: positive for units that came in.
create or replace temp view ledger as
with posted as not materialized (
    select item, site_id, to_site_id, date, coalesce(kind, 'issue') as kind, quantity, quantity_in
    from raw.transactions
    inner join with_ledger using (item_id)
    where kind is distinct from 'planned' or date < getvariable('as_of')
),

changes as (
    select
        item,
        site_id,
        date,
        kind,
        case
            when kind = 'return' then abs(quantity)
            when kind in ('issue', 'foreign', 'planned') then -quantity
            else quantity
        end as quantity
    from posted
    union all
    select item, site_id, date, 'receipt', quantity_in from posted where quantity_in != 0
    union all
    select item, to_site_id, date, kind, -quantity from posted where kind = 'transfer' and to_site_id is not null
)

select item, site::integer as site, date, quantity, quantity > 0 and kind not in ('issue', 'return') as is_delivery
from changes
inner join core.sites on sites.site_id = coalesce(getvariable('only_site_id'), changes.site_id)
where quantity != 0;
