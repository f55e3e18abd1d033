-- One row per item and site with something to buy, after moves and repairs, in order of priority.
create table purchases (
    item_id varchar not null,  -- The part.
    site_id varchar not null,  -- The site to order for. A depot orders for its bases where the supplier sells in lots.
    description varchar not null,  -- What the part is.
    quantity bigint not null,  -- Units to order, in the supplier's minimum and multiple, rounded up to a whole number.
    value double not null,  -- unit_price × exact_quantity.
    priority bigint not null,  -- 1 is first: those that fill backorders, then last-time buys, then by benefit over value plus `costs.order_cost`. Funded rows precede the rest.
    is_funded boolean not null,  -- Whether `purchases.budget` pays for it.
    shortfall bigint not null,  -- Units needed, before the supplier's terms.
    backorders_filled double not null,  -- Units that users already wait for, and that nothing else will supply.
    benefit double not null,  -- The fall in expected waiting lines, weighted by criticality and essentiality.
    flags varchar not null,  -- As in `retention`, and `above_maximum` or `outlasts_shelf_life`.
    exact_quantity double not null,  -- The same as `quantity`, unless the pack is a fraction: then this is what to order.
    expected_waste double not null,  -- Units of the order that will pass their shelf life unused.
    warning varchar not null  -- What is amiss with the order, in words; empty for nothing.
);
