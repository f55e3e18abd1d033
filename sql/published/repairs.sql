-- One row per item and site with unserviceable units to send to repair.
create table repairs (
    item_id varchar not null,  -- The part.
    site_id varchar not null,  -- Where the unserviceable units are.
    description varchar not null,  -- What the part is.
    quantity bigint not null,  -- Units to send, allowing for those that will not survive.
    expected_serviceable double not null,  -- quantity × repair_survival_rate.
    warning varchar not null  -- What a planner has decided on it before, in words; empty for nothing.
);
