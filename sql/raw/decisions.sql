-- What a planner has decided on the proposals, oldest first. The last row for an item, site and subject stands.
create table decisions (
    decided_on date not null,  -- The day of the decision. It may be after `as_of`.
    item_id varchar not null,  -- The part.
    subject varchar not null,  -- `level`, `purchase`, `transfer`, `repair` or `disposal`.
    decision varchar not null,  -- `accept`, `reject`, `change` or `undo`.
    site_id varchar,  -- The site; for a transfer, the one that receives. Default: all of the part's sites.
    quantity double,  -- For a change of an action, the units wanted; else the units that were proposed. Default: whatever is proposed.
    reorder_point double,  -- For a change of a level, the reorder point wanted; else the one that was proposed. Default: the model's, moved with `max_level`.
    max_level double,  -- The maximum, likewise. Default: `reorder_point` plus the model's order quantity.
    reason varchar,  -- Why; it is shown beside the level or the action. Default: blank.
    decided_by varchar,  -- Who decided. Default: blank.
    expires_on date,  -- The last day on which it applies, judged by `as_of`. Default: never.
    proposed_qty double,  -- For a change of an action, the units that were proposed. Default: whatever is proposed.
    plan_as_of date  -- The `as_of` of the plan that was decided on. What is issued from then on is news. Default: `decided_on`.
);
