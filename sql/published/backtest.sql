-- One row per policy and point on its curve: what levels planned before the cut would have done after it.
-- Unpriced items are left out.
create table backtest (
    policy varchar not null,  -- Curves: `sparewise`, `optimiser_only` (our optimiser on the baselines' forecast), `textbook`, `price_aware`, `bootstrap`, and in a network `no_floors` (`sparewise` without them) and `sites_alone` (each site planned by itself). Points: `configured` (your settings), `current` (your levels, or in a network with none, today's stock), `matched` (our cheapest levels that achieve `current`'s fill in each criticality).
    target double,  -- What sets the point: the line fill asked for, `textbook`'s safety factor z, `price_aware`'s multiplier, or `bootstrap`'s service level.
    promised_line_fill double,  -- The line fill that the forecast expected of these levels. Null for the three rivals.
    line_fill double not null,  -- The share of lines filled whole from the shelf.
    unit_fill double not null,  -- The share of units issued from the shelf.
    on_hand_value double not null,  -- The mean value on the shelf at period ends.
    orders bigint not null,  -- Orders placed from the cut on. In a network, only those to suppliers.
    vital_line_fill double,  -- Line fill of vital parts. Null where they had no lines.
    essential_line_fill double,  -- The same for essential parts.
    auxiliary_line_fill double,  -- The same for auxiliary parts.
    dearest_tenth_line_fill double,  -- The same for the tenth of items with the highest prices.
    cut date not null,  -- The first day that the plans did not see.
    mean_wait_days double,  -- The mean days that a line waited until all of it had come, filled ones as 0.
    purchases_value double,  -- The value ordered, from the last reorder before the cut on. From a `full` start, it leaves out building the stock.
    start varchar,  -- `full`: each policy starts with its own levels on the shelf. `current`: with what your levels leave at the cut.
    investment double  -- unit_price × max_level, over all sites: what is on the shelf, in repair, in shipment and on order, at its most.
);
