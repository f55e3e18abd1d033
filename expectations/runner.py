"""Running a suite of checks through Great Expectations."""

import gc
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from threading import Lock

import great_expectations as gx
import numpy as np
import polars as pl
from great_expectations.core.batch_definition import BatchDefinition
from great_expectations.data_context import AbstractDataContext, set_context
from great_expectations.data_context.types.base import (
    DataContextConfig,
    InMemoryStoreBackendDefaults,
    ProgressBarsConfig,
)

from sparewise.expectations.checks import Check
from sparewise.models.numerics.arrays import Ints

# Great Expectations keeps its current context in a global.
ONE_CONTEXT_AT_A_TIME = Lock()
# Bounds the copies that pandas and Great Expectations make.
ROWS_PER_BATCH = 2_500_000
# Each expectation and gist that Great Expectations has passed. Most recur, and asking costs more than a small table.
PASSED: set[Hashable] = set()


@dataclass(frozen=True)
class Outcome:
    table: str
    check: Check
    row_count: int
    failed_rows: Ints


def run_suite(table: str, frame: pl.DataFrame, checks: Sequence[Check]) -> list[Outcome]:
    """The rows that fail each check, as Great Expectations finds them. It sees every row only where a gist fails."""
    failed = dict.fromkeys(range(len(checks)), np.zeros(0, np.int64))
    if frame.height and (doubted := with_failing_gist(table, [frame], checks)):
        subjects = frame.with_columns(**{str(at): checks[at].values for at in doubted}).select(map(str, doubted))
        failed.update(zip(doubted, _validate(table, subjects, [checks[at] for at in doubted]), strict=True))
    return [Outcome(table, check, frame.height, failed[at]) for at, check in enumerate(checks)]


def with_failing_gist(table: str, frames: Iterable[pl.DataFrame], checks: Sequence[Check]) -> list[int]:
    """The checks that a row of one of these frames may fail."""
    distinct = {id(check.gist): check.gist.implode().alias(str(at)) for at, check in enumerate(checks)}
    found = dict(zip(distinct, pl.concat(frame.select(distinct.values()) for frame in frames), strict=True))
    gists = [found[id(check.gist)].explode(empty_as_null=False).alias(str(at)) for at, check in enumerate(checks)]
    questions = [(check.kind, repr(check.arguments), *gist) for check, gist in zip(checks, gists, strict=True)]
    if new := list({question: at for at, question in enumerate(questions) if question not in PASSED}.values()):
        rows = np.arange(max(len(gists[at]) for at in new))
        batch = pl.DataFrame([gists[at].gather(rows % len(gists[at])) for at in new])
        failures = _validate(table, batch, [checks[at] for at in new])
        PASSED.update(questions[at] for at, failed in zip(new, failures, strict=True) if not len(failed))
    return [at for at, question in enumerate(questions) if question not in PASSED]


def _validate(table: str, frame: pl.DataFrame, checks: Sequence[Check]) -> list[Ints]:
    """The unexpected rows of each column, under the expectation of the check in the same place."""
    frame = frame.cast({pl.String: pl.Categorical})  # Great Expectations hashes the batch, and text hashes slowly
    failed: dict[str, list[int]] = {column: [] for column in frame.columns}
    with ONE_CONTEXT_AT_A_TIME:
        context, batches = _context()
        set_context(context)
        expectations = [check.kind(column=name, **check.arguments) for name, check in zip(failed, checks, strict=True)]
        suite = gx.ExpectationSuite(name=table, expectations=expectations)
        for start in range(0, frame.height, ROWS_PER_BATCH):
            rows = frame.slice(start, ROWS_PER_BATCH).to_pandas()
            rows.index += start
            for result in batches.get_batch({"dataframe": rows}).validate(suite, result_format="COMPLETE").results:
                if "unexpected_index_list" not in result.result or not result.expectation_config:
                    raise RuntimeError(f"An expectation on {table} could not run: {result.exception_info}")
                failed[result.expectation_config.kwargs["column"]] += result.result["unexpected_index_list"]
    if frame.height > ROWS_PER_BATCH:
        gc.collect()  # Great Expectations leaves its copies of the table in reference cycles
    return [np.array(rows, np.int64) for rows in failed.values()]


@cache
def _context() -> tuple[AbstractDataContext, BatchDefinition]:  # type: ignore[type-arg]
    config = DataContextConfig(
        store_backend_defaults=InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        progress_bars=ProgressBarsConfig(globally=False),
    )
    context = gx.get_context(project_config=config, mode="ephemeral")
    asset = context.data_sources.add_pandas("run").add_dataframe_asset("table")
    return context, asset.add_batch_definition_whole_dataframe("rows")
