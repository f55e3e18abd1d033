import signal
import subprocess
import sys
import time

import pytest

IN_A_QUERY = """
import duckdb, signal
from sparewise.cli import app

def endless(prog_name):
    db = duckdb.connect(config={"threads": 1})
    print("begun", flush=True)
    db.execute("select sum(hash(range)) from range(2_000_000_000)").fetchall()

signal.signal(signal.SIGINT, signal.default_int_handler)
app.app = endless
app.main()
"""


@pytest.mark.skipif(sys.platform == "win32", reason="It needs POSIX signals.")
def test_ctrl_c_within_a_query_ends_the_command_as_it_does_elsewhere():
    command = [sys.executable, "-c", IN_A_QUERY]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline() == "begun\n"
        time.sleep(0.5)
        process.send_signal(signal.SIGINT)
        assert (process.stderr.read(), process.wait()) == ("", 130)
