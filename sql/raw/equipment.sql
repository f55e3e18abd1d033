-- One row per kind of equipment and site.
create table equipment (
    equipment_id varchar not null,  -- The equipment's identifier, as text.
    site_id varchar,  -- Where it runs. Required in a network.
    fleet_size double,  -- How many of them run there. Default: 1.
    criticality varchar,  -- `vital`, `essential` or `auxiliary`; its parts take it on. Default: none.
    operating_hours_per_year double,  -- Hours that each one runs. Default: 8,760.
    required_fleet_size double  -- How many of them the site needs up at once. Default: all.
);
