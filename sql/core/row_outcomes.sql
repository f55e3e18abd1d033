-- One row per input table and reason for which accepted rows were not used.
create or replace table core.row_outcomes as
with outcomes as (
    select 'transactions' as source_table, outcome::varchar as outcome, count(*) as row_count
    from movements
    where outcome != 'used'
    group by all
    union all
    select 'overrides', 'expired', count(*) from raw.overrides where expires_on < getvariable('as_of')
)

select * from outcomes where row_count > 0 order by all;
