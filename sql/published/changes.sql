-- One row per level that moved since the review before. The first review has none.
create table changes (
    item_id varchar not null,  -- The part.
    site_id varchar not null,  -- The site.
    previous_reorder_point bigint,  -- The reorder point published before; null for a new part or site.
    previous_max_level bigint,  -- The maximum published before, likewise.
    reorder_point bigint not null,  -- The reorder point now.
    max_level bigint not null,  -- The maximum now.
    cause varchar not null,  -- The main cause: `demand`, `price`, `lead time`, `settings`, `override` (a decision too), or `new` for a part or site that had no level.
    detail varchar not null  -- What changed, in a planner's words.
);
