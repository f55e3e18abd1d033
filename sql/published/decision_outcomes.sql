-- One row per item, site and subject with a decision: what the last one did in this run. Also each level and purchase
-- that `desk.accept_below` accepts.
create table decision_outcomes (
    item_id varchar not null,  -- The part.
    site_id varchar,  -- The site; for a transfer, the one that receives. Null where a row that names none reaches none.
    subject varchar not null,  -- `level`, `purchase`, `transfer`, `repair` or `disposal`.
    decision varchar not null,  -- `accept`, `reject`, `change` or `undo`.
    outcome varchar not null,  -- `honoured`; `done` (the export shows it, or it is needed no more); `superseded` by changed facts; `expired`; `undone`; `no_effect`; or `automatic` (by `desk.accept_below`).
    detail varchar not null,  -- What it did and why, in a planner's words.
    open_qty double,  -- For an action, the units accepted or changed that the export does not yet show: what is still to be sent to the ERP.
    open_value double,  -- unit_price × open_qty. For a level accepted automatically, its change in value.
    reorder_point bigint,  -- For a level, the reorder point in force.
    max_level bigint,  -- For a level, the maximum in force.
    decided_on date,  -- The day of the decision; null for an automatic one.
    decided_by varchar,  -- Who decided.
    reason varchar,  -- The reason that was given.
    row_number bigint  -- The decision's row in its file; null for an automatic one.
);
