"""The application: its pages, its files, and how it says no."""

from importlib.resources import files

from fastapi import FastAPI, HTTPException, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, RedirectResponse, Response
from starlette.exceptions import HTTPException as NoSuchPage
from starlette.types import ASGIApp

from sparewise.desk.guard import guarded
from sparewise.desk.pages import part, queue, review, send_back, tradeoff
from sparewise.desk.rendering import page
from sparewise.desk.state import Desk, NoReview
from sparewise.domain.errors import InputError

# Named here, since Windows takes a file's type from a registry that is often wrong.
TYPES = {"css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}


def application(desk: Desk) -> ASGIApp:
    app = FastAPI(openapi_url=None)
    app.state.desk = desk
    for module in queue, part, tradeoff, send_back, review:
        app.include_router(module.router)
    static = {each.name: each for each in files("sparewise.desk").joinpath("static").iterdir()}
    static["report.css"] = files("sparewise.reports") / "report.css"

    @app.get("/static/{name}")
    def static_file(name: str) -> Response:
        if name not in static:
            raise HTTPException(404)
        return Response(static[name].read_bytes(), media_type=TYPES[name.rpartition(".")[2]])

    def refuse(request: Request, error: Exception) -> Response:
        status, message = 400, str(error)
        if isinstance(error, NoSuchPage):
            status, message = error.status_code, "There is no such page."
        elif isinstance(error, RequestValidationError):
            message = " ".join(f"{each['loc'][-1]}: {each['msg']}." for each in error.errors())
        if request.method != "GET":
            return JSONResponse({"problem": message}, status)
        if isinstance(error, NoReview):
            return RedirectResponse("/review", 303)
        return page("problem", desk, status, message=message)

    for kind in InputError, RequestValidationError, NoSuchPage, OSError:
        app.add_exception_handler(kind, refuse)
    return guarded(app)
