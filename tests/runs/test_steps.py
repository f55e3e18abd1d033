"""The list of steps, and the runner."""

import gc
import weakref
from pathlib import Path

import pytest

from sparewise.runs.runner import run_steps
from sparewise.runs.step import Step
from sparewise.runs.steps import LABELS, STEPS, first_values, steps_for
from sparewise.warehouse.folder import OutputFolder


@pytest.mark.parametrize(("flow", "given"), [("review", {}), ("stratify", {}), ("backtest", {"cut": None})])
@pytest.mark.parametrize("output", [{}, {"output": OutputFolder(Path("output"))}], ids=["in memory", "published"])
def test_every_argument_is_given_by_an_earlier_step(shop, flow, given, output):
    values = first_values(shop, flow=flow, **given, **output)
    known = set(values)
    for step in steps_for(values):
        assert set(step.takes) <= known, step
        known |= {*step.gives, *step.tells}


def test_every_stage_has_a_label():
    assert set(LABELS) == {step.stage for step in STEPS}


def test_a_stage_that_is_tried_again_resumes_at_the_step_that_failed():
    faults, values = [ConnectionError()], {"units": 3}

    def flaky(doubled):
        if faults:
            raise faults.pop()
        return doubled + 1

    def twice(stage, work):
        with pytest.raises(ConnectionError):
            work()
        work()

    steps = [Step("sum", lambda units: 2 * units, ("doubled",)), Step("sum", flaky, ("total",))]
    run_steps(steps, values, ["total"], twice)
    assert values == {"total": 7}


@pytest.mark.parametrize("is_published", [False, True])
def test_large_values_are_freed_once_no_step_needs_them(shop, is_published):
    last_stages = {"rows": "ingest", "db": "ingest", "lines": "set_levels"}
    last_stages |= dict.fromkeys(("inputs", "catalogue"), "place_stock")
    output, watched, last_outlived = OutputFolder(shop / "output"), {}, {}
    values = first_values(shop, **{"output": output} if is_published else {})

    def run_stage(stage, work):
        work()
        if stage == "ingest":
            watched["rows"] = weakref.ref(values["exports"]["transactions"].rows)
        if stage == "validate":
            watched["lines"] = weakref.ref(values["inputs"].lines)
        watched.update({name: weakref.ref(values[name]) for name in last_stages if name in values})
        last_outlived.update({name: stage for name, value in watched.items() if value() is not None})

    gc.disable()  # a large run cannot wait for the collector
    try:
        with output.claimed():
            run_steps(steps_for(values), values, ["tables"], run_stage)
    finally:
        gc.enable()
    assert last_outlived == last_stages
