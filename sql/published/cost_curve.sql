-- One row per point: what more or less stock would deliver, over the items of each method. A method with no budget or shared target has only its chosen point.
create table cost_curve (
    method varchar not null,  -- The stocking method whose items these are.
    investment double not null,  -- The sum of `unit_price` × `max_level`.
    expected_backorders double not null,  -- Units owed to users, on average.
    expected_line_fill double not null,  -- The share of requests filled whole from the shelf.
    is_chosen boolean not null  -- True on the one point of each method that is the published levels.
);
