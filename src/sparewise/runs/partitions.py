"""A large catalogue's partitions, which are put away between steps and worked on a few at a time."""

import os
from collections.abc import Callable, Collection, Iterable, Iterator
from contextvars import ContextVar
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl
from threadpoolctl import threadpool_limits

from sparewise.domain.notes import merged, note_rows
from sparewise.domain.packed import Packed, PackedFrame, Pieces, Results
from sparewise.domain.threads import in_turn
from sparewise.models.numerics.kernels import kernels_here
from sparewise.runs.record import with_tables
from sparewise.runs.step import Step, Values, own_values

Job = Callable[[], Any]
# Each takes some 300 MiB. Further cores work within a partition.
MOST_AT_ONCE = 4
ALIKE_IN_ALL = ("network_targets", "retention_sensitivity", "retention_proceeds")


def run_here(jobs: Iterable[Job]) -> Iterator[Any]:
    # The limit is the whole process's, so a job must not be the one to lift it.
    with threadpool_limits(1, "blas"):
        yield from in_turn(jobs, min(os.cpu_count() or 1, MOST_AT_ONCE))


partition_runner: ContextVar[Callable[[Iterable[Job]], Iterator[Any]]] = ContextVar(
    "partition_runner", default=run_here
)


class Done(NamedTuple):
    """What comes back from a partition: the values that it keeps, those that it tells, and its rows of each table."""

    names: list[str]
    kept: Packed[Values]
    told: Values
    tables: dict[str, PackedFrame]


class Partitions:
    """`stored` has, for each partition and each of its values by name, the bundle that it is in."""

    def __init__(self, values: Iterable[Values], work: Path | None) -> None:
        def stored(each: Values) -> dict[str, Packed[Values]]:
            return dict.fromkeys(each, Packed(each).stow(work))

        self.work, self.stored = work, list(run_here(partial(stored, each) for each in values))

    def map(
        self, function: Callable[[Values], Any], names: Collection[str], requests: Iterable[tuple[int, Values]]
    ) -> Iterator[Any]:
        """Call the function for each of these partitions, with the values given and its own of these names."""
        jobs = (
            partial(_call, function, {name: self.stored[number][name] for name in names}, given)
            for number, given in requests
        )
        return partition_runner.get()(jobs)

    def value(self, number: int, name: str) -> Any:
        return self.stored[number][name].value()[name]

    def run(self, steps: list[Step], values: Values, wanted: Collection[str]) -> Values:
        """Take every partition through these steps, and return the run's new values. A failure changes nothing."""
        needed: set[str] = set()
        for step in reversed(steps):
            needed = needed.difference(step.gives).union(step.takes)
        own = needed.intersection(self.stored[0])
        shared = {name: values[name] for name in needed - own - {"tables"}}
        requests = ((number, own_values(shared, number)) for number in range(len(self.stored)))
        done = [self._stowed(each) for each in self.map(partial(_run, steps, wanted), own, requests)]
        told = {name: [each.told[name] for each in done] for name in done[0].told}
        tables = _joined(values["tables"], [each.tables for each in done])
        self.stored = [
            {name: bundle for name, bundle in stored.items() if name in wanted} | dict.fromkeys(each.names, each.kept)
            for stored, each in zip(self.stored, done, strict=True)
        ]
        return told | {"tables": tables}

    def _stowed(self, done: Done) -> Done:
        for each in (done.kept, *done.tables.values(), *done.told.values()):
            if isinstance(each, Packed | PackedFrame):
                each.stow(self.work)
        return done


def _call(function: Callable[[Values], Any], bundles: dict[str, Packed[Values]], given: Values) -> Any:
    opened = {id(bundle): bundle for bundle in bundles.values()}
    values = {key: bundle.value() for key, bundle in opened.items()}
    with kernels_here():
        return function(given | {name: values[id(bundle)][name] for name, bundle in bundles.items()})


def _run(steps: list[Step], wanted: Collection[str], values: Values) -> Done:
    values["tables"] = {"notes": note_rows("", ())}
    for step in steps:
        values.update(step.results(values))
    kept = {name: values[name] for step in steps for name in step.gives if name in wanted and name != "tables"}
    told = {name: values[name] for step in steps for name in step.tells}
    return Done(list(kept), Packed(kept), told, {name: PackedFrame(rows) for name, rows in values["tables"].items()})


def _joined(tables: Results, partitions: list[dict[str, PackedFrame]]) -> Results:
    """A partition's rows of a table replace any that it gave before."""
    tables = with_tables(tables, {"notes": merged(pl.concat(each.pop("notes").value() for each in partitions))})
    for name in dict.fromkeys(name for each in partitions for name in each):
        new, before = {number: each[name] for number, each in enumerate(partitions) if name in each}, tables.get(name)
        if name in ALIKE_IN_ALL:
            tables[name] = next(iter(new.values())).value()
        else:
            tables[name] = Pieces((before.packed if isinstance(before, Pieces) else {}) | new)
    return tables
