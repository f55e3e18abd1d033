-- One row per item, with the item at the end of its chain of supersessions: itself, for most.
-- An item on a chain that never ends has no row.
create or replace table core.successors as
with recursive chains as (
    select item_id, item_id as successor_id from raw.items where superseded_by is null
    union all
    select items.item_id, chains.successor_id
    from raw.items
    inner join chains on items.superseded_by = chains.item_id
)

select * from chains order by item_id;
