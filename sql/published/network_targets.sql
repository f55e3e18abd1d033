-- One row per target of `[stocking.metric]`: what the plan achieves, and the cost of a backorder that it implies.
create table network_targets (
    target varchar not null,  -- The setting's name, such as `backorders_per_item`, `budget` or `availability`.
    scope varchar not null,  -- The equipment, site or criticality that it is for; blank for the whole catalogue.
    wanted double not null,  -- The value that was set.
    achieved double not null,  -- The plan's value, in the same terms.
    multiplier double not null,  -- The investment that one backorder fewer would take, at an essentiality of 1.
    backorder_cost_per_day double not null  -- The cost of a day's wait for one unit at which this plan is the cheapest: `multiplier` × the daily holding rate.
);
