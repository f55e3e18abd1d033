"""What the manual shows must work: `sh` and `python` blocks run, `toml` blocks load, and links lead somewhere."""

import re
import runpy
import shlex
import shutil
import sys

import pytest

from sparewise.cli.app import main
from sparewise.domain.settings.load import load_settings
from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
PAGES.sort(key=lambda page: page.name != "networks.md")  # it compiles the slowest kernels, before other workers need to
BLOCK = re.compile(r"^```(sh|python|toml)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def run_command(line):
    """In this process, which saves each command several seconds of imports."""
    words = shlex.split(line, comments=True)
    assert words[0].endswith("sparewise"), f"Mark a block as text unless it runs sparewise: {line}"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "argv", words[: words.index(">")] if ">" in words else words)
        with pytest.raises(SystemExit) as stop:
            main()
    assert stop.value.code == 0, line


@pytest.fixture(scope="module")
def demo(store, prefect_server, tmp_path_factory):
    folder = shutil.copytree(store, tmp_path_factory.mktemp("manual") / "demo")
    run_command(f"sparewise review {shlex.quote(str(folder))}")
    return folder


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=lambda page: page.name
)
def test_what_a_page_shows_runs(page, demo, tmp_path, monkeypatch, make_folder):
    shutil.copytree(demo, tmp_path / "demo")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, block in BLOCK.findall(page.read_text("utf-8")):
        if language == "toml":
            load_settings(make_folder(block))
        elif language == "python":
            exec(block, names)
        else:
            for line in re.findall(r'^[^#\s](?:"[^"]*"|[^"\n])*', block.replace("\\\n", " "), re.MULTILINE):
                run_command(line)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_references_are_current():
    for page, text in runpy.run_path(str(ROOT / "docs" / "generate.py"))["pages"]().items():
        assert page.read_text("utf-8") == text, f"Run `make reference` to update {page.name}."
