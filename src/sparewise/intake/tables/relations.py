"""Running a query over the folder's files, each read as any source is, with its numbers and dates typed."""

import polars as pl
from duckdb import Error as DuckDBError

from sparewise.domain.errors import InputError
from sparewise.domain.settings.sources import Source
from sparewise.intake.layout.columns import Layout
from sparewise.intake.layout.header import find_header
from sparewise.intake.layout.non_data_rows import find_furniture
from sparewise.intake.layout.totals import Roles
from sparewise.intake.sources.file_query import Query, Relation, sealed_database
from sparewise.intake.sources.opening import Files
from sparewise.intake.sources.parquet import ResultSheet, as_text
from sparewise.intake.sources.sheet import Sheet
from sparewise.intake.sources.vocabulary import key, synonyms
from sparewise.intake.tables import number_columns
from sparewise.intake.tables.codes import NULLS, as_code
from sparewise.intake.tables.file_rows import Part, skipped
from sparewise.intake.values.dates import date_readings, without_time
from sparewise.intake.values.numbers import number_readings
from sparewise.intake.values.words import NO_VALUE, is_identifier

SAMPLE = 200
TYPED_SHARE = 0.8  # of a column's distinct cells; above it, the others are faults and not a sign that it is text
CODE = r"^(?:0[0-9]+|[0-9]{16,})$"
CLOCK = r"(?i)[ T](?<hour>\d{1,2}):(?<minute>\d\d)(?::(?<second>\d\d(?:\.\d+)?))? *(?:(?<half>[ap])\.?m)?"


def ask_files(table: str, source: Source, query: Query, files: Files) -> ResultSheet:
    warnings: list[str] = []
    with sealed_database() as db:
        try:
            for number, relation in enumerate(query.relations):
                cells = _read(table, source, query, _sheet(relation, source, files), warnings)
                db.register(f"sparewise_file_{number}", cells.to_arrow())
                name = ['"' + part.replace('"', '""') + '"' for part in relation.name]
                if len(name) > 1:
                    db.execute(f"create schema if not exists {name[0]}")
                db.execute(f"create view {'.'.join(name)} as from sparewise_file_{number}")
            result = db.sql(query.text)
            names, answer = result.columns, result.pl()
        except DuckDBError as error:
            raise InputError(
                f"The query under [sources.{table}] failed: {str(error).partition('LINE ')[0].strip()}\nCorrect it. "
                'A header with spaces goes in double quotes, as in "Part No".'
            ) from None
    cells = answer.select(as_text(pl.nth(index), dtype).alias(str(index)) for index, dtype in enumerate(answer.dtypes))
    paths = list(dict.fromkeys(relation.path for relation in query.relations))
    sheet = ResultSheet(paths, f"the query of {', '.join(path.name for path in paths) or table}", names, cells)
    sheet.warnings += warnings
    return sheet


def _sheet(relation: Relation, source: Source, files: Files) -> Sheet:
    named = {"sheet": relation.name[1]} if len(relation.name) > 1 else {}
    sheets = files.sheets(relation.path, source.model_copy(update=named))
    if len(sheets) > 1:
        raise InputError(
            f"{relation.path.name} has several sheets. In the query, name one of them, as in "
            f'"{relation.path.stem}"."{sheets[0].name}".'
        )
    return sheets[0]


