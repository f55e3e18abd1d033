-- One row per item, site and week with an order after today's, if demand comes at its forecast. It has the columns of `purchases`.
create table planned_orders (
    item_id varchar not null,  -- The part.
    site_id varchar not null,  -- The site that buys: a depot for its bases.
    description varchar not null,  -- What the part is.
    quantity bigint not null,  -- Units to order, rounded up to a whole number.
    value double not null,  -- unit_price × exact_quantity.
    priority bigint not null,  -- 1 is the soonest. Funded rows precede the rest.
    is_funded boolean not null,  -- Whether `purchases.budget_per_month` pays for it within the horizon.
    shortfall bigint not null,  -- The same as `quantity`.
    backorders_filled double not null,  -- 0: who waits is known only when the order falls due.
    benefit double not null,  -- 0, for the same reason.
    flags varchar not null,  -- As in `retention`, and `planned_work`, `last_time_buy`, `held_over` or `unfunded`.
    exact_quantity double not null,  -- The same as `quantity`, unless the pack is a fraction.
    expected_waste double not null,  -- Units of the order that will pass their shelf life unused.
    warning varchar not null,  -- What is amiss with the order, in words; empty for nothing.
    order_on date,  -- The day on which to place it; blank if it is not funded.
    needed_on date not null,  -- A lead time after the reorder point is reached; for planned work, the day of the job.
    supplier_id varchar,  -- Who sells it.
    due_on date,  -- `order_on` plus the lead time.
    unit_price double not null,  -- The price of a unit, after any price break.
    planned_qty double not null,  -- Units of the order that planned work calls for.
    top_up_qty double not null  -- 0: an order is topped up when it falls due.
);
