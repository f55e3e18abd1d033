import pytest

from sparewise.domain.settings.load import load_settings
from sparewise.domain.settings.sources import Source
from sparewise.intake.sources.opening import Files
from sparewise.intake.tables.folder import read_folder
from sparewise.intake.tables.table import read_table
from sparewise.runs.steps import run_until

ITEMS = "item_id,unit_price,lead_time_days\nA,10,30\n"


def write(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.fixture
def read(tmp_path):
    """Read one file, given as text, bytes or a path, under the given keys of its source."""

    def read(table, content, suffix=".csv", **source):
        path = content if hasattr(content, "suffix") else write(tmp_path / f"{table}{suffix}", content)
        return read_table(table, [path], Source(**source), Files(tmp_path))

    return read


@pytest.fixture
def column(read):
    """Read one column of the given cells, in a file of semicolons."""

    def column(name, cells, **source):
        table = {"date": "transactions", "quantity": "transactions"}.get(name, "items")
        others = {"item_id": "A", "date": "2024-01-31", "quantity": "1"}
        if table == "items":
            others = {"item_id": "A", "unit_price": "1", "lead_time_days": "1"}
        rows = [others | {name: cell} for cell in cells]
        return read(table, "".join(f"{';'.join(row)}\n" for row in [rows[0], *map(dict.values, rows)]), **source)

    return column


@pytest.fixture
def folder_of(tmp_path):
    """Read a folder of the given files, which gets a list of items if it has none."""

    def folder_of(files, settings=""):
        for name, content in ({"items.csv": ITEMS, "sparewise.toml": settings} | files).items():
            if content is not None:
                write(tmp_path / name, content)
        return read_folder(tmp_path, load_settings(tmp_path))

    return folder_of


@pytest.fixture
def validated(make_folder):
    """A run of these tables, as far as validation. Rejections do not stop it unless the settings say so."""

    def run(settings=None, previous=None, folder=None, **tables):
        tables.setdefault("items", {"item_id": ["A", "B"], "unit_price": [10, 30], "lead_time_days": [20, 40]})
        folder = folder or make_folder(**tables)
        overrides = {"validation.max_rejected_share": 1} | (settings or {})
        return run_until("validate", folder, overrides, previous=previous or {})

    return run
