-- One row per item and site at or below its reorder point today, or below its red line, with what fills the gap.
create table reorder_list (
    item_id varchar not null,  -- The part.
    site_id varchar not null,  -- The site.
    description varchar not null,  -- What the part is.
    inventory_position double not null,  -- On hand + on order + in transit + in repair − backordered − reserved − about to expire, with what `substitutions` and accepted purchases add.
    reorder_point bigint not null,  -- The reorder point in force.
    max_level bigint not null,  -- The maximum in force.
    shortfall double not null,  -- max_level − inventory_position.
    moved_in bigint not null,  -- Units that `transfers` brings here.
    repaired bigint not null,  -- Units that `repairs` sends to repair from here.
    bought bigint not null,  -- Units that `purchases` orders here.
    awaited double not null,  -- Units on order or in repair for another site, to be moved here when they arrive.
    flags varchar not null  -- As in `retention`, and `planner_accepted`, `planner_rejected` or `planner_changed` for an action here.
);
