"""Reading the columns of numbers and dates, each in the one format that all of its values show."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from sparewise.domain.errors import InputError
from sparewise.intake.tables import units
from sparewise.intake.tables.file_rows import Part, sql_type
from sparewise.intake.values import dates, numbers
from sparewise.intake.values.conventions import Verdict, weigh

SHARES = ("_rate", "_fraction", "chance", "foreign_sale_price", "foreign_sale_price_unserviceable")
IN_WORDS = {
    numbers.POINT: "a point as the decimal mark",
    numbers.COMMA: "a comma as the decimal mark",
    dates.DAY_FIRST: "the day first",
    dates.MONTH_FIRST: "the month first",
    dates.YEAR_FIRST: "the year first",
}


@dataclass
class Survey:
    """A column's distinct texts, and what each would be under every convention."""

    part: Part
    column: str
    texts: pl.Series
    readings: pl.DataFrame
    verdict: Verdict

    @property
    def is_date(self) -> bool:
        return self.readings.dtypes[0] == pl.Date

    @property
    def shown(self) -> set[str]:
        """The convention that this column proves, if it does."""
        return set(self.verdict.possible) if len(self.verdict.possible) == 1 else set()


def survey(part: Part, column: str) -> Survey:
    source = part.source
    if sql_type(part.table, column) == "date":
        if dates.often_has_time(part.cells[column]):
            part.cells = part.cells.with_columns(dates.without_time(part.cells[column]))
        texts = part.cells[column].unique().drop_nulls().sort()
        readings = dates.date_readings(dates.without_time(texts), source.date_format)
    else:
        texts = part.cells[column].unique().drop_nulls().sort()
        readings = numbers.number_readings(texts, _unit_words(part, column), column.endswith(SHARES))
        readings = readings.select(source.decimal or numbers.MARKS)
    return Survey(part, column, texts, readings, weigh(readings))


def settle(survey: Survey, others: list[Survey]) -> pl.DataFrame:
    """Each `text` of the column with its `value`, or with the `problem` that it has none.

    A column that proves nothing follows the other columns of its file, or else the other files of its table.
    """
    part, verdict = survey.part, survey.verdict
    convention = verdict.possible[0] if verdict.doubtful is None else _tiebreak(survey, others, verdict.doubtful)
    values = survey.readings[convention]
    fits_another = survey.readings.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
    if survey.is_date:
        _check_dates(survey, values)
        written = f" like {part.source.date_format}" if part.source.date_format else ""
        problem = f"is not a date{written}. Write it like 2025-01-31, or set date_format under [sources.{part.table}]."
    elif survey.column in ("lead_time", "lead_time_days"):
        unit = part.lead_time_unit or "the number alone"
        problem = f"is not a number. Enter {unit}, or set lead_time_unit under [sources.{part.table}]."
    else:
        written = f" with {IN_WORDS[convention]}" if part.source.decimal else ""
        problem = f"is not a number{written}. Enter the number alone."
    misfit = f"does not have {IN_WORDS.get(convention)}, as the rest of the column does. Write it the same way."
    table = pl.DataFrame({"text": survey.texts, "value": values}).with_columns(
        problem=pl.when(pl.col("value").is_null()).then(
            pl.when(fits_another).then(pl.lit(misfit)).otherwise(pl.lit(problem))
        )
    )
    return table if survey.is_date else _in_one_currency(table)


def _unit_words(part: Part, column: str) -> str:
    if column in ("lead_time", "lead_time_days"):
        return units.WORDS[part.lead_time_unit] if part.lead_time_unit else "$^"
    return next((words for unit, words in units.WORDS.items() if column.endswith(f"_{unit}")), numbers.PIECES)


