-- One row per discontinued or blocked part that is short now, or is in use and runs out before its `end_of_use_date`, or with none within two years.
create table shortages (
    item_id varchar not null,  -- The part.
    description varchar not null,  -- What the part is.
    criticality varchar not null,  -- `vital`, `essential` or `auxiliary`.
    status varchar not null,  -- `discontinued` or `blocked`.
    units_left double not null,  -- Usable units on hand, due or to repair, less those owed, at the sites with that status.
    annual_demand double not null,  -- Units a year that are used up there, and not restored by repair.
    runs_out_on date not null,  -- When none is left at that rate; `as_of` if none is now.
    successor_id varchar  -- The part that replaces it. Those with none come first.
);
