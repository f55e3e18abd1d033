"""Every setting and column either has a condition under which it is warned of, or is declared always to count."""

from fnmatch import fnmatchcase

from sparewise.domain import schema
from sparewise.domain.settings import Settings
from sparewise.domain.settings.section import Section
from sparewise.domain.settings.sources import Join, Source
from sparewise.intake.tables import idle
from sparewise.planning.effects.step import CONDITIONS

# Whatever else is given, these change what some command publishes or stop it, or their own code says why they do not.
ALWAYS_IN_EFFECT = {
    "": "as_of currency exchange_rates",  # intake.tables.idle warns of rates that no price needs
    "assemblies": "item_id parent_item_id quantity",
    "costs": "holding_rate order_cost price_surcharge",
    "dask": "scheduler_address",
    "decisions": "decided_by decided_on decision expires_on item_id max_level plan_as_of proposed_qty quantity reason "
    "reorder_point site_id subject",  # decision_outcomes says what each row did
    "demand": "method",
    "desk": "accept_below",
    "equipment": "equipment_id fleet_size site_id",
    "erp": "system",
    "foreign_sales": "equipment_id fleet_size operating_hours_per_year",
    "installations": "equipment_id failures_per_hour item_id quantity required_quantity",
    "item_sites": "activity_level criticality currency current_max_level current_reorder_point initial_annual_demand "
    "item_id parent_site_id planned_activity_level site_id status supplier_id unit_price",
    "items": "auxiliary_installs criticality currency description essential_installs foreign_annual_demand "
    "foreign_obsolescence_rate foreign_provisioning_qty foreign_sale_price foreign_sale_price_unserviceable "
    "is_preferred is_repairable item_group item_id lead_time_days manufacturer_part_no method min_order_qty "
    "obsolescence_rate order_multiple set_size shelf_life_years site_id status superseded_by supplier_id unit "
    "unit_price vital_installs last_order_date end_of_use_date",
    "orders": "currency due_on is_cancelled is_closed item_id order_id ordered_on quantity received_on received_qty "
    "site_id supplier_id unit unit_price",
    "overrides": "expires_on item_id max_level reason reorder_point retain_qty site_id",
    "past_disposals": "currency is_fire_sale is_foreign_sale is_serviceable item_id quantity unit_price",
    "price_breaks": "currency item_id min_qty supplier_id",
    "quarterly": "min_gain",
    "retention.foreign": "discount_rate disposal_return_rate fire_sale_price fire_sale_price_unserviceable "
    "fire_sale_share obsolescence_rate sale_price sale_price_unserviceable storage_rate",
    "retention.own": "discount_rate disposal_return_rate max_years min_years obsolescence_rate storage_rate",
    "schedule": "annual quarterly settle_seconds",
    "sites": "activity_level parent_site_id planned_activity_level site_id",
    "sources": "columns database_url_env defaults file header_row joins kind_preset kinds on open_questions patterns "
    "query values where where_not",
    "stock": "backordered condition counted_on expires_on in_repair in_transit item_id on_hand on_order reserved "
    "site_id unit unserviceable",
    "suppliers": "currency lead_time_days supplier_id",  # intake.core.suppliers warns of lead times that no part needs
    "transactions": "chance date direction from_site_id is_cancelled item_id kind quantity quantity_in quantity_out "
    "site_id to_site_id unit",
    "unit_conversions": "base_units item_id unit",
    "validation": "max_rejected_share",
}


def settings(section=None, prefix=""):
    for key, value in section or Settings():
        yield from settings(value, f"{prefix}{key}.") if isinstance(value, Section) else [prefix + key]


NAMES = {
    *(set(settings()) - {"sources"}),
    *(f"sources.{key}" for key in Source.model_fields | Join.model_fields),
    *(f"{name}.{column}" for name, table in schema.tables("raw").items() for column in table.columns),
}
PATTERNS = {name for condition in CONDITIONS for name in condition.names.split()}
PATTERNS |= {f"sources.{key}" for keys in idle.CONDITIONS for key in keys.split()}
CONDITIONAL = {name for name in NAMES for each in PATTERNS if fnmatchcase(name, each) or each.startswith(f"{name}.")}
LISTED = {f"{section}.{key}".lstrip(".") for section, keys in ALWAYS_IN_EFFECT.items() for key in keys.split()}


def test_every_setting_and_column_has_a_condition_or_is_always_in_effect():
    assert not NAMES - CONDITIONAL - LISTED, "Add a condition in planning/effects, or list it above."


def test_nothing_is_listed_that_has_a_condition_or_does_not_exist():
    assert not LISTED - (NAMES - CONDITIONAL)


def test_every_condition_names_what_exists():
    plain = {name for name in PATTERNS if "*" not in name}
    assert {name for name in plain if not {name, name.rpartition(".")[0]} & NAMES} == set()
