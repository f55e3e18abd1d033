"""The `core` schema: built from the accepted raw rows, and read by the planning steps."""

from sparewise.intake.core.building import build
from sparewise.intake.core.loading import load, load_forecast, load_outset, store_forecast, store_outset

__all__ = ["build", "load", "load_forecast", "load_outset", "store_forecast", "store_outset"]
