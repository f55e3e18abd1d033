"""The `sparewise` command and its exit status: 0 done, 2 bad input or settings, 1 anything else."""

import io
import os
import sys
import threading

import typer

from sparewise.cli.backtest import backtest
from sparewise.cli.check import check
from sparewise.cli.compare import compare
from sparewise.cli.desk import desk
from sparewise.cli.explain import explain
from sparewise.cli.flows import review, stratify
from sparewise.cli.init import init
from sparewise.cli.query import query
from sparewise.cli.read import read
from sparewise.cli.serve import serve
from sparewise.cli.terminal import warn
from sparewise.domain.errors import InputError
from sparewise.domain.interruption import interruptible

# At exit Prefect sends what it has queued, and tries for minutes if its server has gone.
EXIT_SECONDS = 10

app = typer.Typer(
    help="How many of each spare part to hold and where, what to buy or move, and what to dispose of.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)
for command in (init, read, check, review, desk, stratify, backtest, explain, compare, query, serve):
    app.command()(command)


def command_line() -> None:
    """`main` in a process of its own, which no library's thread can keep alive."""
    try:
        main()
    except SystemExit as end:
        limit = threading.Timer(EXIT_SECONDS, os._exit, [int(end.code or 0)])
        limit.daemon = True
        limit.start()
        sys.stdout.flush()
        raise


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin, and slow the kernels
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8")  # a Windows pipe would otherwise fail on a part's name
    try:
        with interruptible():
            app(prog_name="sparewise")
    except InputError as error:
        warn(str(error), "red")
        sys.exit(2)
    except OSError as error:
        warn(str(error), "red")
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)
