"""The spellings of a number."""

import polars as pl

from sparewise.intake.sources.sheet import STORED

POINT, COMMA = MARKS = ".", ","
CURRENCY = (
    r"(?i)(?:us|au|ca|nz|hk|[acrs])?\$|\p{Sc}|usd|eur|gbp|chf|cad|aud|nzd|jpy|cny|rmb|inr|sek|nok|dkk|pln|czk|huf|"
    r"zar|brl|mxn|sgd|hkd|aed|sar|krw|kr\.?|zł|kč|rs\.?|fr\."
)
SIGNS = {"$": "usd", "us$": "usd", "€": "eur", "£": "gbp"}
# Typographers' dashes, and the full-width characters of an Asian keyboard.
LOOKALIKES = dict.fromkeys("−–—‐‑", "-") | {chr(ord(char) + 0xFEE0): char for char in "0123456789.,-"}
PIECES = r"ea|each|pcs?|pieces?|st|stk|units?"
NEGATIVE = r"(?i)^(?:- ?(.+)|(.+?) ?(?:-|cr)|\( ?-?(.+?) ?\)|<(.+)>)$"


def number_readings(texts: pl.Series, unit: str = PIECES, is_share: bool = False) -> pl.DataFrame:
    """Each text as a number, with a point and with a comma as the decimal mark; null where it is none.

    `unit` is a pattern for the words that may follow the number.

    >>> number_readings(pl.Series(["1.234", "(1,234.50)", "12,5- €", "6 wks"])).rows()
    [(1.234, 1234.0), (-1234.5, None), (None, -12.5), (None, None)]
    """
    text = pl.col("text")
    bare = (
        text.str.replace_many(LOOKALIKES)
        .str.replace(rf"(?i)([-\d)]) ?(?:{unit})\.?$", "${1}")
        .str.replace(rf"^([-+( ]*)(?:{CURRENCY})|(?:{CURRENCY})([-) ]*)$", "${1}${2}")
        .str.strip_chars()
        .str.replace(r"^(.*\d)[.,]-{1,2}$", "${1}")  # 12,- is twelve, and no cents
    )
    is_percent = text.str.ends_with("%") & is_share
    frame = (
        texts.to_frame("text")
        .with_columns(bare=pl.when(is_percent).then(bare.str.strip_chars_end("% ")).otherwise(bare))
        .with_columns(
            sign=pl.when(pl.col("bare").str.contains(NEGATIVE)).then(-1.0).otherwise(1.0),
            digits=pl.col("bare")
            .str.replace(NEGATIVE, "${1}${2}${3}${4}")
            .str.replace(r"(?i)^\+ ?| ?(?:\+|dr)$", "")
            .str.strip_chars(),
        )
    )
    exact = pl.when(text.str.starts_with(STORED)).then(text.str.strip_prefix(STORED).cast(pl.Float64, strict=False))
    accountants_zero = pl.when((pl.col("bare") == "-") & text.str.contains(CURRENCY)).then(0.0)
    scale = pl.when(is_percent).then(100.0).otherwise(1.0)
    values = frame.select(
        pl.coalesce(exact, accountants_zero, _value(mark) * pl.col("sign") / scale + 0.0).alias(mark) for mark in MARKS
    )
    return values.select(pl.when(pl.all().is_finite()).then(pl.all()))


def currencies(texts: pl.Series) -> pl.Series:
    """The currency that each text names, or null."""
    return texts.str.extract(f"({CURRENCY})").str.to_lowercase().replace(SIGNS)


def _value(mark: str) -> pl.Expr:
    group = "[, '’]" if mark == POINT else "[. '’]"
    grouped = rf"[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+"
    indian = r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if mark == POINT else ""
    pattern = rf"^(?:(?:[0-9]+|{grouped}{indian})(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?$"
    digits = pl.col("digits")
    value = digits.str.replace_all(group, "").str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    is_grouped_power = digits.str.contains(f"{group}.*[eE]")
    return pl.when(digits.str.contains(pattern) & ~is_grouped_power).then(value)
