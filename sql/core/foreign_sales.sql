-- One row per expected sale of equipment.
create or replace table core.foreign_sales as
select * exclude (file, row_number) from raw.foreign_sales
order by all;
