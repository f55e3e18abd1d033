"""Reading one table from its files."""

from pathlib import Path

from sparewise.domain.settings.sources import Source
from sparewise.intake.layout.columns import choose_layout
from sparewise.intake.sources.opening import Files
from sparewise.intake.tables.export import Export
from sparewise.intake.tables.file_rows import read_part
from sparewise.intake.tables.movements import make_issues_positive
from sparewise.intake.tables.overlaps import join_files
from sparewise.intake.tables.typing_cells import type_parts


def read_table(table: str, paths: list[Path], source: Source, files: Files, keep_signs: bool = False) -> Export:
    """The table, with its issues positive unless `keep_signs` leaves them as the files have them."""
    layouts = [choose_layout(table, files.sheets(path, source), source) for path in paths]
    exports = type_parts([read_part(table, layout, source) for layout in layouts])
    if table == "transactions" and not keep_signs:
        for export in exports:
            make_issues_positive(export, source)
    return join_files(table, exports)
