"""The reviews that fell due while nothing served them. An unclean stop leaves them all scheduled."""

from collections.abc import Callable
from datetime import UTC, datetime
from uuid import UUID

from prefect import get_client
from prefect.client.schemas import FlowRun
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.sorting import FlowRunSort


async def make_up_latest(ids: dict[str, UUID], say: Callable[[str], None]) -> None:
    """Leave one to run: the latest annual review, which does all that a quarterly one would, or else the latest."""
    is_late = FlowRunFilter.model_validate(
        {
            "deployment_id": {"any_": [ids["annual"], ids["quarterly"]]},
            "state": {"type": {"any_": ["SCHEDULED"]}},
            "expected_start_time": {"before_": datetime.now(UTC)},
        }
    )
    missed: list[FlowRun] = []
    async with get_client() as client:
        while page := await client.read_flow_runs(
            flow_run_filter=is_late, sort=FlowRunSort.EXPECTED_START_TIME_DESC, offset=len(missed)
        ):
            missed += page
        if not (missed := [run for run in missed if run.auto_scheduled]):
            return
        kept = next((run for run in missed if run.deployment_id == ids["annual"]), missed[0])
        for run in missed:
            if run is not kept:
                await client.delete_flow_run(run.id)
    kind, due = "annual" if kept.deployment_id == ids["annual"] else "quarterly", kept.expected_start_time
    assert due
    say(
        f"Reviews missed since the last stop: {len(missed)}. Making up the {kind} review of "
        f"{due.astimezone():%Y-%m-%d %H:%M}, and no other."
    )
