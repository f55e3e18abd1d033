-- One row per item: how much is worth keeping above its levels, over all sites.
create table retention (
    item_id varchar not null,  -- The part.
    own_years double not null,  -- The longest wait for own use that pays, before limits. 1,000 stands for no end.
    foreign_years double not null,  -- The years of foreign demand worth holding serviceable, before limits.
    foreign_years_unserviceable double not null,  -- The same for unserviceable units.
    own_qty bigint not null,  -- Serviceable units to keep for own use, on top of max_level.
    foreign_qty bigint not null,  -- Units to keep for foreign users, on top of that. With repairable stock, both conditions together.
    own_basis varchar not null,  -- What sets own_qty: `forecast`, `recent_use`, `successor`, `override`, `planned_work`, `last_time_buy`, `supplier_lot`, `last_vital_unit` or `red_line`.
    annual_demand double not null,  -- Expected own use, in units a year.
    foreign_annual_demand double not null,  -- Expected foreign demand, of today's users and of expected sales.
    max_level bigint not null,  -- The sum of the sites' maximums.
    assets double not null,  -- Units on hand, unserviceable, in repair and on order.
    excess_qty bigint not null,  -- The `excess` layer. It exceeds `disposals` where a flag, a repair or an order holds units back.
    flags varchar not null,  -- Any of `no_levels`, `new_site`, `rejected_row`, `no_demand_data`, `no_sale_forecast`, `unpriced`, `not_in_stock_table`, `assumed_repairable`, `negative_stock`, `blocked_stock`, `expired_stock`, `expiring_stock`, `discontinued`, `blocked`, `possible_duplicate`, `last_time_buy` (today is its day), `last_buy_unsized`, `users_waiting`, `superseded`, `use_predecessor`, `serves_predecessor`.
    recent_annual_use double not null  -- The plain record: units a year issued in the last two years, or still waited for.
);
