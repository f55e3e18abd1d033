"""A planner's day in real Chromium, against the real command."""

import re
import shutil
import subprocess
import sys
from urllib.parse import urlsplit

import polars as pl
import psutil
import pytest
from playwright.sync_api import expect

from tests.desk.conftest import rows_of
from tests.flows.fixtures import PATIENCE_SECONDS
from tests.reports.hostile import NAMES

PATIENCE = 1000 * PATIENCE_SECONDS
PAGES = ("", "part?item={}", "tradeoff", "send-back", "review")


@pytest.fixture(scope="module")
def served(storeroom, prefect_server, tmp_path_factory):
    """The folder, the address that `sparewise desk` printed for it, and its process."""
    folder = shutil.copytree(storeroom, tmp_path_factory.mktemp("served") / "store room")
    command = [sys.executable, "-m", "sparewise", "desk", folder, "--port", "0", "--no-browser"]
    with psutil.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        yield folder, re.search(r"http\S+", process.stdout.readline())[0], process
        process.terminate()


@pytest.fixture
def folder(served, storeroom):
    """As it was first published."""
    folder = served[0]
    (folder / "decisions.csv").unlink(missing_ok=True)
    shutil.copy(storeroom / "sparewise.toml", folder)
    publish_again(storeroom / "output", folder)
    return folder


def publish_again(out, folder):
    shutil.copy(out / "sparewise.duckdb", folder / "next").replace(folder / "output" / "sparewise.duckdb")


@pytest.fixture
def troubles():
    """The test fails if a page logs anything, throws, or asks for anything beyond the desk."""
    seen = []
    yield seen
    assert seen == []


@pytest.fixture
def page(browser, served, folder, troubles):
    address = served[1]
    expect.set_options(timeout=PATIENCE)
    with browser.new_context(base_url=address, viewport={"width": 1400, "height": 800}) as context:
        context.set_default_timeout(PATIENCE)
        context.on("console", lambda message: troubles.append(message.text))
        context.on("weberror", lambda error: troubles.append(str(error.error)))
        context.on("request", lambda request: request.url.startswith(address) or troubles.append(request.url))
        page = context.new_page()
        page.goto("/")
        yield page


def written(folder):
    return [
        (row["item_id"], row["subject"], row["decision"]) for row in rows_of((folder / "decisions.csv").read_bytes())
    ]


def find(page, item, subject):
    page.get_by_label("Kind of proposal").select_option(subject)
    page.get_by_label("Search parts").fill(item)
    page.wait_for_url(f"**/?q={item}&subject={subject}")
    return page.locator("tr[data-line]")


def in_the_dialog(page, button, **fields):
    dialog = page.get_by_role("dialog")
    for label, value in fields.items():
        dialog.get_by_label(label.replace("_", " ")).fill(value)
    dialog.get_by_role("button", name=button).click()
    expect(dialog).to_be_hidden()


def download(page, name):
    with page.expect_download() as waiting:
        page.get_by_role("link", name=name).click()
    return rows_of(waiting.value.path().read_bytes())


def test_it_listens_on_loopback_alone(served):
    _, address, process = served
    listening = [tuple(each.laddr) for each in process.net_connections() if each.status == psutil.CONN_LISTEN]
    assert listening == [("127.0.0.1", urlsplit(address).port)]


def test_the_round_from_the_queue_through_a_review_to_the_erp(page, folder, ask):
    out, settings = folder / "output", (folder / "sparewise.toml").read_text()
    refused, reprieved, bought, changed = ask(out, "select item_id from purchases order by value desc limit 4")[
        "item_id"
    ]

    line = find(page, changed, "level")
    line.get_by_role("button", name="Change").click()
    page.get_by_role("dialog").get_by_label("Maximum").fill("17")
    expect(page.locator("dialog td.picked").first).to_have_text("17")
    in_the_dialog(page, "Change", Reorder_at="11", Reason="Two pumps were added")
    expect(line).to_contain_text("max 17, reorder at 11: Two pumps were added")
    for item in refused, reprieved:
        find(page, item, "purchase").get_by_role("button", name="Reject").click()
        in_the_dialog(page, "Reject", Reason="The pump goes in spring")
    line.get_by_role("button", name="Undo").click()
    expect(line.get_by_role("button", name="Accept")).to_be_visible()
    find(page, bought, "purchase").get_by_role("button", name="Accept").click()
    expect(line).to_contain_text("Accepted")
    assert [decision for *_, decision in written(folder)] == ["change", "reject", "reject", "undo", "accept"]

    page.get_by_role("link", name="Trade-off").click()
    slider = page.get_by_label("Point on the curve")
    slider.fill(str(int(slider.input_value()) + 10))
    setting = page.locator("#setting").inner_text()
    page.get_by_role("button", name="Run the review with it").click()
    expect(page.locator(".stages")).to_contain_text("Starting Prefect")
    other_tab = page.context.new_page()
    other_tab.goto("/")
    expect(page.get_by_role("heading", name="Review finished")).to_be_visible()
    expect(other_tab.locator("#news")).to_contain_text("A new run has been published")

    before, after = ask(out, "select expected_line_fill from runs order by finished_at")["expected_line_fill"]
    assert after > before
    assert (folder / "sparewise.toml").read_text() == settings
    assert set(ask(out, "select item_id from purchases")["item_id"]) & {refused, reprieved, bought} == {reprieved}
    loaded = pl.read_csv(out / "levels_for_erp.csv", infer_schema=False).filter(MATNR=changed)
    assert loaded.select("MINBE", "MABST").rows() == [("12", "17")]

    page.get_by_role("button", name="Save that target").click()
    expect(page.get_by_role("button", name="Save that target")).to_be_hidden()
    assert f"\n{setting}\n" in (folder / "sparewise.toml").read_text()
    page.get_by_role("link", name="Send back").click()
    assert [row for row in download(page, "Download the levels") if row["MATNR"] == changed] == loaded.fill_null(
        ""
    ).to_dicts()
    assert {row["item_id"] for row in download(page, "Download all the orders")} & {refused, reprieved, bought} == {
        bought
    }

    page.goto("/?view=decided")
    expect(page.locator(".lines .state b")).to_have_count(3)
    expect(page.locator("#progress")).not_to_contain_text("new decision")
    page.locator("tr[data-state=reject]").get_by_role("button", name="Undo").click()
    expect(page.locator("#progress")).to_contain_text("1 new decision")
    page.goto(f"/part?item={refused}")
    expect(page.locator("#earlier tbody tr")).to_contain_text(["Undone", "The pump goes in spring"])


