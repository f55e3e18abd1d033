-- Expected sales of equipment to foreign users, who will then ask for its parts.
create table foreign_sales (
    equipment_id varchar not null,  -- The equipment, as named in `equipment` and `installations`.
    fleet_size double not null,  -- How many machines will be sold.
    operating_hours_per_year double  -- Hours that each will run. Default: as many as yours.
);
