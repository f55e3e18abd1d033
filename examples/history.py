"""Drawing a synthetic history of issues."""

from datetime import date

import numpy as np
import polars as pl

from sparewise.models.numerics.arrays import DAYS_PER_YEAR, Floats

AS_OF = date(2026, 1, 1)


def draw_issues(
    random: np.random.Generator, annual_lines: Floats, mean_size: Floats, years: int, years_in_use: Floats | None = None
) -> pl.DataFrame:
    """Poisson lines of geometric size, in date order. `row` is the index into the arrays.

    A row with fewer `years_in_use` than `years` stops being asked for after that long.
    """
    in_use = np.full(len(annual_lines), float(years)) if years_in_use is None else years_in_use
    row = np.repeat(np.arange(len(annual_lines)), random.poisson(annual_lines * in_use))
    day = (random.random(len(row)) * in_use[row] * DAYS_PER_YEAR).astype(np.int32)
    first_day = np.datetime64(AS_OF) - int(years * DAYS_PER_YEAR)
    issues = pl.DataFrame({"row": row, "date": first_day + day, "quantity": random.geometric(1 / mean_size[row])})
    return issues.sort("date", "row", "quantity")
