-- One row per earlier review and criticality: the line fill that it promised, and that its levels give on the demand since.
-- At most eight reviews are judged, and none after which no demand has come.
create table outcomes (
    promised_in varchar not null,  -- The `run_id` of the earlier review.
    criticality varchar not null,  -- `vital`, `essential` or `auxiliary`, as it was then.
    since date not null,  -- The first day judged: the first that the review had not seen, and that is still in the history.
    promised_lines double not null,  -- The lines that it forecast from then to the end of today's history.
    lines bigint not null,  -- The lines that came.
    promised_line_fill double,  -- The share that it promised to fill. Null where it forecast none.
    line_fill double,  -- The share that its levels fill in a replay. Null where none came.
    chance_margin double,  -- How far below the promise chance alone could put `line_fill`.
    verdict varchar,  -- `kept`; `broken`, if short by more than `chance_margin`; or `unclear`, with too few lines to tell.
    unplanned_lines bigint not null  -- Lines for parts or sites added since, which nothing above counts.
);
