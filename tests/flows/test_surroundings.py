"""A review among proxies, passwords, locked files and servers that fail."""

import errno
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import duckdb
import httpx
import psutil
import pytest
from prefect.settings import PREFECT_API_URL, temporary_settings

from sparewise.domain.errors import InputError
from sparewise.flows.connection import require_answer
from sparewise.tasks import stage
from tests.flows.test_own_server import OWN_SERVER, read_until

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="These tests need POSIX signals.")


@pytest.fixture
def unwritable(tmp_path):
    """A folder that not even root can make."""
    (tmp_path / "file").touch()
    return tmp_path / "file" / "home"


def test_a_review_runs_with_a_socks_proxy_a_server_password_and_no_home(shop, start, unwritable):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        variables = {
            "ALL_PROXY": f"socks5://127.0.0.1:{unused.getsockname()[1]}",
            "PREFECT_SERVER_API_AUTH_STRING": "planner:secret",
            "PREFECT_HOME": unwritable,
        }
        process = start("review", shop, env=OWN_SERVER | variables)
        read_until(process, "Reading the exports")
        process.send_signal(signal.SIGSTOP)
        (server,) = psutil.Process(process.pid).children()
        (port,) = {each.laddr.port for each in server.net_connections() if each.status == psutil.CONN_LISTEN}
        url = f"http://127.0.0.1:{port}/api"
        with temporary_settings({PREFECT_API_URL: url}), pytest.raises(InputError, match="PREFECT_API_AUTH_STRING"):
            require_answer(url)
        process.send_signal(signal.SIGCONT)
        terminal = process.stdout.read()
    assert process.wait() == 0, terminal
    assert "Annual review as of" in terminal
    assert "stopped answering" not in terminal


def test_a_kernel_with_nowhere_to_be_cached_is_compiled_and_the_user_is_told_once(tmp_path, unwritable):
    (tmp_path / "__pycache__").touch()
    (tmp_path / "twice.py").write_text(
        "from sparewise.flows.compiling import noticing_compiles\n"
        "from sparewise.models.numerics.kernels import kernel\n"
        "@kernel\n"
        "def twice(x): return 2 * x\n"
        "with noticing_compiles(print): print(twice(4), twice(0.25))\n"
    )
    variables = os.environ | dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(unwritable))
    done = subprocess.run([sys.executable, tmp_path / "twice.py"], env=variables, capture_output=True, text=True)
    notice, result = done.stdout.splitlines()
    assert notice.startswith("Compiling")
    assert result == "8 0.5"


def test_every_kernel_is_imported_with_nowhere_to_be_cached(unwritable):
    every_model = (
        "import importlib, pkgutil, sparewise.models as models\n"
        "for each in pkgutil.walk_packages(models.__path__, 'sparewise.models.'): importlib.import_module(each.name)"
    )
    only_there = {"NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator", "NUMBA_CACHE_DIR": str(unwritable)}
    done = subprocess.run(
        [sys.executable, "-c", every_model], env=os.environ | only_there, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


def test_a_review_outlives_the_users_server_and_says_so(shop, start, relay, published):
    process = start("review", shop, env={"PREFECT_API_URL": relay.url})
    read_until(process, "Reading the exports")
    relay.cut()
    terminal = process.stdout.read()

    assert process.wait() == 0
    assert "stopped answering. These results are published" in terminal
    assert "Traceback" not in terminal
    assert published(shop / "output", "from stock_levels").height == 3


def test_bad_input_is_still_named_when_the_server_has_gone(shop, start, relay):
    (shop / "stock.csv").write_text("item_id,on_hand\n" + "unknown,1\n" * 50)
    process = start("review", shop, env={"PREFECT_API_URL": relay.url})
    read_until(process, "Reading the exports")
    relay.cut()
    assert "rejected_rows.csv" in process.stdout.read()
    assert process.wait() == 2


def test_a_locked_file_is_tried_again(shop, launch, monkeypatch):
    """Windows refuses to open a file that its writer holds. Linux has no such lock, so the refusal is simulated."""
    real_open, labels = Path.open, []

    def refusing(path, *arguments, **options):
        if path.name == "stock.csv" and labels.count("Reading the exports") < 3:
            raise PermissionError(errno.EACCES, "Permission denied")
        return real_open(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", refusing)
    monkeypatch.setattr(stage, "RETRY_DELAYS_SECONDS", [0, 0, 0])
    assert launch("review", shop, on_stage=labels.append)["stock_levels"].height == 3
    assert sum("stock.csv cannot be opened" in label and "Trying again" in label for label in labels) == 2


@pytest.mark.parametrize(
    ("fault", "is_retried"),
    [
        (duckdb.IOException("IO Error: Could not write file: Input/output error"), True),
        (duckdb.IOException("IO Error: Could not write file: No space left on device"), False),
        (httpx.ConnectError("Connection refused"), True),
        (InputError("items.csv is empty."), False),
    ],
)
def test_only_faults_that_may_pass_are_retried(fault, is_retried):
    assert stage.is_transient(fault) == is_retried
