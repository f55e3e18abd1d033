-- One row per supplier with terms of its own.
create or replace table core.suppliers as
select supplier_id, min_order_value, order_cost, lead_time_days from raw.suppliers
order by supplier_id;

-- One row per price break.
create or replace table core.price_breaks as
select item, item_id, price_breaks.supplier_id, min_qty, price_breaks.unit_price
from raw.price_breaks
inner join core.items using (item_id)
order by all;
