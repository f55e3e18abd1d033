-- One row per disposal policy in a backtest, with today's stock on hand taken as the stock at the cut.
create table backtest_disposal (
    policy varchar not null,  -- `sparewise`, or `idle_three_years`: scrap whatever has not moved in three years.
    item_count bigint not null,  -- Items of which something is disposed of.
    released_value double not null,  -- unit_price × the units disposed of at the cut.
    regretted_value double not null,  -- The part of it that demand after the cut called for, once the units kept were used.
    regret_share double not null  -- regretted_value / released_value, or 0 where nothing is released.
);
