-- One row per supplier and site with funded lines in `purchases`: one order to send. An order that is all accepted
-- has a row only if it is below the minimum.
create table supplier_orders (
    supplier_id varchar not null,  -- The supplier.
    site_id varchar not null,  -- The site to deliver to.
    order_on date not null,  -- The day on which to place it.
    line_count bigint not null,  -- Its rows in `purchases`.
    value double not null,  -- Their value, with any top-up.
    top_up_value double not null,  -- The part of it that is ordered early, to reach the minimum.
    min_order_value double not null,  -- The supplier's minimum; 0 for none.
    order_cost double not null,  -- The cost of placing it, which its lines share.
    is_below_minimum boolean not null,  -- Whether too little is needed, or funded, to reach the minimum.
    accepted_value double not null  -- Its accepted lines, which have left `purchases` and still count towards the minimum.
);
