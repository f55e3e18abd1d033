-- One row per item and site: the demand that its own users and its repair shop are expected to make, at planned activity.
create table demand_estimates (
    item_id varchar not null,  -- The part.
    site_id varchar not null,  -- The site.
    method varchar not null,  -- The estimator, from `demand.method`.
    annual_demand double not null,  -- Expected units a year.
    annual_demand_low double not null,  -- The true mean is below this with chance 5%. A point estimate repeats `annual_demand`.
    annual_demand_high double not null,  -- The true mean is above this with chance 5%. A single year's use varies more.
    annual_lines double not null,  -- Expected requests a year.
    variance_to_mean double not null,  -- How lumpy demand is: the mean square of a line's size over its mean, 1 for single units.
    pattern varchar not null,  -- The item's monthly history over all sites: `smooth`, `erratic`, `intermittent`, `lumpy` or `none`.
    demand_ahead double,  -- The rate for which levels are set, in units a year: that of the season ahead, or `annual_demand` with no season.
    lines_ahead double,  -- The same in users' requests a year. It weighs `expected_line_fill` in every total.
    shop_demand double  -- The part of `annual_demand` that repairs of its assemblies ask for.
);
