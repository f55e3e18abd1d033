-- One row per request, called a line. A wide sheet has a column per month or week, and each non-zero cell is a line.
create table transactions (
    item_id varchar not null,  -- The part.
    date date not null,  -- The day of the request.
    quantity double not null,  -- Units. A negative issue is a return.
    site_id varchar,  -- Where the part was needed. Required in a network.
    kind varchar,  -- `issue`, `return`, `planned`, `foreign`, or `receipt`, `transfer` or `adjustment`, which are not demand. Default: `issue`.
    direction varchar,  -- `out` or `in`, where the quantity's sign does not say. Default: `out`.
    quantity_out double,  -- Units that left, in a ledger with a column for each way. It stands in for `quantity`.
    quantity_in double,  -- Units that came in, beside `quantity_out`.
    from_site_id varchar,  -- Where the units came from, in a ledger of moves.
    to_site_id varchar,  -- Where they went. A move to no known site is an issue.
    is_cancelled boolean,  -- Whether the row was cancelled, and so counts for nothing. Default: no.
    unit varchar,  -- The unit of the row's quantities. Default: the part's base unit.
    chance double  -- For a `planned` row, how likely the job is to need the part, from 0 to 1. Default: 1.
);
