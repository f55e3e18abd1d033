-- One row per point: the best result that each budget buys for the items planned by `insurance`.
create table insurance_curve (
    item_group varchar,  -- The group whose budget this is; null where there is one budget or none.
    objective varchar not null,  -- What was optimised.
    investment double not null,  -- The sum of `unit_price` × `max_level`.
    annual_cost double,  -- Holding plus shortage cost a year; null under `fill` and `response_time`.
    unit_fill double not null,  -- The share of units issued from the shelf.
    response_time_days double not null,  -- The mean wait for a unit, counting those issued at once as 0.
    is_chosen boolean not null,  -- True on the point that the review chose.
    gap double not null  -- The most by which the objective could be bettered within the budget, in its column's units; 0 where it is proved best.
);
