"""Save a small warehouse of the current format, which every later release must open.

    python -m tests.warehouse.make_fixture

Run it once for each new format, and keep the files of the older ones as they are.
"""

import lzma
import tempfile
from datetime import date
from pathlib import Path

from sparewise.flows.launch import launch
from sparewise.flows.server import prefect_server
from sparewise.warehouse.format import current_version
from tests.flows.shop import write_shop


def main():
    with tempfile.TemporaryDirectory() as scratch, prefect_server("temporary", None):
        folder = write_shop(Path(scratch))
        launch("review", folder, None, {})
        launch("backtest", folder, None, {}, cut=date(2024, 1, 1))
        launch("stratify", folder, None, {})
        content = (folder / "output" / "sparewise.duckdb").read_bytes()
    assert Path(scratch).name.encode() not in content
    Path(__file__).with_name(f"format_{current_version()}.duckdb.xz").write_bytes(lzma.compress(content))


if __name__ == "__main__":
    main()
