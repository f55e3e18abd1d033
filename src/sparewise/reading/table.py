"""Reading one table from its files."""

from pathlib import Path

from sparewise.reading.columns import choose_layout
from sparewise.reading.export import Export
from sparewise.reading.movements import make_issues_positive
from sparewise.reading.opening import Files
from sparewise.reading.overlaps import join_files
from sparewise.reading.part import read_part
from sparewise.reading.typed import type_parts
from sparewise.settings.sources import Source


def read_table(table: str, paths: list[Path], source: Source, files: Files, keep_signs: bool = False) -> Export:
    """The table, with its issues positive unless `keep_signs` leaves them as the files have them."""
    layouts = [choose_layout(table, files.sheets(path, source), source) for path in paths]
    exports = type_parts([read_part(table, layout, source) for layout in layouts])
    if table == "transactions" and not keep_signs:
        for export in exports:
            make_issues_positive(export, source)
    return join_files(table, exports)
