-- One row per item and site with something to buy, after moves and repairs, in order of priority.
create table purchases (
    item_id varchar not null,  -- The part.
    site_id varchar not null,  -- The site to order for. A depot orders for its bases where the supplier sells in lots.
    description varchar not null,  -- What the part is.
    quantity bigint not null,  -- Units to order, rounded up to the supplier's minimum and multiple.
    value double not null,  -- unit_price × quantity.
    priority bigint not null,  -- 1 is first: those that fill backorders, then by benefit over value plus `costs.order_cost`. Funded rows precede the rest.
    is_funded boolean not null,  -- Whether `purchases.budget` pays for it.
    shortfall bigint not null,  -- Units needed, before the supplier's terms.
    backorders_filled double not null,  -- Units that users already wait for, and that nothing else will supply.
    benefit double not null,  -- The fall in expected waiting lines, weighted by criticality and essentiality.
    flags varchar not null  -- As in `retention`.
);
