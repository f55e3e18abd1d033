-- One row per input row that failed validation and was not used.
create table rejected_rows (
    source_table varchar not null,  -- The input table.
    file varchar not null,  -- The file, with the sheet of a workbook.
    row_number bigint not null,  -- The row as an editor or a spreadsheet numbers it.
    column_name varchar,  -- The column at fault.
    value varchar,  -- What the cell held.
    problem varchar not null,  -- What is wrong, and what to do.
    item_id varchar  -- The part that the row names, if any.
);
