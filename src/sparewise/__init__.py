"""Sparewise: stock levels, purchases, moves and disposals for spare parts."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sparewise.errors import InputError

if TYPE_CHECKING:
    from sparewise.api import Plan, plan
    from sparewise.comparing import Comparison, compare

__all__ = ["Comparison", "InputError", "Plan", "compare", "plan"]

_HOMES = {"plan": "api", "Plan": "api", "compare": "comparing", "Comparison": "comparing"}


def __getattr__(name: str) -> Any:
    """Import the pipeline on first use, so that the command line starts at once."""
    if name not in _HOMES:
        raise AttributeError(f"module 'sparewise' has no attribute {name!r}")
    return getattr(import_module(f"sparewise.{_HOMES[name]}"), name)
