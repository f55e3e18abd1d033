-- One row per earlier disposal or foreign sale. `unit_price` is null only for a part with no known price.
create or replace table core.past_disposals as
select
    item_id,
    quantity,
    proceeds,
    coalesce(nullif(past_disposals.unit_price, 0), if(is_unpriced, null, items.unit_price)) as unit_price,
    coalesce(is_fire_sale, false) as is_fire_sale,
    coalesce(is_foreign_sale, false) as is_foreign_sale,
    is_serviceable
from raw.past_disposals
left join core.items using (item_id)
order by all;
