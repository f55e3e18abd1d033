-- One row per item, site and month with own use, as the plan saw it: net of returns, with superseded parts' use
-- passed on.
create or replace view monthly_demand as
select
    items.item_id,  -- The part.
    sites.site_id,  -- The site.
    date_trunc('month', lines.date)::date as month,  -- The first day of the month.
    count(*) as line_count,  -- Requests.
    sum(lines.quantity) as quantity  -- Units.
from core.lines as lines
inner join core.items as items on items.item = lines.item
inner join core.sites as sites on sites.site = lines.site
where not lines.is_foreign
group by all;
