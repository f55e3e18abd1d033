"""Cases worked out by exact convolution, exhaustive search or long simulation."""

from pathlib import Path

import polars as pl
import pytest

import sparewise

FOLDERS = Path(__file__).parents[3] / "reference" / "networks"


@pytest.mark.parametrize(
    "case",
    [
        "three_echelons",
        "common_parts",
        "two_routes",
        "family_optimum",
        "random_lead_time",
        "lumpy_lines",
        "repair_or_discard",
        "lateral_pool",
    ],
)
def test_the_plan_has_the_expected_values(case):
    plan = sparewise.plan(FOLDERS / case)
    for row in pl.read_csv(FOLDERS / case / "expected.csv", infer_schema=False).iter_rows(named=True):
        keys = {key: row[key] for key in ("item_id", "site_id") if row[key]}
        found = plan[row["table"]].filter(pl.lit(True), **keys)[row["column"]].item()
        tolerance = {row["tolerance_kind"][:3]: float(row["tolerance"])}
        assert found == (row["value"] if isinstance(found, str) else pytest.approx(float(row["value"]), **tolerance)), (
            row
        )
    assert "no_effect" not in plan.notes["topic"]
    assert plan.network_targets.filter(pl.col("achieved") > pl.col("wanted"), target="budget").is_empty()
