"""The stocking methods by name. A new one is a file in `methods`, a line here, and its name in the settings."""

from collections.abc import Callable

from sparewise.stocking.methods import metric, service
from sparewise.stocking.problem import Choice, Problem

METHODS: dict[str, Callable[[Problem], Choice]] = {
    "service": service.choose,
    "metric": metric.choose,
}
