"""The queue, and deciding its lines."""

from typing import Annotated, Any

from fastapi import APIRouter, Query
from fastapi.responses import JSONResponse, Response

from sparewise.desk import words
from sparewise.desk.decisions.verdict import OutOfDate, Verdict
from sparewise.desk.queue.filters import VIEWS, Filters, matching, page_of
from sparewise.desk.rendering import TheDesk, fragment, page
from sparewise.domain.wording import counted

router = APIRouter()


@router.get("/")
def queue(desk: TheDesk, filters: Annotated[Filters, Query()]) -> Response:
    board = desk.board()
    found = page_of(board, filters)
    lines = board.shown(found.places).to_dicts()
    return page("queue", desk, board=board, filters=filters, views=VIEWS, found=found, lines=lines)


@router.post("/decide")
def decide(desk: TheDesk, verdict: Verdict) -> Response:
    """Saved or out of date, the answer has the lines as they now are; none for a line that has gone."""
    answer: dict[str, Any]
    try:
        count = desk.decide(verdict)
    except OutOfDate as error:
        answer = {"problem": str(error)}
    else:
        first = verdict.lines[0] if count == len(verdict.lines) == 1 else None
        what = f"the {first.subject} of {first.item_id}" if first else counted(count, "line")
        answer = {"message": f"{words.STATES[verdict.decision]} and saved: {what}."}
    board = desk.board()
    places = board.publication.lines.find(verdict.seen)
    lines = iter(board.shown(places.drop_nulls().to_numpy()).to_dicts())
    answer["rows"] = [None if place is None else fragment("_line", board=board, line=next(lines)) for place in places]
    answer["progress"] = fragment("_progress", board=board, total=len(matching(board, verdict.filters)[0]))
    return JSONResponse(answer, 409 if "problem" in answer else 200)
