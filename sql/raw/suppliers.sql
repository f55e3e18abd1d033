-- One row per supplier with terms of its own. `supplier_id` in `items` and `item_sites` says whose parts they hold for.
create table suppliers (
    supplier_id varchar not null,  -- The supplier.
    min_order_value double,  -- The least value of an order for one site. Default: none.
    order_cost double,  -- The cost of placing one order, which its lines share. Default: `costs.order_cost`.
    lead_time_days double,  -- The lead time of its parts that have none in `items`. Default: none.
    currency varchar  -- The currency of the two amounts. Default: the setting `currency`.
);
