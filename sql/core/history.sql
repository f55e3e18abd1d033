-- One row: the day of the plan and the span of the history before it.
create or replace table core.history as
select
    getvariable('as_of') as as_of,
    getvariable('history_start') as history_start,
    getvariable('history_end') as history_end,
    getvariable('period') as period,
    getvariable('ignored_months')::date[] as ignored_months;