def _read(table: str, source: Source, query: Query, sheet: Sheet, warnings: list[str]) -> pl.DataFrame:
    layout = Layout(sheet, find_header(sheet, source, query.named), {}, None)
    names = {index: name for index, name in enumerate(layout.header.names) if name}
    wanted = {index: name for index, name in names.items() if query.takes_all or name.lower() in query.named}
    if len({name.lower() for name in wanted.values()}) < len(wanted):
        wanted = {index: _told_apart(name, index, names) for index, name in wanted.items()}
    first = min(names)
    wanted.setdefault(first, names[first])
    body = sheet.body(layout.header.end, sorted(wanted))
    kinds = {str(index): _kind(body[str(index)], source) for index in wanted}
    identifiers = _identifiers(source, query)
    kinds |= {str(index): None for index, name in wanted.items() if key(name) in identifiers}

    numbers = [index for index, kind in kinds.items() if kind == "any_number" and index != str(first)]
    words = [index for index in kinds if index not in (*numbers, str(first))]
    layout = Layout(sheet, layout.header, {name: index for index, name in wanted.items()}, None)
    furniture = find_furniture(body, layout, Roles([str(first)], numbers, words, words))
    body = body.filter(~pl.col("row_number").is_in(furniture["row_number"].implode()))
    warnings += [*sheet.warnings, *skipped(furniture, sheet.label)]
    for row_number in body.filter(pl.col("surplus") > 0)["row_number"].head(1):
        raise InputError(
            f"{sheet.label}, row {row_number}: the row has more cells than the header, so a query cannot tell which "
            "is which. Put quotation marks around any cell that holds the separator."
        )

    surveys = {}
    for index, name in wanted.items():
        if kind := kinds[str(index)]:
            text = pl.col(str(index))
            cells = body.select("row_number", pl.when(~text.str.contains(NO_VALUE)).then(text).alias(kind))
            part = Part(table, source, Layout(sheet, layout.header, {kind: index}, None), cells, None, {}, warnings)
            surveys[name] = number_columns.survey(part, kind)
    columns = {}
    for index, name in wanted.items():
        cells_as_read = body[str(index)]
        typed = _typed(surveys, name, cells_as_read, name.lower() in query.computed) if name in surveys else None
        is_code = key(name) in identifiers
        text_column = as_code(cells_as_read) if is_code else cells_as_read.replace(NULLS, None)
        columns[name] = text_column if typed is None else typed
    return pl.DataFrame(columns)


def _told_apart(name: str, index: int, names: dict[int, str]) -> str:
    earlier = sum(other.lower() == name.lower() for at, other in names.items() if at < index)
    return f"{name}_{earlier}" if earlier else name


def _identifiers(source: Source, query: Query) -> set[str]:
    """The keys of the headers that stay text, however like numbers their cells are."""
    usual = {word for name in ("item_id", "site_id") for word, is_sure in synonyms(name).items() if is_sure}
    mapped = {header.lower() for name, header in source.columns.items() if is_identifier(name)}
    mapped |= {name for name in (*query.aliases, *query.named) if is_identifier(name)}
    return usual | {key(query.aliases.get(name, name)) for name in mapped}


def _kind(cells: pl.Series, source: Source) -> str | None:
    """Whether a sample of the column is mostly numbers, or mostly dates."""
    texts = cells.drop_nulls().head(50 * SAMPLE).unique(maintain_order=True)
    texts = texts.filter(~texts.str.contains(NO_VALUE)).head(SAMPLE)
    if texts.is_empty() or cells.str.contains(CODE).any():
        return None
    for kind, read in {
        "any_number": lambda: number_readings(texts),
        "any_date": lambda: date_readings(without_time(texts), source.date_format),
    }.items():
        count = max(read().count().row(0))  # type: ignore[no-untyped-call]
        if count >= TYPED_SHARE * len(texts) or count == len(texts) - 1 > 0:
            return kind
    return None


def _typed(
    surveys: dict[str, number_columns.Survey], name: str, texts: pl.Series, is_computed: bool
) -> pl.Series | None:
    """The column's values. One that is in doubt is handed on as text, to be judged in the result, if that is all."""
    survey = surveys[name]
    cells = survey.part.cells[survey.column]
    if cells.count() == 0:
        return None
    try:
        meanings = number_columns.settle(survey, list(surveys.values()))
        for text, problem in meanings.drop_nulls("problem").select("text", "problem").head(1).iter_rows():
            raise InputError(
                f'{survey.part.place(survey.column, text)}: "{text}" {problem} The query computes with it.'
            )
    except InputError:
        if is_computed:
            raise
        return None
    values = cells.replace_strict(meanings["text"], meanings["value"])
    if survey.is_date:
        return _with_time(values, texts) if texts.str.contains(":", literal=True).any() else values
    return values.cast(pl.Int64) if ((values % 1 == 0) & (values.abs() < 2**53)).all() else values


def _with_time(days: pl.Series, texts: pl.Series) -> pl.Series:
    """A query may want the last row of a day."""
    hour, minute, second = (pl.col(name).cast(pl.Float64).fill_null(0) for name in ("hour", "minute", "second"))
    half = pl.col("half").str.to_lowercase()
    hours = pl.when(half.is_null()).then(hour).otherwise(hour % 12 + 12 * (half == "p"))
    since_midnight = pl.duration(microseconds=(1e6 * (3600 * hours + 60 * minute + second)).cast(pl.Int64))
    clock = texts.str.extract_groups(CLOCK).struct.unnest()
    return clock.select(pl.lit(days).cast(pl.Datetime("us")) + since_midnight).to_series()
