"""Sparewise: stock levels, purchases, moves and disposals for spare parts."""

from typing import TYPE_CHECKING, Any

from sparewise.errors import InputError

if TYPE_CHECKING:
    from sparewise.api import Plan, plan

__all__ = ["InputError", "Plan", "plan"]


def __getattr__(name: str) -> Any:
    """Import the pipeline on first use, so that the command line starts at once."""
    if name not in __all__:
        raise AttributeError(f"module 'sparewise' has no attribute {name!r}")
    from sparewise import api

    return getattr(api, name)
