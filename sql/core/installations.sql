-- One row per part in a kind of equipment, with defaults applied.
-- A successor takes its predecessor's place, unless the equipment lists it too.
create or replace table core.installations as
select
    equipment_id,
    successor_id as item_id,
    successor as item,
    coalesce(quantity, 1) as quantity,
    failures_per_hour,
    coalesce(repair_hours, 0) as repair_hours,
    required_quantity
from raw.installations
inner join core.successors using (item_id)
qualify row_number() over (partition by equipment_id, successor order by successors.item != successor, successors.item) = 1
order by all;
