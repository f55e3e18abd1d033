"""The backtest: plan every policy on the history before the cut, and replay the rest against each."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl

from sparewise.domain import schema
from sparewise.domain.errors import InputError
from sparewise.domain.forecast import Forecast
from sparewise.domain.inputs import Inputs
from sparewise.domain.schema import Tables
from sparewise.domain.settings import Settings
from sparewise.models.numerics.arrays import DAYS_PER_YEAR
from sparewise.planning.backtest.baselines import Cells, Croston, bootstrap, current_levels
from sparewise.planning.backtest.disposal import score_disposal
from sparewise.planning.backtest.replaying import Replay, Score, as_known_at_the_cut, as_one_problem, in_whole_periods
from sparewise.planning.backtest.verdict import closing_sentence
from sparewise.planning.demand.step import estimate_demand
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.planning.levels.ladders import levels_at_fills
from sparewise.planning.levels.problem import Levels
from sparewise.planning.levels.step import set_levels

TARGETS = (0.5, 0.6, 0.7, 0.75, 0.8, 0.85, 0.88, 0.9, 0.92, 0.93, 0.94, 0.95, 0.96, 0.97, 0.98, 0.99, 0.995, 0.999)
# Targets tried between two of those, when looking for the one that just matches today's fill.
FINER_TARGETS = 8
FEW_LINES = 1000


def backtest(before: Inputs, whole: Inputs, settings: Settings, start: str = "full") -> Tables:
    """`backtest`, `backtest_disposal` and notes, the last of which is the verdict. Only the replay reads `whole`."""
    before = as_known_at_the_cut(before)
    opening = _opening_levels(before, start)
    forecast = _forecast_at_the_cut(before, settings)
    rounded, rounded_settings, lead_periods = in_whole_periods(before, settings)
    replay, cells = Replay.of(before, whole, lead_periods, opening), Cells.of(before)
    croston = Croston.of(cells)
    ours, plain = (Catalogue.of(rounded, each, rounded_settings) for each in (forecast, croston.forecast(before)))
    packs = as_one_problem(ours).packs
    rows: list[dict[str, str | float | None]] = []

    def play(policy: str, target: float | None, levels: Levels, promiser: Catalogue | None = None) -> Score:
        promise = None if promiser is None else _promise(promiser, levels, replay)
        score = replay.score(levels if promiser is None else packs.as_bought(levels))
        rows.append({"policy": policy, "target": target, "promised_line_fill": promise, **score})
        return score

    published = set_levels(ours).levels
    configured = Levels(published["reorder_point"].to_numpy(), published["max_level"].to_numpy())
    own_target = settings.stocking.service.line_fill
    own_target = own_target if isinstance(own_target, float | int) else None
    play("configured", own_target, configured, ours)
    targets = sorted({*TARGETS, own_target or TARGETS[0]})
    curve = [play("sparewise", target, levels, ours) for target, levels in _plan(ours, targets)]

    for target, levels in _plan(plain, TARGETS):
        play("optimiser_only", target, levels, plain)
    for z, levels in croston.textbook(lead_periods):
        play("textbook", z, levels)
    for multiplier, levels in croston.price_aware(lead_periods, before.numbers("unit_price")):
        play("price_aware", multiplier, levels)
    for chance, levels in bootstrap(cells, lead_periods):
        play("bootstrap", chance, levels)
    if current := current_levels(before):
        today = play("current", None, current, ours)
        if matched := _matching(today, dict(zip(targets, curve, strict=True)), partial(_plan, ours), replay):
            play("matched", None, matched, ours)

    table = schema.tables("published")["backtest"]
    results = table.conform(
        pl.DataFrame(rows, infer_schema_length=None).with_columns(cut=pl.lit(before.as_of), start=pl.lit(start))
    )
    # What to keep is judged as a live review would judge it, on the true lead times.
    live = published if before.stock is None else set_levels(Catalogue.of(before, forecast, settings)).levels
    disposal = score_disposal(before, whole, forecast, settings, live)
    notes = schema.notes(
        "backtest", [*_caveats(before, settings, replay, results), closing_sentence(results, settings.currency)]
    )
    return disposal | {"backtest": results, "notes": pl.concat([disposal.get("notes", notes.clear()), notes])}


def _opening_levels(before: Inputs, start: str) -> Levels | None:
    if start == "full":
        return None
    if start != "current":
        raise InputError(f'A backtest starts "full" or "current", not "{start}". Choose one of those.')
    if (current := current_levels(before)) is None:
        where = "item_sites, for each site" if before.is_network else "items"
        raise InputError(
            "A backtest cannot start from your current levels, since no input gives them. Add current_reorder_point "
            f"and current_max_level to {where}, or leave out --start current."
        )
    return current


def _forecast_at_the_cut(before: Inputs, settings: Settings) -> Forecast:
    """Today's stock was not known then, and the levels will stand through every season."""
    demand = settings.demand.model_copy(update={"days_to_next_review": DAYS_PER_YEAR})
    return estimate_demand(replace(before, stock=None), settings.model_copy(update={"demand": demand}))[0]


