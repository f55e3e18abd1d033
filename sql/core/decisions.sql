-- One row per decision, in the order in which they were made. In a network, `site_id` is null where the row names none.
create or replace table core.decisions as
with placed as (
    select
        items.item,
        decisions.* exclude (file) replace (
            coalesce(getvariable('only_site_id'), decisions.site_id) as site_id,
            coalesce(plan_as_of, decided_on) as plan_as_of
        ),
        decisions.rowid as place
    from raw.decisions
    inner join core.items using (item_id)
),

-- Null where no order of the part has a date. The deliveries of one order line each repeat its quantity.
ordered as (
    select place, coalesce(sum(orders.quantity) filter (ordered_on >= plan_as_of), 0) as ordered_since
    from placed
    inner join (
        select distinct item_id, site_id, order_id, ordered_on, quantity from raw.orders
        where ordered_on is not null and is_cancelled is not true
    ) as orders using (item_id)
    where
        subject = 'purchase'
        and coalesce(placed.site_id = coalesce(getvariable('only_site_id'), orders.site_id), true)
    group by place
)

select * exclude (place) from placed left join ordered using (place) order by place;
