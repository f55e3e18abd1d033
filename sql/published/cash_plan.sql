-- One row per month of the horizon, from that of `as_of`. Each figure is a mean over paths of demand drawn from the forecast.
create table cash_plan (
    month date not null,  -- Its first day.
    purchases_value double not null,  -- The value of the orders placed in it, today's and the accepted ones among them.
    purchases_value_low double not null,  -- One month in twenty is expected to be lower.
    purchases_value_high double not null,  -- One month in twenty is expected to be higher.
    on_hand_value double not null,  -- Usable stock on the shelf at its end, after today's disposals.
    expected_line_fill double,  -- The share of its lines that are filled from the shelf; blank with no demand.
    expected_lines double not null,  -- The lines that users ask for, without planned work.
    saved_value double not null,  -- So far, the orders under your own levels less these; with no levels of your own, the value used less these.
    listed_value double not null,  -- The month's funded rows in `purchases` and `planned_orders`, and the accepted purchases. They differ, since each puts a slow part's order on one day.
    used_value double not null,  -- The units that are consumed, condemned or expire in it.
    due_value double not null,  -- At its end, what is on order, in transit or in repair, less what users are owed.
    surplus_value double not null,  -- At its end, what is left of today's stock above the levels.
    held_over_value double not null,  -- At its end, the orders that wait for `purchases.budget_per_month`.
    line_fill_without_budget double,  -- The fill if none waited.
    current_purchases_value double,  -- `purchases_value` under your own levels, with no budget and none of today's actions; blank if you give none.
    current_on_hand_value double,  -- `on_hand_value` likewise.
    current_line_fill double  -- `expected_line_fill` likewise.
);
