-- One row per open order line, and one for a position's units on order that no line explains.
create table open_orders (
    item_id varchar not null,  -- The part.
    site_id varchar not null,  -- Where it is delivered.
    order_id varchar,  -- The order's number.
    supplier_id varchar,  -- Who delivers it.
    quantity double not null,  -- Units still to come.
    due_on date,  -- The day for which it is promised.
    expected_on date not null,  -- The day on which the plan counts on it.
    needed_on date,  -- When the levels or users need it; blank if that is after the horizon, or it is cancelled.
    flags varchar not null  -- `overdue`, `no_due_date` or `beyond_horizon`.
);
