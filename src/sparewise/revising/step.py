"""The step that compares a review's levels with the published ones."""

from sparewise.forecast import Forecast
from sparewise.inputs import Inputs
from sparewise.schema import Tables
from sparewise.settings import Settings


def revise(
    inputs: Inputs, forecast: Forecast, settings: Settings, tables: Tables, previous: Tables, kind: str
) -> Tables:
    return tables
