-- Earlier disposals, from which the fire-sale share and the disposal return rate are estimated.
create table past_disposals (
    item_id varchar,  -- Required. The part; it need not be in `items` any more.
    quantity double,  -- Required. Units disposed of.
    proceeds double,  -- Required. The money received for all of them.
    unit_price double,  -- The part's standard price at the time. Default: its price in `items`.
    is_fire_sale boolean  -- Whether a foreign user bought them. Default: no.
);
