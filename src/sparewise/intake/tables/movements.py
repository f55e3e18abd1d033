"""Movement logs: which codes are demand, and which way their quantities point."""

from typing import get_args

import polars as pl

from sparewise.domain.errors import InputError
from sparewise.domain.settings.sources import Kind, Source
from sparewise.intake.tables.export import Export
from sparewise.intake.tables.ledgers import ENDS, NOT_DEMAND, from_directions


def _sap(kind: Kind, reversed_kind: Kind, types: str) -> dict[str, Kind]:
    """A movement type is reversed by the one after it."""
    return dict.fromkeys(types.split(), kind) | {str(int(code) + 1): reversed_kind for code in types.split()}


def _maximo(kind: Kind, types: str) -> dict[str, Kind]:
    return dict.fromkeys(types.lower().split(), kind)


PRESETS: dict[str, dict[str, Kind]] = {
    # SAP Library, "Description of Movement Types". Scrapping and sampling take stock, but nobody asked for the part.
    "sap": _sap("issue", "return", "201 221 231 241 251 261 281 291 543 601")
    | _sap("receipt", "receipt", "101 103 105 107 109 122 124 131 161 501 503 505 511 521 523 525 531 561 563 565")
    | _sap("transfer", "transfer", "301 303 305 309 311 313 315 321 323 325 341 343 349 351 411 413 415 453 541")
    | _sap("transfer", "transfer", "631 641 643 645 647 671")
    | _sap("adjustment", "adjustment", "331 333 335 551 553 555 701 703 707 711 713 715 717"),
    # MATUSETRANS, MATRECTRANS and INVTRANS. In MATRECTRANS alone, RETURN means a return to the supplier.
    "maximo": _maximo("issue", "ISSUE")
    | _maximo("return", "RETURN")
    | _maximo("receipt", "RECEIPT VOIDRECEIPT INVOICE")
    | _maximo("transfer", "TRANSFER SHIPTRANSFER SHIPRECEIPT SHIPRETURN SHIPCANCEL VOIDSHIPRECEIPT")
    | _maximo("adjustment", "CURBALADJ RECBALADJ PCOUNTADJ STDCSTADJ AVGCSTADJ CAPCSTADJ INSERTITEM"),
}
# Fewer negative lines than this may well be all that a short history holds: some returns.
MANY_LINES = 20


def kinds(source: Source) -> dict[str, Kind]:
    """Every code that the source knows, in lower case, with its kind."""
    own = {code.strip().lower(): kind for code, kind in (source.kinds or {}).items()}
    return {kind: kind for kind in get_args(Kind)} | PRESETS.get(source.kind_preset or "", {}) | own


def negative_issues(rows: pl.DataFrame) -> tuple[int, int]:
    """How many issues are negative, and how many positive."""
    quantity = pl.col("quantity")
    is_issue = pl.col("kind").eq_missing("issue") | pl.col("kind").is_null() if "kind" in rows else pl.lit(True)
    return rows.select(below=(is_issue & (quantity < 0)).sum(), above=(is_issue & (quantity > 0)).sum()).row(0)


def make_issues_positive(export: Export, source: Source) -> None:
    """Bring one file to kinds and quantities. A ledger of moves must wait until the sites are known."""
    if "is_cancelled" in export.rows:
        export.change(lambda each: each.put_aside(pl.col("is_cancelled"), "cancelled"))
    columns = set(export.rows.columns)
    if columns & set(ENDS):
        return
    if columns & {"direction", "quantity_out", "quantity_in"}:
        from_directions(export, source)
        return
    _turn_issues(export, source)
    if source.other_sign == "receipt":
        export.change(_to_receipts)


def _to_receipts(export: Export) -> None:
    is_receipt = (pl.col("kind").fill_null("issue") == "issue") & (pl.col("quantity") < 0)
    export.rows = export.with_blanks("kind").with_columns(
        kind=pl.when(is_receipt).then(pl.lit("receipt")).otherwise("kind"),
        quantity=pl.when(is_receipt).then(-pl.col("quantity")).otherwise("quantity"),
    )


def _turn_issues(export: Export, source: Source) -> None:
    """Turn the quantities round if the issues are negative, and stop if they only seem to be."""
    rows = export.rows
    negative, positive = map(sum, zip(*map(negative_issues, export.frames("kind", "quantity")), strict=True))
    if source.issue_sign == "negative" or (not source.issue_sign and source.kind_preset and negative > positive):
        turned = 0.0 - pl.col("quantity")
        if "kind" in rows:
            is_inwards = pl.col("kind").is_in(NOT_DEMAND)
            turned = pl.when(kind="return").then(turned.abs()).when(is_inwards).then("quantity").otherwise(turned)
        elif 0 < positive <= negative and not source.other_sign:
            export.warnings.append(
                f"{export.label}: positive quantities ({positive:,}) are taken as returns, which cancel issues. If "
                'any are receipts, map the column of movement codes as kind, or set other_sign = "receipt".'
            )
        export.with_columns(quantity=turned)
        negative, positive = positive, negative
    may_be_receipts = source.issue_sign and source.other_sign == "receipt" and positive
    if negative <= positive or source.issue_sign == "positive" or may_be_receipts:
        return
    negatives = ((each, (each.rows["quantity"] < 0).arg_true()) for each in export.each())
    where = next(each.place(rows[0], "quantity") for each, rows in negatives if len(rows))
    counted = f"{negative:,} of {negative + positive:,} issues"
    if source.issue_sign:
        message = f'{where}: issue_sign is "negative", but {counted} are positive, and would count as returns. '
        message += "Correct it under [sources.transactions]."
    else:
        message = f"{where}: {counted} are negative, and would count as returns. Under [sources.transactions], set "
        message += 'issue_sign = "negative" if they are issues, or "positive" if they are returns.'
    if negative >= MANY_LINES or source.other_sign == "receipt":
        raise InputError(message)
    export.warnings.append(message)
