-- One row per review, item and site: how levels have moved over time.
create or replace view level_history as
select
    runs.run_id,  -- The review; see `runs`.
    runs.as_of,  -- The day of its plan.
    runs.finished_at,  -- When it finished, in UTC.
    levels.item_id,  -- The part.
    levels.site_id,  -- The site.
    levels.reorder_point,  -- The reorder point that it published.
    levels.max_level,  -- The maximum that it published.
    levels.investment,  -- `unit_price` × `max_level`, at that day's price.
    levels.expected_line_fill  -- The line fill that it expected.
from history.stock_levels as levels
inner join main.runs as runs on runs.run_id = levels.run_id;
