-- One row per place that holds stock. Without this table the sites are the plants of `items`, or else there is one, `main`.
create table sites (
    site_id varchar not null,  -- The site's identifier, as text.
    parent_site_id varchar,  -- The depot or hub that resupplies it, which may have a parent in turn. Default: none, it buys for itself.
    order_ship_days double,  -- Days from a request to its parent until delivery, when the parent has stock. Default: 0.
    activity_level double,  -- How busy the site was during the history, relative to others. Default: 1, or 0 for a site that resupplies others.
    planned_activity_level double,  -- How busy it will be. Default: `activity_level`.
    essentiality double,  -- The weight of backorders here against other sites'. It multiplies each part's. Default: 1.
    maximum_level double,  -- The greatest `max_level` of any part here. Default: no limit.
    opened_on date,  -- The day from which its time counts as history. Default: its first issue if the silence before is too long for chance, else before the history.
    pool varchar,  -- A name that it shares with the sites that it [lends to and borrows from](pools.md). They have the same parent, or none. Default: none.
    lateral_days double  -- Days until a loan from another member of its pool reaches it. Needed for each member.
);