def test_twenty_lines_are_worked_by_keyboard_alone(page, folder):
    rows, press = page.locator("tr[data-line]"), page.keyboard.press
    lines = rows.evaluate_all("rows => rows.map(row => JSON.parse(row.dataset.line))")
    wanted = []
    for place, (line, key) in enumerate(zip(lines, "aaraacAaaraaacaa", strict=False)):
        expect(rows.nth(place)).to_be_focused()
        press(key)
        if key != "a":
            page.keyboard.type("1" if key == "c" else "jar")  # letters that are also commands
            press("Enter")
        wanted.append((line["item_id"], line["subject"], {"r": "reject", "c": "change"}.get(key, "accept")))
    for key in "zjxjxjxjxr":
        press(key)
        if key == "z":
            expect(rows.nth(15)).to_be_focused()
    press("Enter")
    expect(page.get_by_role("heading", level=1)).to_be_visible()
    expect(rows.nth(20)).to_be_focused()
    wanted += [(*wanted[-1][:2], "undo"), *((line["item_id"], line["subject"], "reject") for line in lines[16:20])]
    assert written(folder) == wanted
    expect(page.locator("#progress")).to_contain_text("19 of")

    press("Enter")
    expect(page.get_by_role("heading", level=1)).to_contain_text(lines[20]["item_id"])
    page.wait_for_load_state()
    press("Escape")
    expect(page.locator("tr:focus")).to_contain_text(lines[20]["item_id"])
    press("n")
    expect(page.locator(".paging")).to_contain_text("51 to 100")


def test_a_refusal_is_shown_and_the_line_does_not_pass_for_decided(page, folder, troubles):
    mark = folder / "~$decisions.csv"
    mark.touch()
    page.keyboard.press("a")
    expect(page.locator("#toast")).to_contain_text("open in Excel")
    mark.unlink()
    expect(page.locator("tr:focus")).to_have_attribute("data-state", "open")
    expect(page.locator("tr[data-line]").first).to_be_focused()
    assert ["400" in trouble for trouble in troubles] == [True]  # the browser's own note of the refusal
    troubles.clear()


def test_a_pick_on_the_curve_shows_which_parts_would_change_and_publishes_nothing(page, folder):
    files = {path: path.stat().st_mtime_ns for path in folder.rglob("*") if path.is_file()}
    page.goto("/tradeoff")
    page.locator("#curve .plot").click(position={"x": 500, "y": 100})
    page.get_by_role("button", name="See which parts change").click()
    expect(page.locator("#job h2")).to_contain_text("levels would change")
    expect(page.locator("#job tbody tr").first).to_contain_text("+")
    assert {path: path.stat().st_mtime_ns for path in folder.rglob("*") if path.is_file()} == files


def test_users_text_stays_text_and_no_page_overflows_a_phone(page, folder, hostile_out):
    publish_again(hostile_out, folder)
    page.goto("/?subject=level")
    assert set(page.locator(".lines .part a").all_inner_texts()) == set(NAMES)
    page.keyboard.press("r")
    in_the_dialog(page, "Reject", Reason=NAMES[6])
    expect(page.locator("tr[data-state=reject]")).to_contain_text(NAMES[6])
    page.set_viewport_size({"width": 360, "height": 700})
    for address in PAGES:
        page.goto("/" + address.format(NAMES[5]))
        assert page.locator("img, main script, b > b").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, address
        unnamed = "fields => fields.filter(each => !each.labels.length && !each.ariaLabel).length"
        assert page.locator("input:not([type=hidden]), select").evaluate_all(unnamed) == 0
