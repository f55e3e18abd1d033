-- One row per item, numbered, with the item at the end of its chain of supersessions: itself, for most.
-- An item on a chain that never ends has no row.
create or replace table core.successors as
with recursive numbered as (
    select item_id, superseded_by, row_number() over (order by item_id) - 1 as item from raw.items
),

chains as (
    select item_id, item, item_id as successor_id, item as successor from numbered where superseded_by is null
    union all
    select numbered.item_id, numbered.item, chains.successor_id, chains.successor
    from numbered
    inner join chains on numbered.superseded_by = chains.item_id
)

select * from chains order by item;
