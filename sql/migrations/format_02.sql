-- Format 1 planned every item at every site, at one price. A file with only a backtest has little of `core`.
create table if not exists core.item_sites (item bigint, site bigint, item_id varchar, site_id varchar);
alter table core.item_sites add column unit_price double;
alter table core.items add column has_default_value boolean default false;
alter table core.sites add column essentiality double default 1;
alter table core.sites add column maximum_level double;
create table core.positions as select item, site from core.items cross join core.sites order by item, site;
alter table core.items add column lead_time_sd_days double;

-- Format 1 took all that was on hand to be usable and free.
create table if not exists core.stock (
    item bigint, site bigint, on_hand double, on_order double, in_repair double, backordered double
);
alter table core.stock add column overdrawn double default 0;
alter table core.stock add column reserved double default 0;
alter table core.stock add column in_transit double default 0;
alter table core.stock add column blocked double default 0;
alter table core.stock add column expired double default 0;
alter table core.stock add column row_count double default 1;
create table core.lots (item bigint, site bigint, expires_on date, quantity double);
create table core.stockouts (item bigint, site bigint, emptied_on date, refilled_on date);

-- Format 1 needed every unit and every machine.
create table if not exists core.equipment (equipment_id varchar, site_id varchar, site bigint, fleet_size double);
create table if not exists core.installations (equipment_id varchar, item_id varchar, item bigint, quantity double);
alter table core.equipment add column required_fleet_size double;
alter table core.installations add column required_quantity double;

create table core.decisions (
    item bigint, decided_on date, item_id varchar, subject varchar, decision varchar, site_id varchar, quantity double,
    reorder_point double, max_level double, reason varchar, decided_by varchar, expires_on date, proposed_qty double,
    plan_as_of date, row_number bigint, ordered_since double
);

-- Format 1 knew of no supplier, order line or coming job.
alter table core.items add column supplier_id varchar;
alter table core.items add column manufacturer_part_no varchar;
alter table core.item_sites add column supplier_id varchar;
create table core.suppliers (supplier_id varchar, min_order_value double, order_cost double, lead_time_days double);
create table core.price_breaks (item bigint, item_id varchar, supplier_id varchar, min_qty double, unit_price double);
create table core.planned_work (item bigint, site bigint, date date, quantity double, chance double);
create table core.orders (
    item bigint, site bigint, order_id varchar, supplier_id varchar, ordered_on date, due_on date, quantity double,
    unit_price double
);

-- Format 1 never chose between repair and discard.
alter table core.items add column depot_repair_cost double;
alter table core.items add column base_repair_cost double;

-- Format 1 knew of no assemblies.
create table core.assemblies (
    parent_item_id varchar, parent_item bigint, item_id varchar, item bigint, quantity double, replacement_share double,
    file varchar, row_number bigint
);

-- Format 1 knew of no lending.
alter table core.sites add column pool varchar;
alter table core.sites add column lateral_days double;
