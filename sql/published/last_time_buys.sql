-- One row per item whose last order date is today or later: the one order that must last until its use ends.
create table last_time_buys (
    item_id varchar not null,  -- The part.
    site_id varchar not null,  -- The site that orders for all.
    description varchar not null,  -- What the part is.
    last_order_date date not null,  -- The day to order. If that is `as_of`, the order is in `purchases`.
    end_of_use_date date not null,  -- The day until which it must last.
    quantity bigint not null,  -- Units to order, in the supplier's minimum and multiple; 0 where enough is held. For a later day, an estimate.
    value double not null,  -- What the order costs.
    expected_cost double not null,  -- The order, shortages and storage, less salvage, discounted to the day of the order.
    units_to_hold double not null,  -- Units worth holding on that day, over all sites.
    units_held double not null,  -- Usable units on hand, due or to repair, less those owed. For a later day, those expected then.
    expected_use double not null,  -- Units that will be used up from then until the end, on average.
    reason varchar not null  -- Why, in words.
);
