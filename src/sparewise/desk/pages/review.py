"""Running a review, and what stands in the way of one. With nothing published, this is the desk's first page."""

from typing import Any, Literal

from fastapi import APIRouter
from fastapi.responses import FileResponse, Response
from pydantic import BaseModel

from sparewise.desk.jobs import start_review
from sparewise.desk.rendering import TheDesk, page
from sparewise.desk.settings_file import save_setting
from sparewise.desk.state import NoReview
from sparewise.domain.errors import InputError
from sparewise.domain.settings.load import SETTINGS_FILE, open_questions, settled
from sparewise.intake.tables.origins import data_files
from sparewise.reports.outputs import REPORT

router = APIRouter()


class Wish(BaseModel):
    kind: Literal["annual", "quarterly"] = "annual"
    keeps_target: bool = False


@router.get("/review")
def review(desk: TheDesk) -> Response:
    values: dict[str, Any] = {"questions": [], "problem": ""}
    try:
        values["board"] = desk.board() if desk.publication() else None
        values["questions"] = open_questions(desk.settings())
    except InputError as error:
        values["problem"] = str(error)
    files = [path.name for path in data_files(desk.folder)]
    has_settings = (desk.folder / SETTINGS_FILE).exists()
    return page("review", desk, **values, files=files, has_settings=has_settings, path=desk.folder, target=desk.target)


@router.post("/review")
def start(desk: TheDesk, wish: Wish) -> dict[str, str]:
    settled(desk.settings())
    target = desk.target if wish.keeps_target else {}
    desk.start(lambda: start_review(desk.folder, desk.out, wish.kind, desk.overrides_with(target), target))
    desk.target = target
    return {"go": "/review"}


@router.post("/review/stop")
def stop(desk: TheDesk) -> dict[str, str]:
    desk.close()
    return {"message": "Stopped."}


@router.post("/review/save-target")
def save_target(desk: TheDesk) -> dict[str, str]:
    for key, value in desk.target.items():
        save_setting(desk.folder, key, value)
    desk.target = {}
    return {"go": "/review"}


@router.get("/status")
def status(desk: TheDesk) -> dict[str, str]:
    """Every page asks for this now and then."""
    publication = desk.publication()
    return {"run_id": publication.run_id if publication else "", "job": desk.job.state if desk.job else ""}


@router.get("/report")
def report(desk: TheDesk) -> Response:
    """It carries its own policy, which allows its one script and nothing from elsewhere."""
    if not (desk.out / REPORT).is_file():
        raise NoReview
    return FileResponse(desk.out / REPORT, headers={"Content-Security-Policy": "frame-ancestors 'none'"})
