"""The texts that may not stand for themselves in a column of identifiers or words."""

from sparewise.intake.sources.sheet import STORED

FORMULA_ERROR = r"^#(?:N/A|NV|DIV/0!|NAME\?|NULL!|NUM!|REF!|VALUE!|WERT!|BEZUG!|SPILL!|##+)$"
FLOATED = r"^([0-9]+)[.,]0+$"
ROUNDED = r"^[0-9](?:[.,][0-9]+)?[eE]\+[0-9]+$"
NO_VALUE = r"(?i)^(?:null|\(null\)|\\N|n/a|n\.a\.|nan|none|nat|<na>|-+|–|—|0+[-./]0+[-./]0+|0{8})$"
ODD = f"^{STORED}|{FORMULA_ERROR}|^[0-9]+[.,][0-9]+$|{ROUNDED}|{NO_VALUE}"
FREE_TEXT = ("description", "reason", "decided_by", "item_group", "manufacturer_part_no")


def is_identifier(column: str) -> bool:
    return column.endswith("_id") or column == "superseded_by"


def is_verbatim(column: str) -> bool:
    """Whether its texts stand for themselves, unless they are `ODD`."""
    return column in FREE_TEXT or is_identifier(column)
