-- One row per kind of equipment and site: how much of the time it can run with the published levels.
create table availability (
    equipment_id varchar not null,  -- The equipment.
    site_id varchar not null,  -- Where it runs.
    fleet_size double not null,  -- How many machines run there.
    operational_availability double not null,  -- The share of time that one machine has all the units that it needs, with none of those waited for or being replaced.
    fleet_availability double not null,  -- The share of time that the required machines, by default all, are up at once. With neither `required_fleet_size` nor a `required_quantity`, a lower bound that takes repairs, and waits for parts ordered one for one, never to overlap.
    logistics_delay_days double not null,  -- The mean wait for a spare after a failure, counting those met at once as 0.
    required_fleet_size double  -- How many machines the site needs up at once, where that is given.
);
