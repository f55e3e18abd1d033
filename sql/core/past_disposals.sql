-- One row per earlier disposal. `unit_price` is null only for a part with no known price.
create or replace table core.past_disposals as
select
    item_id,
    quantity,
    proceeds,
    coalesce(nullif(past_disposals.unit_price, 0), if(is_unpriced, null, items.unit_price)) as unit_price,
    coalesce(is_fire_sale, false) as is_fire_sale
from raw.past_disposals
left join core.items using (item_id)
order by all;
