"""Giving each row the cells of its partner in another file: a left join that never multiplies rows unasked."""

from dataclasses import dataclass
from functools import cached_property

import polars as pl

from sparewise.domain.errors import InputError
from sparewise.domain.notes import Note, Tally, first
from sparewise.intake.tables.codes import as_code, extracted
from sparewise.intake.tables.export import ROW_IDENTITY, Export, Origin

NO_PARTNER = "no partner in"


@dataclass(frozen=True)
class Partners:
    """`on` pairs the key columns of a table and of the `other`. Each of `patterns` picks the key out of a cell."""

    table: str
    other: Export
    on: dict[str, str]
    patterns: list[str]
    label: str

    @cached_property
    def _keys(self) -> pl.DataFrame:
        keys = _keys(self.other.rows, list(self.on.values()), self.patterns)
        return keys.with_row_index("partner").filter(~pl.all_horizontal(pl.col(keys.columns).is_null()))

    @cached_property
    def _by_hash(self) -> tuple[pl.DataFrame, pl.Series]:
        hashes = self._keys.drop("partner").hash_rows()
        order = hashes.to_numpy().argsort()
        return self._keys[order], hashes[order]

    def _likely_keys(self, wanted: pl.DataFrame) -> pl.DataFrame:
        """The few among which a slice's partners must be."""
        (keys, hashes), sought = self._by_hash, wanted.hash_rows().unique().sort()
        found = pl.int_ranges(hashes.search_sorted(sought, "left"), hashes.search_sorted(sought, "right"), eager=True)
        return keys[found.explode(empty_as_null=False)].sort("partner")

    def join(self, own: Export, of_rows: int = 0) -> None:
        """Add the other's columns to `own`, or fill its blanks from them. It may be a slice `of_rows`."""
        table, other, key = self.table, self.other, next(iter(self.on))
        left = _keys(own.rows, list(self.on), self.patterns)
        right = self._likely_keys(left) if of_rows else self._keys
        # An item may have a row per plant and per supplier. Once it has, it takes only that plant's or supplier's rows.
        splits = [name for name in ROW_IDENTITY if table == "items" and name in other.rows]
        shared = [name for name in splits if name in own.rows]
        left = left.with_columns(map(own.rows.get_column, shared))
        told_apart = right.with_columns(other.rows[name].gather(right["partner"]) for name in splits)
        _refuse_repeats(table, left, told_apart, other, list(self.on.values()))

        pairs = (
            left.lazy()
            .with_row_index("row")
            .join(
                told_apart.lazy().select("partner", *left.columns),
                left.columns,
                "left",
                nulls_equal=True,
                maintain_order="left",
            )
            .collect(engine="in-memory")
        )
        if pairs.height > left.height:
            pairs = pairs.sort("row", "partner")
            own.take(pairs["row"])
        _account(own, other, pairs, self._keys, key, self.label, of_rows or pairs.height)
        other.rows = other.rows.rechunk()  # picking among chunks is several times slower
        _fill(own, other, pairs["partner"], key, self.label, ROW_IDENTITY if table == "items" else ())
        own.paths = [*own.paths, *other.paths]


def _keys(rows: pl.DataFrame, columns: list[str], patterns: list[str]) -> pl.DataFrame:
    keys = [rows[name] for name in columns]
    for pattern in patterns:
        keys = [extracted(cells, pattern) for cells in keys]
    return pl.DataFrame({str(place): as_code(cells) for place, cells in enumerate(keys)})


def _refuse_repeats(table: str, left: pl.DataFrame, right: pl.DataFrame, other: Export, columns: list[str]) -> None:
    identity = right.drop("partner")
    if identity.n_unique() == right.height:
        return
    repeats = right.filter(identity.is_duplicated()).join(
        left, left.columns, "semi", nulls_equal=True, maintain_order="left"
    )
    if repeats.is_empty():
        return
    key = repeats.drop("partner").row(0, named=True)
    first, second = repeats.filter(pl.col(name).eq_missing(value) for name, value in key.items())["partner"][:2]
    named = " with ".join(f'"{value}"' for value in key.values() if value is not None)
    earlier = other.rows.row(first, named=True)
    elsewhere = "" if earlier["file"] == other.rows["file"][second] else f" of {earlier['file']}"
    per_site = " If it has a row per plant or supplier, map site_id or supplier_id." * (table == "items")
    raise InputError(
        f"{other.place(second, columns[0])}: the key {named} repeats that of row {earlier['row_number']}{elsewhere}, "
        f"so the join would multiply the rows of {table}. Keys that repeat: {repeats.drop('partner').n_unique():,}. "
        f"Under [[sources.{table}.joins]], add to `on` the header that tells such rows apart, or keep one of them "
        f"with `where` or a `query`.{per_site}"
    )


