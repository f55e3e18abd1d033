"""The stocking methods by name. A new one is a file in `methods`, a line here, and its name in the settings."""

from collections.abc import Callable

from sparewise.planning.levels.methods import (
    cycle_service,
    days_of_supply,
    insurance,
    lead_time_factor,
    metric,
    penalty,
    provisioning_table,
    service,
)
from sparewise.planning.levels.problem import Choice, Problem

METHODS: dict[str, Callable[[Problem], Choice]] = {
    "service": service.choose,
    "metric": metric.choose,
    "penalty": penalty.choose,
    "insurance": insurance.choose,
    "cycle_service": cycle_service.choose,
    "lead_time_factor": lead_time_factor.choose,
    "days_of_supply": days_of_supply.choose,
    "provisioning_table": provisioning_table.choose,
}