def _plan(catalogue: Catalogue, targets: Sequence[float]) -> list[tuple[float, Levels]]:
    """Every item under `service`, whatever its own method."""
    return list(zip(targets, levels_at_fills(as_one_problem(catalogue), targets), strict=True))


def _promise(catalogue: Catalogue, levels: Levels, replay: Replay) -> float:
    """The line fill expected of the items that the replay scores."""
    fill = catalogue.predict(levels)["expected_line_fill"].to_numpy()
    lines = catalogue.forecast.annual_lines * (replay.price > 0)
    return float(fill @ lines / lines.sum()) if lines.any() else 1.0


def _matching(
    today: Score, curve: dict[float, Score], plan: Callable[[list[float]], list[tuple[float, Levels]]], replay: Replay
) -> Levels | None:
    """For each criticality, our cheapest levels that achieve today's fill. None if the curve falls short of one."""

    def matches(score: Score, name: str) -> bool:
        return (score[f"{name}_line_fill"] or 0) >= (today[f"{name}_line_fill"] or 0)

    targets, candidates = [0.0, *curve], set()
    for name in replay.criticalities:
        first = next((place for place, score in enumerate(curve.values()) if matches(score, name)), None)
        if first is None:
            return None
        candidates |= {*np.linspace(targets[first], targets[first + 1], FINER_TARGETS + 1)[1:].tolist()}
    points = [(levels, replay.score(levels)) for _, levels in plan(sorted({*candidates, targets[-1]}))]

    matched = Levels(*(np.zeros_like(replay.lead_periods) for _ in Levels._fields))
    for name, members in replay.criticalities.items():
        enough = [
            (score[f"{name}_value"] or 0, place) for place, (_, score) in enumerate(points) if matches(score, name)
        ]
        for column, values in zip(matched, points[min(enough)[1]][0], strict=True):
            column[members] = values[members]
    return matched


def _caveats(before: Inputs, settings: Settings, replay: Replay, results: pl.DataFrame) -> Iterator[str]:
    if before.history.period != "day":
        yield (
            f"The history is by {before.history.period}, so every policy is planned and replayed on lead times rounded "
            f"down to whole {before.history.period}s. A review uses the true ones, and so holds more."
        )
    burdens = {
        "orders in economic lots (costs.order_cost)": settings.costs.order_cost > 0,
        "holds one of every vital part (stocking.service.stock_every_vital)": (
            settings.stocking.service.stock_every_vital and replay.criticalities["vital"].any()
        ),
        "keeps a floor under regular parts (stocking.service.regular_floor)": bool(
            settings.stocking.service.regular_floor
        ),
        "respects minimum_level": before.items["minimum_level"].fill_null(0).gt(0).any(),
        "respects suppliers' minimums and multiples": (
            before.items.select(pl.max_horizontal("min_order_qty", "order_multiple").max()).item() > 1
        ),
    }
    if any(burdens.values()):
        borne = "; ".join(burden for burden, applies in burdens.items() if applies)
        yield f"The baselines order one for one and keep no floors, which favours them. Sparewise {borne}."
    if before.is_network:
        yield (
            "Each site is planned by the service method and replayed on its own, as if its depot held nothing. That "
            "tests the demand model and the choice between items, not METRIC's split between depot and bases."
        )
    if "current" in results["policy"]:
        yield (
            "Your own levels are today's, so they may reflect demand after the cut, which favours them. They may also "
            "serve aims that the replay does not score, such as fewer orders or one of everything, which favours "
            "Sparewise."
        )
    if replay.opening is not None:
        yield (
            "Every policy takes over the stock that your levels would have left at the cut, not a count. What is "
            "above its own levels lifts its fill, and spares it purchases until it is used up. That cash is saved "
            "once, and not every year."
        )
        if unset := before.current_levels["max_level"].null_count():
            yield f"Parts, at a site each, that have no current level and so start with no stock: {unset:,}."
    if (lines := replay.lines_scored.sum()) < FEW_LINES:
        yield f"Lines after the cut: only {lines:,.0f}. Chance alone can move the achieved fills by a few points."