def _tiebreak(survey: Survey, others: list[Survey], doubtful: int) -> str:
    part, verdict, text = survey.part, survey.verdict, survey.texts[doubtful]
    setting = "date_format" if survey.is_date else "decimal"
    mark = next((char for char in text if char in "/-."), "/")
    is_named = any(map(str.isalpha, text))
    possible = [name for name in verdict.possible if not (is_named and name == dates.MONTH_FIRST)]
    is_short_year = survey.is_date and not any(len(word) == 4 for word in text.split(mark))
    spelled = [name.replace("/", mark).replace("%Y", "%y" if is_short_year else "%Y") for name in possible]
    spelled = [name.replace("%m", "%b") if is_named else name for name in spelled]
    choices = " or ".join(f'{setting} = "{name}"' for name in spelled)
    where, section = part.place(survey.column, text), f"under [sources.{part.table}]"
    either = " or ".join(IN_WORDS[name] for name in possible)
    if verdict.is_mixed:
        raise InputError(
            f'{where}: "{text}" does not fit the others, so the column could have {either}. Write them all the same '
            f"way, or set {choices} {section}."
        )
    for witnesses in [other for other in others if other.part is part], others:
        if len(shown := {name for other in witnesses for name in other.shown} & set(verdict.possible)) == 1:
            return shown.pop()
    if (customary := _customary(survey, others, text)) in verdict.possible:
        part.warnings.append(
            f'{where}: "{text}" is read with {IN_WORDS[customary]}, as is usual in such a file. '
            f"To settle it, set {choices} {section}."
        )
        return customary
    raise InputError(f'{where}: "{text}" is ambiguous: the column could have {either}. Set {choices} {section}.')


def _customary(survey: Survey, others: list[Survey], text: str) -> str:
    """The convention that goes with the file's other habits, or "" if they leave real doubt."""
    if survey.is_date and survey.part.table == "decisions" and "." not in text:
        return _of_decisions(survey, others)
    if survey.is_date:
        return dates.DAY_FIRST if "." in text and dates.YEAR_FIRST not in survey.verdict.possible else ""
    # Where the comma is the decimal mark, programs do not also separate cells with it.
    differs = survey.readings[numbers.POINT] != survey.readings[numbers.COMMA]
    is_throughout = len(differs) > 1 and differs.all()
    is_english = text.lstrip("-(").startswith(("$", "£"))
    return numbers.POINT if is_english or (survey.part.layout.sheet.separator == "," and not is_throughout) else ""


def _of_decisions(survey: Survey, others: list[Survey]) -> str:
    """A spreadsheet saves them its own way. They are made up to today, so the reading that ends nearest is taken."""
    days = next((one for one in others if one.part is survey.part and one.column == "decided_on"), survey).readings
    # The desk goes on adding dates that read the same either way, and those are no evidence.
    differs = pl.min_horizontal(pl.all()) != pl.max_horizontal(pl.all())
    last = days.filter(differs).max().row(0, named=True)
    past = {name: day for name in survey.verdict.possible if (day := last.get(name)) and day <= date.today()}
    latest = [name for name, day in past.items() if day == max(past.values())]
    if len(latest) == 1:
        return latest[0]
    return dates.DAY_FIRST if survey.part.layout.sheet.separator == ";" else ""


def _check_dates(survey: Survey, values: pl.Series) -> None:
    part, texts = survey.part, survey.texts
    if part.source.date_format or part.table == "decisions":  # the desk adds its own dates after a spreadsheet's
        return
    # Excel, set to another country, converts the dates that it can with day and month swapped, and leaves the rest.
    is_typed = texts.str.contains(r"^\d{1,2}[-/.]\d{1,2}[-/.]\d")
    typed, converted = values.filter(is_typed).drop_nulls(), values.filter(~is_typed).drop_nulls()
    if len(typed) > 1 and len(converted) > 2 and (typed.dt.day() > 12).all() and (converted.dt.day() <= 12).all():
        raise InputError(
            f"{part.place(survey.column, texts.filter(is_typed)[0])}: the dates after the 12th are text and the others "
            "are not, so a spreadsheet has probably swapped their day and month. Use the original export; if the "
            f"dates are right, set date_format under [sources.{part.table}]."
        )
    if survey.column == "date" and len(texts) and all(map(dates.read_month, texts)):
        part.warnings.append(
            f'{part.place("date", texts[0])}: "{texts[0]}" has no day, so each line is dated on the first of its '
            "month. Set as_of to the day after the last month."
        )


def _in_one_currency(table: pl.DataFrame) -> pl.DataFrame:
    currency = numbers.currencies(table["text"]).set(table["value"].is_null(), None)
    if currency.drop_nulls().n_unique() < 2:
        return table
    usual = currency.drop_nulls().mode().sort()[0]
    problem = f"is not in {usual.upper()}, as the rest of the column is. Convert it."
    return table.with_columns(
        value=pl.when(currency != usual).then(None).otherwise("value"),
        problem=pl.when(currency != usual).then(pl.lit(problem)).otherwise("problem"),
    )
