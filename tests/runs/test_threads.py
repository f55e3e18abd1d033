"""The other tests give Polars one thread when they run in parallel. A user's machine gives it many."""

import os
import pickle
import subprocess
import sys

import pytest
from polars.testing import assert_frame_equal

import sparewise

pytestmark = pytest.mark.slow

PLAN_TWICE = """
import pickle, sys, sparewise
sys.stdout.buffer.write(pickle.dumps([sparewise.plan(folder) for folder in sys.argv[1:] for _ in range(2)]))
"""


def test_a_plan_on_many_threads_repeats_itself_and_is_the_plan_on_few(store, plain_fleet):
    here = [sparewise.plan(store), sparewise.plan(plain_fleet)]
    command, variables = (
        [sys.executable, "-c", PLAN_TWICE, store, plain_fleet],
        os.environ | {"POLARS_MAX_THREADS": "4"},
    )
    plans = pickle.loads(subprocess.run(command, env=variables, stdout=subprocess.PIPE, check=True).stdout)

    for on_few, first, second in zip(here, plans[::2], plans[1::2], strict=True):
        for name in first.tables.keys() - {"runs"}:
            assert_frame_equal(first[name], second[name], check_exact=True)
            assert_frame_equal(first[name], on_few[name], rel_tol=1e-9)
