-- One row per item and site with something to buy, after moves and repairs, in order of priority.
create table purchases (
    item_id varchar not null,  -- The part.
    site_id varchar not null,  -- The site to order for. A depot orders for its bases where the supplier sells in lots.
    description varchar not null,  -- What the part is.
    quantity bigint not null,  -- Units to order, in the supplier's minimum and multiple, rounded up to a whole number.
    value double not null,  -- unit_price × exact_quantity.
    priority bigint not null,  -- 1 is first: those that a planner has changed, those for work that is already too near, those that fill backorders, last-time buys, those for other work, then by benefit over value plus the cost of ordering. Funded rows precede the rest.
    is_funded boolean not null,  -- Whether the budget pays for it, after the accepted purchases that the export does not yet show.
    shortfall bigint not null,  -- Units needed, before the supplier's terms.
    backorders_filled double not null,  -- Units that users already wait for, and that nothing else will supply.
    benefit double not null,  -- The fall in expected waiting lines, weighted by criticality and essentiality.
    flags varchar not null,  -- As in `retention`, and `planner_changed`, `decided_before`, `above_maximum`, `outlasts_shelf_life`, `planned_work`, `too_late`, `price_break` or `top_up`.
    exact_quantity double not null,  -- The same as `quantity`, unless the pack is a fraction: then this is what to order.
    expected_waste double not null,  -- Units of the order that will pass their shelf life unused.
    warning varchar not null,  -- What is amiss or unusual with the order, in words; empty for nothing.
    order_on date,  -- The day on which to place it: `as_of`, or blank if it is not funded.
    needed_on date not null,  -- A lead time from now, or sooner if stock would run out; for planned work, the day of the job.
    supplier_id varchar,  -- Who sells it.
    due_on date,  -- `order_on` plus the lead time.
    unit_price double not null,  -- The price of a unit, after any price break.
    planned_qty double not null,  -- Units of the order that are for planned work.
    top_up_qty double not null  -- Units that are ordered early, to reach the supplier's minimum order value.
);
