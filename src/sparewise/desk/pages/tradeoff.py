"""The trade-off: picking a point on the cost curve, and trying, running or saving its setting."""

import json
from typing import Any

from fastapi import APIRouter
from fastapi.responses import Response
from pydantic import BaseModel

from sparewise.desk.decisions.verdict import OutOfDate
from sparewise.desk.jobs import start_review, start_trial
from sparewise.desk.rendering import TheDesk, page
from sparewise.desk.settings_file import save_setting
from sparewise.desk.state import Desk
from sparewise.domain.settings.load import settled

router = APIRouter()


class Pick(BaseModel):
    run_id: str
    method: str
    point: int


@router.get("/tradeoff")
def tradeoff(desk: TheDesk, method: str = "", point: int = -1) -> Response:
    board = desk.board()
    publication, curves = board.publication, board.publication.curves
    if not curves:
        return page("tradeoff", desk, board=board, curve=None)
    curve = curves.get(method) or next(iter(curves.values()))
    place = point if 0 <= point < curve.points.height else curve.published
    section = getattr(publication.review_settings.stocking, curve.method)
    name = section.target if section.targets else "budget"
    key, value = curve.setting(publication.review_settings, place)
    chart, job = curve.chart(publication.summary, place), desk.job
    trial = job if job and job.kind == "trial" and job.target == {key: value} else None
    result = json.loads(trial.output) if trial and trial.state == "done" else None
    return page(
        "tradeoff",
        desk,
        board=board,
        curve=curve,
        place=place,
        chart=chart,
        stops=[x for x, _ in chart.places(chart.series[0])],
        before=curve.points.row(curve.published, named=True),
        after=curve.points.row(place, named=True),
        present=(name, getattr(section, name)),
        wanted=(key.rpartition(".")[2], value),
        trial=trial,
        result=result if result and result["run_id"] == publication.run_id else None,
    )


@router.post("/tradeoff/trial")
def try_it(desk: TheDesk, pick: Pick) -> dict[str, str]:
    target = _target(desk, pick)
    desk.start(lambda: start_trial(desk.folder, desk.out, pick.run_id, desk.overrides_with(target), target))
    return {"go": f"/tradeoff?method={pick.method}&point={pick.point}"}


@router.post("/tradeoff/review")
def review_with_it(desk: TheDesk, pick: Pick) -> dict[str, str]:
    target = _target(desk, pick)
    settled(desk.settings())
    desk.start(lambda: start_review(desk.folder, desk.out, "annual", desk.overrides_with(target), target))
    desk.target = target
    return {"go": "/review"}


@router.post("/tradeoff/save")
def save_it(desk: TheDesk, pick: Pick) -> dict[str, str]:
    [(key, value)] = _target(desk, pick).items()
    save_setting(desk.folder, key, value)
    desk.target = {}
    return {"message": "Saved in sparewise.toml. Every review from now on uses it."}


def _target(desk: Desk, pick: Pick) -> dict[str, Any]:
    publication = desk.board().publication
    curve = publication.curves.get(pick.method)
    if pick.run_id != publication.run_id or curve is None or not 0 <= pick.point < curve.points.height:
        raise OutOfDate("A newer run has another curve. Reload the page, and pick again.")
    return dict([curve.setting(publication.review_settings, pick.point)])
