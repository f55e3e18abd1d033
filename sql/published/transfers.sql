-- One row per move of serviceable stock from a site with a surplus to one that is short.
create table transfers (
    item_id varchar not null,  -- The part.
    from_site_id varchar not null,  -- The site that gives.
    to_site_id varchar not null,  -- The site that receives.
    description varchar not null,  -- What the part is.
    quantity bigint not null,  -- Units to move.
    value double not null,  -- unit_price × quantity.
    warning varchar not null  -- What a planner has decided on it before, in words; empty for nothing.
);
