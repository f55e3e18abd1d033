"""The spellings of a date."""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta

import polars as pl

from sparewise.intake.sources.sheet import STORED, plain

DAY_FIRST, MONTH_FIRST, YEAR_FIRST = ORDERS = "%d/%m/%Y", "%m/%d/%Y", "%y/%m/%d"
# English, German, French, Spanish, Dutch, Italian and Portuguese. Any start of three letters or more will do.
MONTH_NAMES = (
    "january januar janner janvier enero januari gennaio janeiro",
    "february februar fevrier febrero februari febbraio fevereiro",
    "march marz mrz maerz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo mei maggio maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
MONTHS = {
    name[:length]: month
    for month, names in enumerate(MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
FILLER = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b|(?<=\d)(st|nd|rd|th)\b|\b(of|de)\b")
TIME = (
    r"(?i)(?:,? +|T|:)(?:at )?\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?"
    r" *(?:[ap]\.?m\.?)? *(?:Z|[A-Z]{3,4})? *(?:[-+]\d\d:?(?:\d\d)?)?$"
)
ORACLE_TIME = r"(?<=\d\d)[- ]\d\d\.\d\d\.\d\d(?:\.\d+)?(?: [ap]m)?$"
EXCEL_EPOCH = date(1899, 12, 30)
SERIALS = range(20_000, 73_051)  # 1954 to 2099; a number outside them is more likely no date at all


def without_time(texts: pl.Series) -> pl.Series:
    """Dates as written, in whatever time zone. Without their times, few of a column's texts are distinct."""
    return texts.str.replace(TIME, "")


def often_has_time(cells: pl.Series) -> bool:
    """Whether `without_time` is worth its cost for the whole column, going by a thousand of its cells."""
    return cells.gather_every(len(cells) // 1000 + 1).str.contains(":", literal=True).any()


def date_readings(texts: pl.Series, date_format: str | None) -> pl.DataFrame:
    """Each distinct text as a date, under each order of day and month; null where it is none."""
    if date_format:
        return pl.DataFrame({date_format: [formatted(text, date_format) for text in texts]}, {date_format: pl.Date})
    days = [read_date(text) for text in texts]
    # Among whole dates, a month alone is one that was cut short. "Apr-25" may be a day whose year Excel dropped.
    if 2 * sum(map(any, days)) < len(days):
        months = [read_month(text) if re.search(r"\d{4}", text) else None for text in texts]
        days = [day if any(day) else (month,) * len(ORDERS) for day, month in zip(days, months, strict=True)]
    readings = pl.DataFrame(days, dict.fromkeys(ORDERS, pl.Date), orient="row")
    # 13/04/25 could be a day in 2013. That is worth asking only if it brings the dates closer together.
    spans = readings.select(pl.all().max() - pl.all().min()).row(0, named=True)
    counts = readings.count().row(0, named=True)
    rival = max(DAY_FIRST, MONTH_FIRST, key=counts.__getitem__)
    is_closer = counts[YEAR_FIRST] >= counts[rival] and (
        not counts[rival] or (spans[rival] > timedelta(3650) and 2 * spans[YEAR_FIRST] < spans[rival])
    )
    return readings if is_closer and counts[YEAR_FIRST] else readings.drop(YEAR_FIRST)


def read_date(text: str) -> tuple[date | None, ...]:
    """The date under each of `ORDERS`.

    >>> [day and day.isoformat() for day in read_date("03/04/2025")]
    ['2025-04-03', '2025-03-04', None]
    >>> read_date("3rd Apr 2025") == read_date("20250403") == read_date("45750")
    True
    """
    text = re.sub(ORACLE_TIME, "", plain(text.removeprefix(STORED)))
    if found := re.fullmatch(r"(\d{1,2})([-/. ]) ?(\d{1,2})\2 ?(\d{4}|\d\d)\.?", text):
        first, _, second, last = found.groups()
        year_first = _day(first, second, last) if len(first) == len(last) == 2 else None
        return _day(last, second, first), _day(last, first, second), year_first
    if (found := re.fullmatch(r"(\d\d)[-/. ]([a-z]+)[-/. ](\d\d)", text)) and found[2] in MONTHS:
        day_first = _day(found[3], MONTHS[found[2]], found[1])
        return day_first, day_first, _day(found[1], MONTHS[found[2]], found[3])
    return (_unambiguous(text),) * len(ORDERS)


def read_month(text: str) -> date | None:
    """The first day of a month that is written without a day.

    >>> {read_month(text) for text in ("JAN96", "1996-01", "01/1996", "Januar 1996", "1996M01", "96-Jan")}
    {datetime.date(1996, 1, 1)}
    """
    text = plain(text)
    if found := re.fullmatch(r"(\d{4})(?:[-/._ ]|[-_ ]?m|年)(\d{1,2})月?", text):
        return _day(found[1], found[2], "1")
    if found := re.fullmatch(r"(?:m ?)?(\d{1,2})[-/._ ](\d{4})", text):
        return _day(found[2], found[1], "1")
    match re.findall(r"[a-z]+|\d+", text):
        case [name, year] if name in MONTHS and year.isdigit():
            return _day(year, MONTHS[name], "1")
        case [year, name] if name in MONTHS and year.isdigit():
            return _day(year, MONTHS[name], "1")
    return None


def formatted(text: str, date_format: str) -> date | None:
    """A date in the user's format, or in ISO form, which is how a workbook's own date cells arrive."""
    for pattern in date_format, re.split("[ T,]*%[HI]", date_format)[0]:
        with suppress(ValueError):
            return datetime.strptime(text, pattern).date()
    return _unambiguous(text) if re.fullmatch(r"\d{4}-\d\d-\d\d", text) else None


def full_year(year: str) -> int:
    return int(year) + (0 if len(year) != 2 else 2000 if int(year) < 69 else 1900)


def _unambiguous(text: str) -> date | None:
    if found := re.fullmatch(r"(\d{4})[-/.年] ?(\d{1,2})[-/.月] ?(\d{1,2})[.日]?", text):
        return _day(*found.groups())
    if found := re.fullmatch(r"((?:19|20|99)\d\d)(\d\d)(\d\d)(?:\.0|t?\d{6}z?)?", text):
        return _day(*found.groups())
    if found := re.fullmatch(r"(\d{5})(?:[.,]\d+)?", text):
        return EXCEL_EPOCH + timedelta(int(found[1])) if int(found[1]) in SERIALS else None
    words = re.findall(r"[a-z]+|\d+", FILLER.sub("", text))
    numbers = [word for word in words if word.isdigit()]
    if len(words) == 3 and len(numbers) == 2 and (month := next(filter(None, map(MONTHS.get, words)), None)):
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return _day(year, month, day)
    return None


def _day(year: str, month: str | int, day: str) -> date | None:
    try:
        return date(full_year(year), int(month), int(day)) if full_year(year) >= 1000 else None
    except (ValueError, OverflowError):
        return None
