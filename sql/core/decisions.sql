-- One row per decision, in the order in which they were made. In a network, `site_id` is null where the row names none.
-- `proposed_qty` is what Sparewise itself had proposed, where the rows say so.
create or replace table core.decisions as
with placed as (
    select
        items.item,
        decisions.* exclude (file) replace (
            coalesce(getvariable('only_site_id'), decisions.site_id) as site_id,
            coalesce(proposed_qty, if(decision = 'change', null, quantity)) as proposed_qty
        ),
        decisions.rowid as place
    from raw.decisions
    inner join core.items using (item_id)
),

-- A changed line is listed with the planner's numbers, so the next decision on it gives those as the proposal.
linked as (
    select
        *,
        lag(decision) over line = 'change' as follows_change,
        follows_change and proposed_qty = lag(quantity) over line as is_on_changed_qty,
        follows_change and subject = 'level'
        and coalesce(max_level = lag(max_level) over line, true)
        and coalesce(reorder_point = lag(reorder_point) over line, true)
        and coalesce(max_level, reorder_point) is not null as is_on_changed_level
    from placed
    window line as (partition by item, site_id, subject order by place)
),

chained as (
    select
        *,
        count(*) filter (is_on_changed_qty is not true) over (partition by item, site_id, subject order by place) as chain
    from linked
),

-- The deliveries of one order line each repeat its quantity.
ordered as (
    select place, sum(orders.quantity) as ordered_since
    from placed
    inner join (
        select distinct item_id, site_id, order_id, ordered_on, quantity from raw.orders where is_cancelled is not true
    ) as orders using (item_id)
    where
        subject = 'purchase' and ordered_on >= decided_on
        and coalesce(placed.site_id = coalesce(getvariable('only_site_id'), orders.site_id), true)
    group by place
)

select
    * exclude (place, follows_change, is_on_changed_qty, is_on_changed_level, chain) replace (
        if(decision = 'accept' and is_on_changed_level, 'change', decision) as decision,
        first(proposed_qty) over (partition by item, site_id, subject, chain order by place) as proposed_qty,
        coalesce(ordered_since, 0) as ordered_since
    )
from chained
left join ordered using (place)
order by place;
