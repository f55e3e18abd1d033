"""Sending back: what is accepted, as files to download."""

import re
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import quote

from fastapi import APIRouter
from fastapi.responses import Response

from sparewise.desk.publication import Publication
from sparewise.desk.queue.board import Board
from sparewise.desk.rendering import TheDesk, page
from sparewise.desk.sending import Parcel, for_a_spreadsheet, parcel
from sparewise.domain.errors import InputError
from sparewise.domain.reorder_rules import load_fields
from sparewise.reports.load_file import LOAD_FILE, write_load_file

router = APIRouter()


@router.get("/send-back")
def send_back(desk: TheDesk, since: str = "") -> Response:
    board = desk.board()
    ready, system = parcel(board, _day(since)), board.publication.settings.erp.system
    _, notes = _load_file(board.publication, ready)
    fields = list(load_fields(system))
    return page("send_back", desk, board=board, ready=ready, since=since, system=system, fields=fields, notes=notes)


@router.get("/send-back/levels")
def levels(desk: TheDesk, since: str = "") -> Response:
    board = desk.board()
    content, _ = _load_file(board.publication, _whole_parcel(board, since))
    return _download(content, "accepted_levels")


@router.get("/send-back/orders")
def orders(desk: TheDesk, since: str = "", supplier: str | None = None, site: str = "") -> Response:
    rows = _whole_parcel(desk.board(), since).orders
    if supplier is None:
        return _download(for_a_spreadsheet(rows), "accepted_orders")
    rows, name = rows.filter(supplier_id=supplier), f"orders_{supplier or 'no_supplier'}"
    if site:
        rows, name = rows.filter(site_id=site), f"{name}_{site}"
    return _download(for_a_spreadsheet(rows), name)


@router.get("/send-back/actions")
def actions(desk: TheDesk, since: str = "") -> Response:
    return _download(for_a_spreadsheet(_whole_parcel(desk.board(), since).actions), "accepted_actions")


@router.get("/send-back/calls")
def calls(desk: TheDesk) -> Response:
    return _download(for_a_spreadsheet(desk.board().publication.calls), "order_changes")


def _whole_parcel(board: Board, since: str) -> Parcel:
    """While the decisions cannot be read, a file would lack some lines and hold others that were rejected."""
    if board.log.problem:
        raise InputError(board.log.problem)
    return parcel(board, _day(since))


def _load_file(publication: Publication, ready: Parcel) -> tuple[bytes, list[str]]:
    """The file as a review writes it, and the notes on whatever must be mended before it is loaded."""
    with TemporaryDirectory() as scratch:
        told = write_load_file(
            [ready.levels], publication.settings.erp.system, publication.lines.site_ids, Path(scratch)
        )
        notes = told["message"].str.replace(LOAD_FILE, "The file")
        return Path(scratch, LOAD_FILE).read_bytes(), notes.to_list() if ready.levels.height else []


def _day(text: str) -> date | None:
    try:
        return date.fromisoformat(text) if text else None
    except ValueError:
        raise InputError(f'"{text}" is not a date. Write it as YYYY-MM-DD.') from None


def _download(content: str | bytes, name: str) -> Response:
    name = quote(re.sub(r"[^\w-]+", "_", name)[:80])
    return Response(content, 200, {"Content-Disposition": f"attachment; filename*=UTF-8''{name}.csv"}, "text/csv")
