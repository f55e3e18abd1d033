-- One row per coming job and part. Those whose parts will not all be there come first.
create table planned_work (
    item_id varchar not null,  -- The part.
    site_id varchar not null,  -- Where the job is.
    description varchar not null,  -- What the part is.
    date date not null,  -- The day of the job.
    quantity double not null,  -- The units that it takes, if it needs the part.
    chance double not null,  -- How likely it is to.
    provided_qty double not null,  -- The units that stock or orders provide for it.
    order_by date not null,  -- The last day on which an order would reach it.
    short_qty double  -- Those of `provided_qty` that will not be there on the day; blank after the horizon.
);
