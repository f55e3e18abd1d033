-- One row per item and depot or hub, for items planned by `metric`: how long the depot keeps its bases waiting.
create table depot_delays (
    item_id varchar not null,  -- The part.
    site_id varchar not null,  -- The depot or hub.
    annual_issues double not null,  -- Units a year that its bases, its own users and its repair shop ask it for.
    resupply_days double not null,  -- The mean time that it takes to repair or replace a unit that it has issued.
    delay_days double not null,  -- The mean wait of a unit that is asked for, counting those that do not wait.
    expected_backorders double not null  -- Units that it owes, on average.
);
