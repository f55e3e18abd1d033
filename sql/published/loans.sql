-- One row per item and member of a pool, for items planned by `metric`: the lending that the levels count on.
create table loans (
    item_id varchar not null,  -- The part.
    site_id varchar not null,  -- The member.
    pool varchar not null,  -- Its pool.
    lateral_days double not null,  -- The days that a loan takes to reach it.
    annual_borrowed double not null,  -- Units a year that it gets from other members.
    annual_lent double not null,  -- Units a year that it gives them.
    pool_line_fill double not null  -- The share of its requests filled whole from the pool's shelves, its own included; 1 where it has no demand.
);
