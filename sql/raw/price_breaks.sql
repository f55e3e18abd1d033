-- One row per part and quantity from which every unit of an order is cheaper.
create table price_breaks (
    item_id varchar not null,  -- The part.
    min_qty double not null,  -- The least order, in base units, that gets the price.
    unit_price double not null,  -- The price of each unit of such an order.
    supplier_id varchar,  -- Who offers it. It counts only where that is the part's supplier. Default: whoever is.
    currency varchar  -- The currency of the price. Default: the setting `currency`.
);
