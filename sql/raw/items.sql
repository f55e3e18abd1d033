-- One row per part, or per part and plant or supplier. This is the only table that must exist.
create table items (
    item_id varchar not null,  -- The part's identifier, as text.
    unit_price double not null,  -- The price of one unit. Zero or blank is planned at the group's median price, flagged, and never disposed of.
    lead_time_days double not null,  -- Days from order to delivery. Map it as `lead_time` to give another unit.
    description varchar,  -- What the part is. Default: blank.
    item_group varchar,  -- A family of similar parts. Default: one group for all.
    criticality varchar,  -- `vital`, `essential` or `auxiliary`. Default: from the installs, else `stocking.default_criticality`.
    vital_installs double,  -- Units installed in vital equipment. Default: from `installations`, else 0.
    essential_installs double,  -- Units installed in essential equipment. Default: from `installations`, else 0.
    auxiliary_installs double,  -- Units installed in auxiliary equipment. Default: from `installations`, else 0.
    method varchar,  -- The stocking method for this part. Default: the rules, then `stocking.method`.
    set_size double,  -- Units that are always replaced together. Default: 1.
    min_order_qty double,  -- The least the supplier delivers. Default: one pack.
    order_multiple double,  -- The supplier's pack size, which may be a fraction. Default: 1.
    in_service_date date,  -- When the part came into use. Default: before the history starts.
    superseded_by varchar,  -- The part that replaces this one, and takes over its history. Default: none.
    initial_annual_demand double,  -- An engineer's estimate of units a year at a site of activity level 1. Default: from failure rates, else none.
    uncertainty_ratio double,  -- How uncertain that estimate is. Default: `demand.uncertainty_ratio`.
    variance_to_mean double,  -- The variance-to-mean ratio of this part's demand. Default: `demand.variance_to_mean`.
    minimum_level double,  -- The red line: the part is reordered before its position falls below this. In a network, the least sum of `max_level` over all sites. Default: 0.
    maximum_level double,  -- `max_level` is never higher. In a network, over all sites together. Default: no limit.
    current_reorder_point double,  -- Today's reorder point, for comparison. Default: `current_max_level` less 1.
    current_max_level double,  -- Today's maximum, for comparison. Default: `current_reorder_point` plus 1, or none.
    backorder_cost double,  -- The cost of one backorder. No default for `insurance` or a last-time buy; `penalty` takes it from criticality.
    backorder_cost_per_year double,  -- The cost of a year's wait for one unit. No default for `insurance`; `penalty` takes it from criticality.
    essentiality double,  -- The weight of this part's backorders against other parts'. Default: 1.
    is_repairable boolean,  -- Whether a failed unit is repaired. Default: yes where a repair time is given, or a repair fraction or survival rate above 0; else no.
    base_repair_fraction double,  -- The share of failed units that a base repairs itself. A hub repairs this share of all that reach it. Default: 0.
    base_repair_days double,  -- Days to repair at a base or hub, once any part is in hand. Default: `lead_time_days`.
    depot_repair_days double,  -- Days to return and repair at the depot, the site at the top. Default: `lead_time_days`.
    condemnation_fraction double,  -- The share of failed units that are beyond repair. Default: 0.
    procurement_interval_days double,  -- Days between purchases that replace condemned units. Default: 0, each is replaced at once.
    shelf_life_years double,  -- No surplus is kept for use later than this. Default, or 0: no limit.
    repair_survival_rate double,  -- The share of unserviceable units that survive repair. Default: 1 − `condemnation_fraction`.
    obsolescence_rate double,  -- The yearly rate at which the part falls out of own use. Default: `retention.own.obsolescence_rate`.
    foreign_obsolescence_rate double,  -- The same for foreign users. Default: `retention.foreign.obsolescence_rate`.
    foreign_sale_price double,  -- What a foreign user pays, as a fraction of `unit_price`. Default: `retention.foreign.sale_price`.
    foreign_sale_price_unserviceable double,  -- The same for an unserviceable unit. Default: `retention.foreign.sale_price_unserviceable`.
    foreign_annual_demand double,  -- Units a year that today's foreign users ask for. Default: from `foreign` transactions.
    foreign_provisioning_qty double,  -- Units to provision an expected foreign sale. Default: 0.
    lead_time_sd_days double,  -- The standard deviation of the lead time. Default: from `orders`, else 0.
    current_order_qty double,  -- Today's fixed order quantity. Added to `current_reorder_point`, it gives `current_max_level`. Default: none.
    site_id varchar,  -- The plant, where a part has a row for each. Default: the row holds for every site.
    supplier_id varchar,  -- Who sells the part. It may have a row for each supplier. Default: unknown.
    is_preferred boolean,  -- Whether this supplier's row is the one to plan with. Default: the cheapest is.
    unit varchar,  -- The base unit, in which the part is priced and planned. Default: unknown.
    currency varchar,  -- The currency of `unit_price` and the repair costs. Default: the setting `currency`.
    status varchar,  -- `active`; `discontinued`, which is used up and not bought; or `blocked`, which is neither. Default, and with a warning any other code: `active`.
    manufacturer_part_no varchar,  -- The maker's number, by which possible duplicates are found. Default: unknown.
    last_order_date date,  -- The last day on which the supplier takes an order; after it the part is discontinued. Default: none.
    end_of_use_date date,  -- The day until which the part is needed. Nothing is bought for later. Default: none.
    depot_repair_cost double,  -- The cost of one repair at the depot, with freight and without any part in `assemblies`. For `choose_repair`. Default: unknown.
    base_repair_cost double  -- The same at a base or hub. Default: unknown.
);
