-- One row per input table and outcome. A table's counts add up to the rows that were read from it.
create table row_counts (
    source_table varchar not null,  -- The input table.
    outcome varchar not null,  -- `used`, `rejected`, or why the rows were set aside.
    row_count bigint not null  -- How many rows. Each non-zero cell of a wide sheet is a row.
);
