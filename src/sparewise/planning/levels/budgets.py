"""What the methods that share money among items have in common."""

import math

import numpy as np
import polars as pl

from sparewise.domain.errors import InputError
from sparewise.models.allocation.frontier import ROUNDING, Frontier
from sparewise.models.numerics.arrays import Floats


def refuse_short_budget(setting: str, budget: float, least: float) -> None:
    if least > budget * (1 + ROUNDING):
        enough = math.ceil(least * 100 * (1 - ROUNDING / 2)) / 100
        raise InputError(
            f"{setting} is {budget:,.2f}, but overrides, minimum levels and floors already need {enough:,.2f}.\n"
            f"Set it to at least {enough:.2f}, or relax those."
        )


def trade_off(frontier: Frontier, investment: Floats, backorders: Floats, missed: Floats, lines: float) -> pl.DataFrame:
    """An outline of the frontier, from each option's investment, backorders and lines missed a year out of `lines`."""
    points = frontier.outline()
    return pl.DataFrame(
        {
            "investment": frontier.along(investment)[points],
            "expected_backorders": np.maximum(frontier.along(backorders)[points], 0),
            "expected_line_fill": np.clip(1 - frontier.along(missed)[points] / (lines or 1), 0, 1),
        }
    )
