"""Joining the files of a glob, without counting twice what two of them both report."""

from collections import Counter
from datetime import date, timedelta
from itertools import accumulate, combinations

import polars as pl

from sparewise.domain.errors import InputError
from sparewise.intake.tables.export import Export

REPEATED = "repeated in an overlapping file"
# Two exports of the same records agree on most of what they both cover. Two stores' records agree only by chance.
SAME_RECORDS = 0.5


def join_files(table: str, exports: list[Export]) -> Export:
    if len(exports) == 1:
        return exports[0]
    first = exports[0]
    for export in exports:
        if export.period != first.period:
            raise InputError(
                f"{first.paths[0].name} is by the {first.period} and {export.paths[0].name} by the {export.period}. "
                f"Give [sources.{table}] files of one kind."
            )
        for name in {"kind", "site_id"} & (set(export.rows.columns) ^ set(first.rows.columns)):
            first.warnings.append(
                f"Only one of {first.paths[0].name} and {export.paths[0].name} has the column {name}."
            )
    exports = sorted(exports, key=lambda export: export.span[1] if export.span else date.min)
    repeats: list[list[pl.Series]] = [[] for _ in exports]
    windows = [_window(export) for export in exports]
    for one, other in combinations(range(len(exports)), 2):
        start, end = max(windows[one][0], windows[other][0]), min(windows[one][1], windows[other][1])
        if start > end:
            continue
        inside = pl.col("date").is_between(start, end) if table == "transactions" else pl.lit(True)
        shared = _numbered(exports[one], inside), _numbered(exports[other], inside)
        if exports[one].span:
            repeats[one].append(_superseded(exports[one], exports[other], *shared))
        else:
            repeats[other].append(_repeated(table, exports[other], *shared))
    for export, indexes in zip(exports, repeats, strict=True):
        if indexes and len(dropped := pl.concat(indexes).unique()):
            _drop(export, dropped)
            export.set_aside[REPEATED] = len(dropped)
            export.warnings.append(
                f"{export.paths[0].name} overlaps another file. Rows that both report, counted once: {len(dropped):,}."
            )
    return _stack(exports)


def _numbered(export: Export, is_wanted: pl.Expr) -> pl.DataFrame:
    """Some rows, each with its `index` among all."""
    firsts = accumulate((each.rows.height for each in export.slices), initial=0)
    return pl.concat(
        rows.with_row_index("index", first).filter(is_wanted)
        for rows, first in zip(export.frames(), firsts, strict=False)
    )


def _drop(export: Export, indexes: pl.Series) -> None:
    firsts = iter(list(accumulate((each.rows.height for each in export.slices), initial=0)))
    export.change(
        lambda each: each.keep(
            ~(pl.int_range(each.rows.height, eager=True) + next(firsts)).is_in(indexes.cast(pl.Int64).implode())
        )
    )


def stack_partners(exports: list[Export]) -> Export:
    """The files of a join's glob. A row that an earlier one has too counts once."""
    if len(exports) == 1:
        return exports[0]
    whole = _stack(exports)
    file = pl.col("file").to_physical()
    cells = whole.rows.drop("file", "row_number").columns
    whole.keep(whole.rows.select(file == file.min().over(cells)).to_series())
    return whole


def _window(export: Export) -> tuple[date, date]:
    """The first and last day that a file covers. Only transactions are of a time."""
    if export.span:
        return export.span[0], export.span[1] - timedelta(days=1)
    if "date" not in export.rows:
        return date.min, date.max
    ends = pl.concat(rows.select(pl.min("date").append(pl.max("date"))) for rows in export.frames("date"))
    first, last = ends.select(first=pl.min("date"), last=pl.max("date")).row(0)
    return first or date.max, last or date.min


def _twins(earlier: pl.DataFrame, later: pl.DataFrame) -> pl.Series:
    """The later file's rows that the earlier has too. A line that stands twice in one needs two in the other."""
    key = [name for name in later.columns if name in earlier and name not in ("index", "file", "row_number")]
    ranked = [frame.with_columns(rank=pl.int_range(pl.len()).over(key)) for frame in (earlier, later)]
    return ranked[1].join(ranked[0], on=[*key, "rank"], how="semi", nulls_equal=True)["index"]


def _repeated(table: str, export: Export, earlier: pl.DataFrame, later: pl.DataFrame) -> pl.Series:
    twins = _twins(earlier, later)
    if earlier.is_empty() or later.is_empty():
        return twins
    files = f"{earlier['file'][0]} and {later['file'][0]}"
    key = [name for name in ("item_id", "site_id", "counted_on") if name in earlier and name in later]
    if table == "stock" and (both := later.join(earlier, on=key, how="semi", nulls_equal=True)).height > len(twins):
        row = both.filter(~pl.col("index").is_in(twins.implode())).row(0, named=True)
        raise InputError(
            f"{export.place(row, 'item_id')}: {files} both count "
            f'"{row["item_id"]}", and differ. Keep only the latest count; if they are two stores, map site_id.'
        )
    if table != "transactions":
        return twins
    # Files that are split by item or by site have nothing to disagree about outside what they share.
    overlap = min(
        one.join(two, on=key, how="semi", nulls_equal=True).height for one, two in [(earlier, later), (later, earlier)]
    )
    if len(twins) >= SAME_RECORDS * overlap:
        return twins
    export.warnings.append(
        f"{files} cover some of the same days, but mostly with different lines. They are taken as separate records, "
        f"and all their lines count, including {len(twins):,} that look alike."
    )
    return twins.clear()


def _superseded(older: Export, newer: Export, old: pl.DataFrame, new: pl.DataFrame) -> pl.Series:
    """The cells of a wide sheet that a newer one also covers. The older sheet may have caught a period half done."""
    key = [name for name in ("item_id", "site_id", "kind") if name in old and name in new]
    covered = old.join(newer.rows, on=key, how="semi", nulls_equal=True)
    if older.span == newer.span and len(_twins(old, new)) < SAME_RECORDS * covered.height:
        newer.warnings.append(
            f"{older.paths[0].name} and {newer.paths[0].name} cover the same periods, but mostly with different "
            "quantities. They are taken as separate records, and both count."
        )
        return covered["index"].clear()
    return covered["index"]


def _stack(exports: list[Export]) -> Export:
    whole = Export(
        pl.concat((export.rows for export in exports), how="diagonal"), period=exports[0].period, work=exports[0].work
    )
    whole.rows = whole.rows.select(pl.exclude("file", "row_number"), "file", "row_number")
    set_aside, offset = Counter[str](), 0
    for export in exports:
        whole.unreadable = whole.unreadable.vstack(export.unreadable.with_columns(pl.col("row") + offset))
        whole.headers = export.headers | whole.headers
        whole.warnings += export.warnings
        whole.paths += export.paths
        whole.slices += export.slices
        whole.defaulted = pl.concat([whole.defaulted, export.defaulted])
        whole.unmatched = dict(Counter(whole.unmatched) + Counter(export.unmatched))
        for name, origins in export.origins.items():
            whole.origins.setdefault(name, []).extend(origins)
        set_aside.update(export.set_aside)
        offset += export.rows.height
    whole.set_aside = dict(set_aside)
    if spans := [export.span for export in exports if export.span]:
        whole.span = min(start for start, _ in spans), max(end for _, end in spans)
    return whole
