"""Long Poisson histories through the reference networks, whose values are exact or from a simulation of their own."""

from pathlib import Path

import numpy as np
import polars as pl
import pytest

from sparewise.planning.backtest.network import Lines, NetworkReplay
from sparewise.planning.levels.problem import Levels
from sparewise.planning.resupply import Resupply
from sparewise.runs.steps import run_until

REFERENCE = Path(__file__).parents[2] / "reference" / "networks"
LINES = 600_000


def replayed(folder):
    """Each position's backorders and line fill with today's stock as its level, and the users' backorders in all."""
    run, random = run_until("validate", folder, {"demand.distribution": "poisson"}), np.random.default_rng(5)
    inputs = run.inputs
    rates = inputs.numbers("initial_annual_demand") * inputs.numbers("activity_level")
    sizes = [inputs.lines.filter(item=item)["quantity"].to_list() or [1.0] for item in range(inputs.items.height)]
    rates /= inputs.positions.spread(np.array([np.mean(each) for each in sizes]))
    days = int(365 * LINES / rates.sum())
    position = random.choice(len(rates), LINES, p=rates / rates.sum())
    quantity = np.array([random.choice(each, LINES) for each in sizes])[
        inputs.positions.item[position], np.arange(LINES)
    ]
    lines = Lines(position, random.integers(days, size=LINES), quantity)
    replay = NetworkReplay.of(inputs, Resupply.of(inputs, run.settings), lines, 1.0, 365, days)
    level = inputs.stock["on_hand"].to_numpy().astype(np.int64)
    played = replay.play(Levels(level - 1, level))
    found = inputs.labels.with_columns(
        expected_backorders=played.owed, expected_line_fill=played.filled / np.maximum(replay.summed(), 1)
    )
    return found, played.waited.sum() / (days - 365) if quantity.max() == 1 else played.owed[rates > 0].sum()


@pytest.mark.parametrize(
    ("case", "error"),
    [
        ("three_echelons", 0.03),
        ("common_parts", 0.02),
        ("two_routes", 0.02),
        ("lumpy_lines", 0.1),
        ("lateral_pool", 0.03),
    ],
)
def test_a_long_history_gives_the_reference_values(case, error):
    """`error` is about three standard errors of the position with the rarest shortages."""
    found, felt = replayed(REFERENCE / case)
    if case == "lumpy_lines":  # the bases are alike, and one alone sees too few of the large lines
        found = found.with_columns(pl.col(pl.Float64).mean().over("item_id", pl.col("site_id") == "D"))
    for row in pl.read_csv(REFERENCE / case / "expected.csv").iter_rows(named=True):
        value = (
            felt
            if row["table"] == "runs"
            else found.filter(item_id=row["item_id"], site_id=row["site_id"])[row["column"]].item()
        )
        tolerance = {"abs": 0.005} if row["column"] == "expected_line_fill" else {"rel": error}
        assert value == pytest.approx(row["value"], **tolerance), row
