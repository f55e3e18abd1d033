-- One row per kind of equipment and site, with defaults applied.
create or replace table core.equipment as
select
    equipment.equipment_id,
    sites.site_id,
    sites.site,
    sum(coalesce(fleet_size, 1)) as fleet_size,
    arg_min(criticality, list_position(getvariable('criticalities'), criticality)) as criticality,
    coalesce(
        weighted_avg(coalesce(operating_hours_per_year, 8760), nullif(coalesce(fleet_size, 1), 0)), 0
    ) as operating_hours_per_year,
    if(count(required_fleet_size) > 0, sum(coalesce(required_fleet_size, fleet_size, 1)), null) as required_fleet_size
from raw.equipment
inner join core.sites on sites.site_id = coalesce(getvariable('only_site_id'), equipment.site_id)
group by all
order by all;
