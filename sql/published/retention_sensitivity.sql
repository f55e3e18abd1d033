-- One row per retention parameter and trial value, from half to one and a half times the value in force, with the
-- others held. The years are those of an item with no rates of its own.
create table retention_sensitivity (
    parameter varchar not null,  -- The rate or price that is moved. A discount, storage or return rate set for one use has its own rows, as `own_storage_rate`.
    value double not null,  -- Its trial value.
    is_current boolean not null,  -- Whether this is the value in force, set or estimated.
    own_years double not null,  -- As in `retention`.
    foreign_years double not null,  -- As in `retention`.
    foreign_years_unserviceable double not null  -- As in `retention`.
);
