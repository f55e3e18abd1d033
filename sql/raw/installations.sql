-- One row per part in a kind of equipment.
create table installations (
    equipment_id varchar not null,  -- The equipment.
    item_id varchar not null,  -- The part.
    quantity double,  -- Units of the part in one machine. Default: 1.
    failures_per_hour double,  -- Failures of one unit per operating hour. Default: unknown.
    repair_hours double,  -- Operating hours lost to a replacement when the spare is at hand. Default: 0.
    required_quantity double  -- How many of its units a machine needs to run. Default: all.
);
