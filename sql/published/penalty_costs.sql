-- One row per item and site planned by `penalty`: the costs behind the levels that the review chose. A set counts as one unit.
create table penalty_costs (
    item_id varchar not null,  -- The part.
    site_id varchar not null,  -- The site.
    penalty_without_stock double not null,  -- What shortages would cost in a year with nothing in stock.
    holding_cost_of_one double not null,  -- What holding one costs in a year. The part is stocked where this is the smaller.
    stock_index bigint not null,  -- About how many times the holding cost must double to reach the penalty: stock above 0, do not below 0, reconsider at 0.
    advised_erlang_k bigint not null,  -- 4 for a part installed once or twice, provided that it wears out and its supply is reliable; else 1.
    economic_min_level bigint not null,  -- `min_level` before overrides and limits.
    economic_max_level bigint not null,  -- `max_level` before overrides and limits.
    annual_holding_cost double not null,  -- The expected cost of the stock on hand.
    annual_penalty_cost double not null,  -- The expected cost of shortages.
    annual_order_cost double not null,  -- The expected cost of placing orders.
    annual_limit_cost double not null,  -- What the cover cap, other limits or an override add to those three.
    wrong_input_cost double not null  -- How much more this order quantity wastes in a year if demand, the order cost or the holding rate is wrong by a factor of two.
);
