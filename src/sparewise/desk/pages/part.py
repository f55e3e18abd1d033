"""A part's page, and the parts of it that the queue shows beside a line."""

from contextlib import suppress
from typing import Any

import numpy as np
import polars as pl
from fastapi import APIRouter
from fastapi.responses import HTMLResponse, Response

from sparewise.desk.decisions.verdict import typed_levels, typed_quantity
from sparewise.desk.history_chart import history_chart
from sparewise.desk.part import LABELS, Pair
from sparewise.desk.rendering import TheDesk, fragment, page
from sparewise.desk.sending import at_wanted
from sparewise.desk.state import Desk
from sparewise.domain.errors import InputError
from sparewise.reports.explain.redundancy import redundancy
from sparewise.reports.explain.story import use_so_far
from sparewise.reports.network_drawing import Drawing

router = APIRouter()


@router.get("/part")
def part_page(desk: TheDesk, item: str, site: str = "") -> Response:
    desk.board()  # which objects if there is no review
    ahead, values = desk.ahead(item), _at_site(desk, item, site)
    board, part, place = values["board"], values["part"], values["place"]
    level = next((line for line in values["lines"] if line["subject"] == "level"), None)
    typed: Pair | None = None
    if level and level["state"] == "change":
        with suppress(InputError):  # a row written by hand may give only one of the two
            typed = typed_levels(str(level["decided_reorder_point"]), str(level["decided_max_level"]))
    typed = typed or part.marks(place, None).get("recommended")
    values |= {"level": level, **part.weigh(place, typed)._asdict()}
    earlier = board.log.rows.filter(item_id=item).reverse().to_dicts()
    used = [told for told in use_so_far(part.case) if isinstance(told, str)]
    news = board.standing.filter("is_new", pl.col("decision") != "accept", item_id=item)
    values |= {"ahead": ahead, "shelf": ahead and ahead.shelf(part, place), "is_overtaken": news.height > 0}
    values["drawing"] = part.network and Drawing.of(part.network, values["site"]["site_id"])
    values["redundancy"] = list(redundancy(part.case))
    return page("part", desk, **values, earlier=earlier, used=used, problem="")


@router.get("/part/line")
def beside_a_line(desk: TheDesk, item: str, site: str, subject: str) -> Response:
    values = _at_site(desk, item, site)
    line = next((line for line in values["lines"] if line["subject"] == subject), None)
    priced = values["part"].weigh(values["place"], None).priced if subject == "level" else {}
    return HTMLResponse(fragment("_panel", **values, line=line, priced=priced))


@router.get("/part/trial")
def trial(
    desk: TheDesk,
    item: str,
    site: str,
    subject: str = "level",
    reorder_point: str = "",
    max_level: str = "",
    quantity: str = "",
) -> Response:
    """What a number would cost and deliver, or why it will not do."""
    values = _at_site(desk, item, site)
    values |= {"problem": "", "priced": {}, "charts": [], "typed": None}
    part, place, typed = values["part"], values["place"], None
    line = next((line for line in values["lines"] if line["subject"] == subject), None)
    try:
        if subject == "level":
            typed = typed_levels(reorder_point, max_level)
        elif line:
            publication = values["board"].publication
            wanted = typed_quantity(quantity, subject, publication.lines.parts.filter(item_id=item))
            lines = values["board"].shown(np.array([line["place"]])).cast({pl.Enum: pl.String})
            [values["typed"]] = at_wanted(lines.with_columns(wanted=wanted), publication.breaks).to_dicts()
    except InputError as error:
        values["problem"] = str(error)
    if subject == "level":
        values |= part.weigh(place, typed)._asdict()
    return HTMLResponse(fragment("_trial", **values, line=line))


def _at_site(desk: Desk, item_id: str, site_id: str) -> dict[str, Any]:
    board, part = desk.board(), desk.part(item_id)
    place, lines = part.place_of(site_id), board.publication.lines
    item = lines.parts["item_id"].index_of(item_id)
    if item is None:
        raise InputError("A new run has just been published. Reload the page.")
    everywhere = board.shown(lines.of_items(np.array([item])))
    here = everywhere.filter(site_id=part.sites[place]["site_id"])
    outcomes = board.publication.outcomes.filter(item_id=item_id, site_id=part.sites[place]["site_id"])
    return {
        "board": board,
        "part": part,
        "place": place,
        "site": part.sites[place],
        "lines": here.to_dicts(),
        "open_counts": dict(everywhere.filter(state="open").group_by("site_id").len().rows()),
        "outcomes": dict(outcomes.filter(pl.col("outcome") != "undone").select("subject", "detail").rows()),
        "history": history_chart(part, place),
        "labels": LABELS,
    }
