"""Sparewise: stock levels, purchases, moves and disposals for spare parts."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sparewise.domain.errors import InputError

if TYPE_CHECKING:
    from sparewise.runs.compare import Comparison, compare
    from sparewise.runs.connect import connect
    from sparewise.runs.plan import Plan, plan

__all__ = ["Comparison", "InputError", "Plan", "compare", "connect", "plan"]

_HOMES = {"plan": "plan", "Plan": "plan", "compare": "compare", "Comparison": "compare", "connect": "connect"}


def __getattr__(name: str) -> Any:
    """Import the pipeline on first use, so that the command line starts at once."""
    if name not in _HOMES:
        raise AttributeError(f"module 'sparewise' has no attribute {name!r}")
    return getattr(import_module(f"sparewise.runs.{_HOMES[name]}"), name)
