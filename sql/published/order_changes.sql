-- One row per open order line and change that is worth a call. The most urgent to expedite come first.
create table order_changes (
    item_id varchar not null,  -- The part.
    site_id varchar not null,  -- Where it is delivered.
    order_id varchar,  -- The order's number.
    action varchar not null,  -- `expedite`, `defer` or `cancel`.
    quantity double not null,  -- The units concerned.
    due_on date,  -- The day for which it is promised.
    needed_on date,  -- The day to ask for; blank for `cancel`.
    description varchar not null,  -- What the part is.
    supplier_id varchar,  -- Whom to call.
    value double not null,  -- The units' value, at the order's price if it has one.
    flags varchar not null,  -- As in `open_orders`.
    reason varchar not null  -- Why, in words.
);
