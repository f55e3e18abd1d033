import signal
import subprocess
import sys
import time

import pytest

IN_A_QUERY = """
import duckdb, signal, sys

def endless(prog_name=None):
    db = duckdb.connect(config={"threads": 1})
    print("begun", flush=True)
    db.execute("select sum(hash(range)) from range(2_000_000_000)").fetchall()

signal.signal(signal.SIGINT, signal.default_int_handler)
"""
CALLERS = {
    "the command": "from sparewise.cli import app; app.app = endless; app.main()",
    "a program": """
from sparewise.runs.runner import Step, run_steps
try:
    run_steps([Step("query", lambda: endless())], {}, keep=[])
except KeyboardInterrupt:
    sys.exit(130)
""",
}


@pytest.mark.skipif(sys.platform == "win32", reason="It needs POSIX signals.")
@pytest.mark.parametrize("caller", CALLERS)
def test_ctrl_c_within_a_query_ends_a_run_as_it_does_elsewhere(caller):
    command = [sys.executable, "-c", IN_A_QUERY + CALLERS[caller]]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline() == "begun\n"
        time.sleep(0.5)
        process.send_signal(signal.SIGINT)
        assert (process.stderr.read(), process.wait()) == ("", 130)
