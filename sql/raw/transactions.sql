-- One row per request, called a line. A wide sheet has a column per month or week, and each non-zero cell is a line.
create table transactions (
    item_id varchar not null,  -- The part.
    date date not null,  -- The day of the request.
    quantity double not null,  -- Units. A negative issue is a return.
    site_id varchar,  -- Where the part was needed. Required in a network.
    kind varchar  -- `issue`, `return`, `planned`, `foreign`, or `receipt`, `transfer` or `adjustment`, which are not demand. Default: `issue`.
);
