"""Published folders to read, and a real browser to read them in."""

import shutil
from datetime import date

import duckdb
import pytest
from filelock import FileLock

from sparewise.reports.outputs import write_outputs
from sparewise.runs.steps import run_until
from sparewise.warehouse.folder import OutputFolder
from tests.reports.hostile import hostile_tables

QUIET_BROWSER = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="session")
def publish(tmp_path_factory):
    """Run a flow's stages without a Prefect server, which tests/flows covers. Returns the output folder."""

    def publish(folder, out=None, flow="review", overrides=None, cut=None):
        output = OutputFolder(out or tmp_path_factory.mktemp("output"))
        with output.claimed():
            run_until("publish", folder, overrides, flow=flow, output=output, cut=cut)
        return output.path

    return publish


@pytest.fixture(scope="session")
def ask():
    def ask(out, query, *parameters):
        with duckdb.connect(out / "sparewise.duckdb", read_only=True) as db:
            return db.sql(query, params=list(parameters)).pl()

    return ask


@pytest.fixture(scope="session")
def once(tmp_path_factory, worker_id):
    """Copy a folder that only the first worker to ask for it has to make."""
    own = tmp_path_factory.getbasetemp()
    common = own if worker_id == "master" else own.parent

    def once(name, make):
        with FileLock(common / f"{name}.lock"):
            if not (common / name).exists():
                make().rename(common / name)
        return shutil.copytree(common / name, tmp_path_factory.mktemp("copy") / name)

    return once


@pytest.fixture(scope="session")
def backtest_only(once, publish, store):
    return once("backtest_only", lambda: publish(store, flow="backtest", cut=date(2024, 7, 1)))


@pytest.fixture(scope="session")
def store_out(once, publish, store, backtest_only, tmp_path_factory):
    """The store after a backtest, a review at 90% line fill, and a review with its own settings."""

    def make():
        out = shutil.copytree(backtest_only, tmp_path_factory.mktemp("store") / "output")
        publish(store, out, overrides={"stocking.service.line_fill": 0.9})
        return publish(store, out)

    return once("store_out", make)


@pytest.fixture(scope="session")
def fleet_out(once, publish, fleet):
    return once("fleet_out", lambda: publish(fleet))


@pytest.fixture(scope="session")
def hostile_out(publish, tmp_path_factory):
    folder = tmp_path_factory.mktemp("hostile")
    for name, table in hostile_tables().items():
        table.write_csv(folder / f"{name}.csv")
    return publish(folder, overrides={"currency": "<b>USD", "validation.max_rejected_share": 0.5})


@pytest.fixture(scope="session")
def long_out(hostile_out, tmp_path_factory):
    """The hostile folder with each list repeated past the length of a sheet, and padded with text that escapes long."""
    out = tmp_path_factory.mktemp("long")
    shutil.copy(hostile_out / "sparewise.duckdb", out)
    with duckdb.connect(out / "sparewise.duckdb") as db:
        db.execute("update core.items set description = description || repeat('\"', 300)")
        for table in ("purchases", "transfers", "disposals", "stock_levels", "rejected_rows"):
            db.execute(f"insert into {table} select {table}.* from {table}, range(50001) limit 50001")
        for table in ("purchases", "transfers", "disposals"):
            db.execute(f"update {table} set description = description || repeat('<', 300)")
        write_outputs(db, out)
    return out


@pytest.fixture(scope="module")
def browser():
    """For one module only, since Playwright keeps an event loop running in this thread."""
    from playwright.sync_api import sync_playwright

    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if found is None:
        pytest.skip("The report is tested in Chromium, and there is none on PATH.")
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=found, args=QUIET_BROWSER) as browser,
    ):
        yield browser


@pytest.fixture
def visit(browser):
    """Open a report. The test fails if the page logs anything, throws, or asks for anything but itself."""
    context, troubles = browser.new_context(offline=True), []

    def visit(out, width=1280):
        page, address = context.new_page(), (out / "report.html").as_uri()
        page.set_viewport_size({"width": width, "height": 720})
        for event in ("console", "pageerror"):
            page.on(event, lambda message: troubles.append(str(message)))
        page.on("request", lambda request: request.url == address or troubles.append(request.url))
        page.goto(address)
        return page

    yield visit
    context.close()
    assert troubles == []
