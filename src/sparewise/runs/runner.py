"""Running steps in order: each is handed the values that its arguments name, and its result is named for the next."""

from collections import deque
from collections.abc import Callable, Collection, Iterable
from itertools import takewhile

from sparewise.domain.interruption import interruptible
from sparewise.models.numerics.kernels import kernels_here
from sparewise.runs.step import Step, Values, own_values

Work = Callable[[], None]


def run_steps(
    steps: Iterable[Step],
    values: Values,
    keep: Collection[str],
    run_stage: Callable[[str, Work], None] = lambda stage, work: work(),
) -> None:
    """Update `values` with each step's results, and release those that neither a later step nor `keep` names.

    `run_stage` is handed the name and the work of each stage. If the work fails, `values` is as the failed step found
    it, and calling the work again resumes at that step.

    >>> values = {"price": 7, "units": 3}
    >>> run_steps([Step("value", lambda price, units: price * units, ("value",))], values, keep=["value"])
    >>> values
    {'value': 21}
    """
    pending = deque(steps)

    @interruptible()
    def work() -> None:
        stage = pending[0].stage
        while pending and pending[0].stage == stage:
            for _ in range(_advance(list(pending), values)):
                pending.popleft()
            needed = ([*step.takes, *["partitions"] * step.by_partition] for step in pending)
            for name in set(values).difference(keep, *needed):
                del values[name]

    while pending:
        run_stage(pending[0].stage, work)


def _advance(pending: list[Step], values: Values) -> int:
    """Run the next step, or as many as each partition can take in one go, and return how many."""
    step, partitions = pending[0], values.get("partitions")
    if partitions is None:
        results = step.results(own_values(values, 0) if step.by_partition else values)
        values.update(results | {name: [results[name]] for name in step.tells})
        return 1
    if not step.by_partition:
        with kernels_here():  # a cluster is for the partitions
            values.update(step.results(values))
        return 1
    steps = list(takewhile(lambda each: each.by_partition and each.stage == step.stage, pending))
    wanted = {name for later in pending[len(steps) :] if later.by_partition for name in later.takes}
    values.update(partitions.run(steps, values, wanted))
    return len(steps)