def _account(
    own: Export, other: Export, pairs: pl.DataFrame, right: pl.DataFrame, key: str, label: str, of_rows: int
) -> None:
    if not (count := pairs["partner"].null_count()):
        return
    outcome = f"{NO_PARTNER} {label}"
    own.unmatched[outcome] = own.unmatched.get(outcome, 0) + count
    lonely = pairs.with_row_index("place").filter(pl.col("partner").is_null())
    loose = pl.col("0").str.strip_chars_start("0").str.to_lowercase()
    near = lonely.select("0", loose=loose).join(right.select(near="0", loose=loose).unique("loose"), "loose")
    hint = "".join(
        f' "{ours}" is not "{theirs}": case and leading zeros count. `patterns` or a `query` can make them alike.'
        for ours, theirs in near.filter(pl.col("0") != pl.col("near")).select("0", "near").head(1).iter_rows()
    )
    if any(outcome.startswith("left out") for outcome in other.set_aside):
        hint += " A join's own filter drops only its rows. To drop these too, move it to the table's section."
    example = first(f'{own.place(lonely["place"][0], key)}: "{lonely["0"][0] or ""}"')
    text = "{} has no partner in {}, and takes nothing from it. Such rows: {} of {:,}.{}"
    own.warnings.append(Note(text, example, label, Tally(count), of_rows, Tally(hint, max, str)))


def _fill(own: Export, other: Export, partner: pl.Series, key: str, label: str, apart: tuple[str, ...]) -> None:
    rows = own.rows
    theirs = other.rows[partner.rechunk()]
    taken = {name: _is_open(own, name) for name in theirs.columns if name not in ("file", "row_number")}
    if "unit_price" in taken and "unit_price" in rows and "currency" in taken:  # a price brings its own currency
        taken["unit_price"] = taken["currency"] = taken["unit_price"] & partner.is_not_null()
    cells = [
        theirs[name].zip_with(is_taken, rows.get_column(name, default=theirs[name].clear(rows.height)))
        if name in rows or not is_taken.all()
        else theirs[name]
        for name, is_taken in taken.items()
    ]
    own.rows = rows.with_columns(cells).select(pl.exclude("file", "row_number"), "file", "row_number")

    if other.unreadable.height:
        places = partner.cast(pl.Int64).to_frame("partner").with_row_index("row")
        faults = other.unreadable.rename({"row": "partner"}).join(places, "partner")
        kept = [
            cells.filter(taken[str(name)].gather(cells["row"])) for (name,), cells in faults.group_by("column_name")
        ]
        listed = [cells.select(own.unreadable.columns).cast(own.unreadable.schema) for cells in kept]
        own.unreadable = pl.concat([own.unreadable, *listed]).sort("row", "column_name", maintain_order=True)

    identity = own.rows.select("file", "row_number", *(name for name in apart if name in own.rows))
    links = identity.with_columns(in_file=theirs["file"], in_row=theirs["row_number"])
    for name, is_taken in taken.items():
        lack = f"The key has no partner in {label}, so the row has no {name}. Add it there, or give one in defaults."
        is_traced = is_taken & partner.is_not_null() if name in rows else is_taken
        origin = Origin(links, is_traced, other.headers.get(name, name), own.headers[key], lack)
        own.origins.setdefault(name, []).append(origin)
    own.headers = other.headers | own.headers


def _is_open(own: Export, name: str) -> pl.Series:
    """The rows that have no value yet. A price of 0 is none; a cell that cannot be read is a fault, and stays one."""
    if name not in own.rows:
        return pl.repeat(True, own.rows.height, eager=True)
    cells = own.rows[name]
    is_blank = cells.fill_null(0) == 0 if name == "unit_price" else cells.is_null()
    return is_blank.scatter(own.unreadable.filter(column_name=name)["row"], False)
