"""Long work in a process of its own, so that the desk goes on answering and a failure cannot bring it down."""

import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO, Any, Literal

from sparewise.desk.settings_file import toml_value

BAD_INPUT = 2
LINES_OF_A_CRASH = 12


class Job:
    """`stages` has the time at which each began. A job announces one as a line that ends in three dots."""

    def __init__(self, kind: Literal["review", "trial"], target: Mapping[str, Any], arguments: Sequence[str]) -> None:
        self.kind, self.target = kind, dict(target)
        self.state: Literal["running", "done", "failed", "stopped"] = "running"
        self.stages = [("Starting", time.monotonic())]
        self.output = self.problem = ""
        self._ended_at: float | None = None
        self._is_stopping = False
        output = tempfile.TemporaryFile("w+", encoding="utf-8")  # noqa: SIM115
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", *arguments],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
            env=os.environ | {"TTY_COMPATIBLE": "0", "PYTHONIOENCODING": "utf-8"},  # plain lines, and no spinner
        )
        threading.Thread(target=self._follow, args=[output], daemon=True).start()

    @property
    def seconds_by_stage(self) -> list[tuple[str, float]]:
        stages = list(self.stages)
        ends = [*(began for _, began in stages[1:]), self._ended_at or time.monotonic()]
        return [(label, end - began) for (label, began), end in zip(stages, ends, strict=True)]

    def stop(self) -> None:
        """A run publishes all or nothing, so it may be ended at any moment."""
        self._is_stopping = True
        self._process.terminate()
        self._process.wait()

    def _follow(self, output: IO[str]) -> None:
        said: list[str] = []
        with output, self._process as process:
            for line in map(str.rstrip, process.stderr or ()):
                if line.endswith("...") and line[:-3].replace(" ", "").isalpha():
                    self.stages.append((line[:-3], time.monotonic()))
                    said.clear()
                else:
                    said.append(line)
            status = process.wait()
            output.seek(0)
            self.output = output.read()
        if status == BAD_INPUT:
            self.problem = "\n".join(said)
        elif status < 0:
            self.problem = "The system ended it, as it does when memory runs out."
        elif status:
            self.problem = "\n".join(said[-LINES_OF_A_CRASH:])
        self._ended_at = time.monotonic()
        self.state = "done" if status == 0 else "stopped" if self._is_stopping else "failed"


def start_review(folder: Path, out: Path, kind: str, overrides: Mapping[str, Any], target: Mapping[str, Any]) -> Job:
    flags = [f"--out={out}", f"--kind={kind}", *(f"--set={line}" for line in _lines(overrides))]
    return Job("review", target, ["sparewise", "review", *flags, "--", str(folder)])


def start_trial(folder: Path, out: Path, run_id: str, overrides: Mapping[str, Any], target: Mapping[str, Any]) -> Job:
    return Job("trial", target, ["sparewise.desk.trial", str(folder), str(out), run_id, *_lines(overrides)])


def _lines(overrides: Mapping[str, Any]) -> list[str]:
    return [f"{key}={toml_value(value)}" for key, value in overrides.items()]
