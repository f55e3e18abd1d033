-- A manager's decisions, which win over every model until they expire.
create table overrides (
    item_id varchar not null,  -- The part.
    site_id varchar,  -- The site. Required in a network, unless the row gives only `retain_qty`.
    reorder_point double,  -- The reorder point to use. Default: the model's, moved with `max_level`.
    max_level double,  -- The maximum to use. Default: `reorder_point` plus the model's order quantity.
    retain_qty double,  -- Units to keep from disposal. Without a site it replaces the part's retention; in a network, with a site, it is a floor there. Default: the model's.
    reason varchar,  -- Why; it is shown beside the level. Default: blank.
    expires_on date  -- The last day on which it applies. Default: never.
);
