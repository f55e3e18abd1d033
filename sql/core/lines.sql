-- One row per request in the history, net of returns, by item, site and date. `is_foreign` marks those of foreign users.
create or replace table core.lines (item integer, site integer, date date, quantity double, is_foreign boolean);

-- What else is kept of `movements`: the units that came back of each row, the pairs named, and the rows of each outcome.
create or replace temp table netted (item integer, site integer, date date, returned double);
create or replace temp table moved (item integer, site integer);
create or replace temp table movement_counts (outcome varchar, row_count bigint);
