"""Turning a template into an answer, in the report's style and with its number formats."""

from typing import Annotated, Any
from urllib.parse import urlencode

from fastapi import Depends, Request
from fastapi.responses import HTMLResponse
from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from sparewise.desk import words
from sparewise.desk.settings_file import toml_value
from sparewise.desk.state import Desk
from sparewise.domain.wording import counted
from sparewise.reports import figures

TEMPLATES = Environment(
    loader=ChoiceLoader([PackageLoader("sparewise.desk"), PackageLoader("sparewise.reports", "")]),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
    undefined=StrictUndefined,
    auto_reload=False,
)
TEMPLATES.filters |= {name: getattr(figures, name) for name in ("money", "number", "percent", "whole")}
TEMPLATES.filters |= {"counted": counted, "toml": toml_value, "signed": words.signed, "units": words.units}
TEMPLATES.globals |= {"words": words, "figures": figures, "link": lambda path, **query: f"{path}?{urlencode(query)}"}


def _the_desk(request: Request) -> Desk:
    desk: Desk = request.app.state.desk
    return desk


TheDesk = Annotated[Desk, Depends(_the_desk)]


def fragment(name: str, **values: Any) -> str:
    return TEMPLATES.get_template(f"{name}.html.jinja").render(values)


def page(name: str, desk: Desk, status: int = 200, **values: Any) -> HTMLResponse:
    """`board` is among the values where there is a review."""
    values = {"board": None, "page": name, "folder": desk.folder.resolve().name, "job": desk.job} | values
    return HTMLResponse(fragment(name, **values), status)
