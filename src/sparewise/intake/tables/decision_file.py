"""The file of decisions: whether it is ours, and undoing what a spreadsheet does to it."""

from pathlib import Path

import polars as pl

from sparewise.domain.errors import InputError
from sparewise.domain.settings.sources import Source
from sparewise.intake.layout.columns import choose_layout
from sparewise.intake.sources.opening import Files
from sparewise.intake.sources.vocabulary import column_names, required
from sparewise.intake.tables.export import Export
from sparewise.intake.tables.origins import locate, named_for

TEXTS = ("item_id", "site_id", "reason", "decided_by")
GUARDED_FORMULA = r"^'(\s*[=+@-]|[\t\r])"


def find_decisions(source: Source | None, files: Files) -> list[Path]:
    """The files that the settings name, or else the one of that name if it holds decisions."""
    if source is None and not any(is_decisions(path, files) for path in named_for(files.folder, "decisions")):
        return []
    return locate(files.folder, "decisions", source or Source())


def is_decisions(path: Path, files: Files) -> bool:
    """A file that is merely called "decisions" may hold anything. Ours with a header amiss is ours, and is refused."""
    try:
        layout = choose_layout("decisions", files.sheets(path, Source()), Source(), column_names("decisions"))
    except InputError:
        return False
    return len(set(required("decisions")) - set(layout.columns)) <= 1 and "subject" in layout.columns


def restore_texts(decisions: Export, item_ids: pl.Series, site_ids: pl.Series) -> None:
    """Drop the apostrophe that keeps a text from being a formula, and give identifiers back their leading zeros."""
    known = {"item_id": item_ids, "site_id": site_ids}
    for name in set(TEXTS) & set(decisions.rows.columns):
        bare = pl.col(name).str.replace(GUARDED_FORMULA, "${1}")
        decisions.rows = decisions.rows.with_columns(_listed(name, bare, known[name]) if name in known else bare)


def _listed(name: str, bare: pl.Expr, known: pl.Series) -> pl.Expr:
    """The identifier as it stands if it is known, or else the only known one that a spreadsheet would write so."""
    known = known.drop_nulls().unique()
    numbers = known.filter(known.str.contains("^[0-9]+$")).to_frame("whole")
    numbers = numbers.with_columns(short=pl.col("whole").str.strip_chars_start("0")).unique("short", keep="none")
    restored = bare.str.strip_chars_start("0").replace_strict(
        numbers["short"], numbers["whole"], default=None, return_dtype=pl.String
    )
    as_it_stands = (
        pl.when(text.is_in(known.implode())).then(text) for text in (pl.col(name), pl.col(name).str.strip_prefix("'"))
    )
    return pl.coalesce(*as_it_stands, restored, bare).alias(name)
