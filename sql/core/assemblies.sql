-- One row per part of an assembly.
-- A successor takes its predecessor's place, unless it is listed too: as that assembly's part, or with parts of its own.
create or replace table core.assemblies as
with of_current as (
    select assemblies.*, successor_id as current_id, successor as parent_item
    from raw.assemblies
    inner join core.successors on successors.item_id = assemblies.parent_item_id
    qualify rank() over (partition by successor order by item != successor, item) = 1
)

select
    current_id as parent_item_id,
    parent_item,
    successor_id as item_id,
    successor as item,
    coalesce(quantity, 1) as quantity,
    replacement_share,
    file,
    row_number
from of_current
inner join core.successors using (item_id)
qualify row_number() over (partition by parent_item, successor order by successors.item != successor, successors.item) = 1
order by parent_item, item;
