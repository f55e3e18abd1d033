-- One row per order line with units still to come.
create or replace temp table order_rows as
select
    items.item,
    sites.site,
    orders.* replace (coalesce(received_qty, if(received_on is null, 0, quantity)) as received_qty),
    orders.rowid as place
from raw.orders
inner join core.items using (item_id)
left join core.sites on sites.site_id = coalesce(getvariable('only_site_id'), orders.site_id)
where is_cancelled is not true;

create or replace temp table order_lines as
-- A line that came in several deliveries may have a row for each, which repeats the quantity ordered.
with grouped as (
    select
        *,
        if(
            order_id is not null and min(received_qty) over line > 0
            and sum(received_qty) over line < quantity + min(received_qty) over line,
            min(place) over line,
            place
        ) as line
    from order_rows
    window line as (partition by order_id, item, site, quantity, ordered_on)
)

select
    item,
    site,
    order_id,
    any_value(supplier_id order by place) as supplier_id,
    ordered_on,
    max(due_on) as due_on,
    round(max(quantity) - fsum(received_qty), 9) as quantity,
    any_value(unit_price order by place) as unit_price,
    line,
    max(grouped.quantity) - fsum(received_qty) > 1e-9 and bool_or(is_closed) is not true as is_open,
    if(is_open, max(grouped.quantity), fsum(received_qty)) as units
from grouped
group by line, item, site, order_id, ordered_on;

create or replace table core.orders as
select * exclude (line, is_open, units) from order_lines where is_open order by item, site, line;
