import numpy as np
import polars as pl
import pytest

from sparewise.expectations import runner
from sparewise.expectations.checks import between, filled, holds, one_of

CHECKS = [
    filled("size"),
    filled("word"),
    between("size", 0, 10),
    between("size", 1, 5),
    one_of("word", ("in", "out")),
    holds("size", "is even", pl.col("size") % 2 == 0, ""),
]
IS_WRONG = [
    lambda size, word: size is None or np.isnan(size),
    lambda size, word: word is None,
    lambda size, word: size is not None and (size < 0 or size > 10),
    lambda size, word: size is not None and (size < 1 or size > 5),
    lambda size, word: word not in ("in", "out", None),
    lambda size, word: size is not None and size % 2 != 0,
]
SOUND = [(2.0, "in"), (4.0, "out"), (2.0, "out")]


def failed_rows(rows):
    frame = pl.DataFrame(rows, {"size": pl.Float64, "word": pl.String}, orient="row")
    return [outcome.failed_rows.tolist() for outcome in runner.run_suite("table", frame, CHECKS)]


@pytest.mark.parametrize(
    "rows",
    [
        [],
        [(None, None)],
        [*SOUND, (-2.0, "in"), *SOUND],
        [*SOUND, (8.0, "Out"), (np.nan, None), *SOUND, (np.inf, "in")],
        [(3.0, "a"), (None, "b"), (12.0, "c"), *SOUND],
    ],
)
def test_every_failing_row_is_found_whatever_passed_before_and_in_whichever_batch(rows, monkeypatch):
    monkeypatch.setattr(runner, "ROWS_PER_BATCH", 5)
    assert not any(failed_rows(SOUND))
    assert failed_rows(rows) == [[at for at, row in enumerate(rows) if is_wrong(*row)] for is_wrong in IS_WRONG]
