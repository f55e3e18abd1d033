"""The `core` schema: built from the accepted raw rows, and read by the planning steps."""

from sparewise.intake.core.building import build, build_tables
from sparewise.intake.core.forecasts import load_forecast, load_outset
from sparewise.intake.core.loading import load

__all__ = ["build", "build_tables", "load", "load_forecast", "load_outset"]
