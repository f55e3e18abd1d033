-- One row per part in a kind of equipment, with defaults applied.
create or replace table core.installations as
select
    equipment_id,
    item_id,
    item,
    coalesce(quantity, 1) as quantity,
    failures_per_hour,
    coalesce(repair_hours, 0) as repair_hours
from raw.installations
inner join core.items using (item_id)
order by all;
