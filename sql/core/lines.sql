-- One row per request in the history, net of returns. `is_foreign` marks those of foreign users.
-- A return cancels the latest earlier issues, so what survives of an issue is how far the running total stays
-- above its level before that issue.
create or replace table core.lines as
with used as (
    select item, site, is_foreign, date, quantity from movements where outcome = 'used'
),

with_returns as (
    select distinct item, site, is_foreign from used where quantity < 0
),

numbered as (
    select *, row_number() over (partition by item, site, is_foreign order by date, quantity desc) as step
    from used
    semi join with_returns using (item, site, is_foreign)
),

running as (
    select *, sum(quantity::decimal(38, 9)) over (partition by item, site, is_foreign order by step) as total
    from numbered
),

netted as (
    select
        item,
        site,
        is_foreign,
        date,
        (
            min(total) over (partition by item, site, is_foreign order by step desc)
            - total + quantity::decimal(38, 9)
        )::double as quantity
    from running
),

surviving as (
    select * from netted where quantity > 0
    union all
    select * from used anti join with_returns using (item, site, is_foreign)
)

select item, site, date, quantity, is_foreign from surviving
order by item, site, date, quantity, is_foreign;
