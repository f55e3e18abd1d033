"""Reviews that meet with an accident. Each is run in a process of its own."""

import os
import resource
import signal
import sys
import threading
import time

import pytest

from sparewise.flows.launch import launch


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def killed_at_stage(folder, label):
    launch("review", folder, None, {}, on_stage=lambda begun: begun == label and die())


def killed_while_writing(folder):
    log = folder / "output" / ".staging" / "sparewise.duckdb.wal"

    def watch():
        while not log.exists():
            time.sleep(0.0005)
        die()

    def on_stage(label):
        if label == "Writing the warehouse":
            threading.Thread(target=watch, daemon=True).start()

    launch("review", folder, None, {}, on_stage=on_stage)


def killed_before_replacing(folder, name):
    target = str(folder / "output" / name)
    sys.addaudithook(lambda event, arguments: event == "os.rename" and str(arguments[1]) == target and die())
    launch("review", folder, None, {})


def out_of_space(folder, label, most_bytes):
    """From this stage on no file may grow beyond the size, which fails writes as a full disk does."""

    def on_stage(begun):
        if begun == label:
            resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes))

    with pytest.raises(OSError, match=r"no space left.*Nothing was published"):
        launch("review", folder, None, {}, on_stage=on_stage)


def unharmed(folder):
    launch("review", folder, None, {})
