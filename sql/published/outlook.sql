-- One row per scenario, with the whole catalogue's stock value and expected service.
create table outlook (
    scenario varchar not null,  -- `today` and `after_moves`: that stock, replaced one for one. `current_levels`: your own levels, and ours where you give none. `recommended`: the published levels. `funded`, where `purchases.budget` leaves purchases out and there is no monthly one: the levels where an order is paid for, and elsewhere the stock.
    investment double not null,  -- The sum of unit_price × max_level, or × the inventory position for a stock.
    expected_line_fill double,  -- The expected share of lines filled whole from the shelf.
    expected_unit_fill double,  -- The expected share of units issued from the shelf.
    expected_backorders double not null,  -- Units that users wait for at a random moment.
    expected_wait_days double  -- The mean days that a request waits until all of it has come, filled ones as 0.
);
