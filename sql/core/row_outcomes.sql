-- One row per outcome of the accepted rows, for the tables that do not use them all.
create or replace table core.row_outcomes as
with fitted as (
    select
        equipment_id in (select equipment_id from core.equipment union select equipment_id from core.foreign_sales)
            as has_equipment
    from core.installations
),

outcomes as (
    select 'transactions' as source_table, outcome, row_count from movement_counts
    union all
    select 'overrides', 'used', count(*) from core.overrides
    union all
    select 'overrides', 'expired', count(*) from raw.overrides where expires_on < getvariable('as_of')
    union all
    select 'orders', if(is_cancelled, 'cancelled', 'used'), count(*) from raw.orders group by all
    union all
    select 'installations', if(has_equipment, 'used', 'equipment rejected'), count(*) from fitted group by all
    union all
    select 'installations', 'replaced by its successor', count(*) - (select count(*) from fitted) from raw.installations
    union all
    select 'assemblies', 'used', count(*) from core.assemblies
    union all
    select 'assemblies', 'replaced by its successor', count(*) - (select count(*) from core.assemblies) from raw.assemblies
    union all
    select source_table, 'used', row_count from raw.accepted
    union all
    select 'sites', 'used', count(row_number) from raw.sites
    union all
    select unnest(['transactions', 'installations', 'orders']), 'used', 0
)

select source_table, outcome, sum(row_count)::bigint as row_count from outcomes group by all order by all;
