-- One row per spell in which the ledger shows an empty shelf: from the end of the day `emptied_on`, null for before the
-- ledger began, until the delivery of `refilled_on`, null for none yet. A part and its predecessors share a shelf.
-- Past stock is today's less all that has come since. Where that falls below zero the ledger is incomplete, or units
-- were issued all the same, so only a balance of zero counts.
create or replace table core.stockouts as
with changes as (
    select successor as item, site, date, quantity, quantity > 0 and kind not in ('issue', 'return') as is_delivery
    from core.ledger
    inner join core.successors using (item)
    union all
    -- Units that came back are taken never to have left.
    select item, site, date, returned, false from netted
),

days as (
    select item, site, date, fsum(quantity) as change, bool_or(is_delivery) as has_delivery
    from changes
    semi join (select item, site from changes where is_delivery) using (item, site)
    where exists (from core.stock)
    group by all
    having has_delivery or abs(change) > 1e-6
),

today as (
    select successor as item, site, fsum(on_hand + blocked + expired - overdrawn) as units
    from core.stock
    inner join core.successors using (item)
    group by all
),

balances as materialized (
    select
        *,
        lead(date) over back as previous_date,
        lag(date) over back as next_date,
        coalesce(units, 0) - sum(change) over back as opening
    from days
    left join today using (item, site)
    window back as (partition by item, site order by date desc rows unbounded preceding)
)

select item::bigint as item, site::bigint as site, previous_date as emptied_on, date as refilled_on from balances
where has_delivery and abs(opening) < 1e-6
union all
select item, site, date, null from balances
where next_date is null and abs(opening + change) < 1e-6
order by item, site, refilled_on nulls last;
