-- One row per item, with defaults applied, criticality resolved and missing prices filled in.
create or replace table core.items as
with fitted as (
    select
        item_id,
        sum(quantity * fleet_size) as units,
        sum(quantity * fleet_size) filter (criticality = 'vital') as vital_units,
        sum(quantity * fleet_size) filter (criticality = 'essential') as essential_units,
        sum(quantity * fleet_size) filter (criticality = 'auxiliary') as auxiliary_units
    from core.installations
    inner join core.equipment using (equipment_id)
    group by item_id
),

-- A successor takes over its predecessors' history, and so their time in service.
inherited as (
    select
        successor_id as item_id,
        if(count(in_service_date) = count(*), min(in_service_date), null) as in_service_date
    from raw.items
    inner join core.successors using (item_id)
    group by successor_id
),

-- A rejected row taints the item it names, however loosely, or the parts of its equipment; and their successors.
tainted as (
    select unnest([item_id, successor_id]) as item_id
    from core.successors
    where
        lower(ltrim(item_id, '0')) in (
            select lower(ltrim(item_id, '0')) from raw.rejected_rows where source_table != 'decisions'
        )
        or item_id in (select item_above from raw.rejected_rows where item_above is not null)
        or item_id in (select item_id from raw.installations semi join raw.rejected_rows using (equipment_id))
),

-- Last year's planned work stands in for the routine jobs that are not yet booked.
planned as (
    select
        successor_id as item_id,
        greatest(sum(quantity) filter (date >= getvariable('as_of') - 365), 0) as planned_qty
    from raw.transactions
    inner join core.successors using (item_id)
    where kind = 'planned'
    group by successor_id
),

repaired as (
    select item_id from raw.items
    where greatest(base_repair_fraction, repair_survival_rate) > 0 or coalesce(base_repair_days, depot_repair_days) >= 0
    union
    select item_id from raw.item_sites
    where base_repair_fraction > 0 or coalesce(base_repair_days, depot_repair_days) >= 0
),

-- An ERP writes "never" as a day in 1900 or 9999. It may also call the day of the latest purchase a last order date.
ending as (
    select
        item_id,
        if(year(last_order_date) between 1971 and 2199, last_order_date, null) as last_day,
        if(year(end_of_use_date) between 1971 and 2199, end_of_use_date, null) as end_day,
        last_day is not null and count(last_day) over () > 1 and count(end_day) over () = 0
            and max(last_day) over () <= getvariable('as_of') as is_last_order_doubted
    from raw.items
    where coalesce(last_order_date, end_of_use_date) is not null
),

gathered as (
    select
        successors.item,
        successors.successor,
        items.* exclude (file, row_number, site_id, is_preferred, currency) replace (
            coalesce(item_group, '') as item_group,
            nullif(unit_price, 0) as unit_price,
            inherited.in_service_date as in_service_date,
            if(is_last_order_doubted, null, last_day) as last_order_date,
            end_day as end_of_use_date,
            coalesce(vital_installs, vital_units, 0) as vital_installs,
            coalesce(essential_installs, essential_units, 0) as essential_installs,
            coalesce(auxiliary_installs, auxiliary_units, 0) as auxiliary_installs
        ),
        planned.planned_qty,
        coalesce(is_last_order_doubted, false) as is_last_order_doubted,
        coalesce(fitted.units, 0) as fitted_units,
        items.item_id in (from repaired) as has_repair_data,
        case
            when criticality = 'vital' or greatest(items.vital_installs, vital_units) > 0 then 'vital'
            when criticality = 'essential' or greatest(items.essential_installs, essential_units) > 0 then 'essential'
            when criticality = 'auxiliary' or greatest(items.auxiliary_installs, auxiliary_units) > 0 then 'auxiliary'
        end as highest_criticality
    from raw.items
    inner join core.successors using (item_id)
    left join fitted using (item_id)
    left join inherited using (item_id)
    left join planned using (item_id)
    left join ending using (item_id)
)

select
    * exclude (fitted_units, has_repair_data, highest_criticality) replace (
        coalesce(unit_price, median(unit_price) over item_group, median(unit_price) over (), 1) as unit_price,
        coalesce(
            lead_time_days, median(lead_time_days) over item_group, median(lead_time_days) over (), 0
        ) as lead_time_days,
        coalesce(description, '') as description,
        if(last_order_date < getvariable('as_of') and status is distinct from 'blocked', 'discontinued', coalesce(status, 'active'))
            as status,
        coalesce(highest_criticality, getvariable('default_criticality')) as criticality,
        greatest(ceil(set_size), 1)::bigint as set_size,
        coalesce(nullif(min_order_qty, 0), least(nullif(order_multiple, 0), 1)) as min_order_qty,
        coalesce(nullif(order_multiple, 0), 1) as order_multiple,
        coalesce(essentiality, 1) as essentiality,
        coalesce(is_repairable, has_repair_data) as is_repairable,
        coalesce(base_repair_fraction, 0) as base_repair_fraction,
        coalesce(condemnation_fraction, 0) as condemnation_fraction,
        coalesce(procurement_interval_days, 0) as procurement_interval_days,
        nullif(shelf_life_years, 0) as shelf_life_years,
        coalesce(repair_survival_rate, 1 - condemnation_fraction, 1) as repair_survival_rate
    ),
    unit_price is null as is_unpriced,
    item_id in (from tainted) as has_rejected_row,
    item_id in (from raw.defaulted_items where item_id is not null) as has_default_value,
    highest_criticality is null as is_criticality_default,
    is_repairable is null and not has_repair_data as is_repairable_default,
    false as is_discarded,  -- until a plan chooses that in place of repair
    superseded_by is not null as is_superseded,
    getvariable('is_sparse') as is_only_where_named,
    greatest(fitted_units, vital_installs + essential_installs + auxiliary_installs) as installed_qty
from gathered
window item_group as (partition by item_group)
order by item;
