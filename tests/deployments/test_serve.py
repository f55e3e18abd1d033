"""The deployments on a real Prefect server."""

import os
import signal
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

import psutil
import pytest
from prefect import get_client
from prefect.client.schemas.actions import WorkPoolCreate
from prefect.client.schemas.filters import DeploymentFilter
from prefect.flows import load_flow_from_entrypoint

from sparewise.deployments.definitions import deployments
from sparewise.domain.errors import InputError
from sparewise.domain.settings.load import load_settings
from sparewise.flows.review import review


def served(folder, **overrides):
    return deployments(folder, folder / "output", {}, load_settings(folder, overrides).schedule)


@pytest.fixture
def client(prefect_server):
    with get_client(sync_client=True) as client:
        yield client


def test_serve_reviews_on_schedule_and_stratifies_once_for_a_changed_file(shop, start, client, wait_for, published):
    (shop / "sparewise.toml").write_text(
        '[schedule]\nannual = ""\nquarterly = "* * * * * */5"\ntimezone = "Asia/Kolkata"\nsettle_seconds = 3'
    )
    names = {key: deployment.name for key, deployment in served(shop.resolve()).items()}

    def runs(key):
        return client.read_flow_runs(deployment_filter=DeploymentFilter(name={"any_": [names[key]]}))

    process = start("serve", shop, env={"PREFECT_RUNNER_POLL_FREQUENCY": 1})
    assert any("quarterly review: published" in line for line in process.stdout)
    quarterly = client.read_deployment_by_name(f"review/{names['quarterly']}")
    assert quarterly.schedules[0].schedule.timezone == "Asia/Kolkata"
    client.delete_deployment_schedule(quarterly.id, quarterly.schedules[0].id)
    assert all(run.auto_scheduled for run in runs("quarterly"))
    assert runs("stratify") == runs("annual") == []

    (shop / "stock.csv").write_text("item_id,on_hand\nbelt,500\nseal,0\nshaft,1\n")
    assert any("stratify: published" in line for line in process.stdout)

    # By the time a second command has started and been refused, our own output would have set off another.
    rival = start("serve", shop)
    assert "already being served" in rival.stdout.read()
    assert rival.wait() == 2
    process.terminate()
    assert "input files have changed" not in process.stdout.read()
    assert process.wait() == 0

    assert len(runs("stratify")) == 1
    assert published(shop / "output", "select flow from runs")["flow"].to_list().count("stratify") == 1
    assert published(shop / "output", "from purchases")["item_id"].to_list() == ["seal"]


def test_serve_makes_up_one_review_and_tells_of_a_killed_run_and_a_lost_server(shop, start, client, relay, wait_for):
    (shop / "sparewise.toml").write_text('[schedule]\nannual = ""\nquarterly = "* * * * * *"')
    quarterly = served(shop.resolve())["quarterly"]
    of_ours = DeploymentFilter(name={"any_": [quarterly.name]})

    # As a server is left by a `serve` that was killed: the schedule stays active, and nothing takes its runs.
    left = review.to_deployment(quarterly.name, parameters=quarterly.parameters, schedules=quarterly.schedules).apply()
    due = wait_for(lambda: [run.expected_start_time for run in client.read_flow_runs(deployment_filter=of_ours)])
    wait_for(lambda: datetime.now(UTC) > min(due) + timedelta(seconds=3))
    (shop / "sparewise.toml").write_text('[schedule]\nannual = ""\nquarterly = "0 0 29 2 *"')

    impatient = "from sparewise.deployments import serve; serve.OUTAGE_SECONDS = 0; import sparewise.__main__"
    process = start("serve", shop, env={"PREFECT_API_URL": relay.url}, program=("-c", impatient))
    assert any("Making up the quarterly review" in line for line in process.stdout)
    (made_up,) = [
        run for run in client.read_flow_runs(deployment_filter=of_ours) if run.expected_start_time < datetime.now(UTC)
    ]
    assert made_up.deployment_id == left
    assert made_up.expected_start_time >= min(due) + timedelta(seconds=2)

    wait_for(lambda: client.read_flow_run(made_up.id).state.is_running())
    for child in psutil.Process(process.pid).children():
        if "resource_tracker" not in " ".join(child.cmdline()):
            child.send_signal(signal.SIGKILL)
    assert any("quarterly review: " in line and "SIGKILL" in line for line in process.stdout)

    relay.cut()
    terminal = process.stdout.read()
    assert process.wait() == 1
    assert "A run in hand still publishes" in terminal
    assert "Start it, or unset PREFECT_API_URL" in terminal
    assert "Traceback" not in terminal


def test_folders_of_one_name_get_their_own_deployments(tmp_path):
    names = []
    for plant in ("north", "south"):
        (tmp_path / plant / "exports").mkdir(parents=True)
        names += [deployment.name for deployment in served(tmp_path / plant / "exports").values()]
    assert len(set(names)) == 6


@pytest.mark.parametrize(
    ("key", "value", "advice"),
    [("annual", "every January", "minute, hour"), ("timezone", "Europe/Amsterdm", "Europe/Amsterdam")],
)
def test_a_bad_schedule_is_bad_input(shop, key, value, advice):
    with pytest.raises(InputError, match=rf"schedule\.{key}.*{advice}"):
        served(shop, **{f"schedule.{key}": value})


def test_prefect_yaml_deploys_the_same_three_to_a_work_pool(shop, client, tmp_path):
    client.create_work_pool(WorkPoolCreate(name="planning", type="process"))
    (tmp_path / "prefect.yaml").write_bytes((Path(__file__).parents[2] / "prefect.yaml").read_bytes())
    subprocess.run(
        [sys.executable, "-m", "prefect", "--no-prompt", "deploy", "--all"],
        cwd=tmp_path,
        env=os.environ | {"SPAREWISE_FOLDER": str(shop), "SPAREWISE_WORK_POOL": "planning"},
        check=True,
    )
    for name, ours in served(shop).items():
        theirs = client.read_deployment_by_name(f"{ours.flow}/{name}")
        assert load_flow_from_entrypoint(theirs.entrypoint).name == ours.flow
        assert theirs.parameters.items() <= ours.parameters.items()
        assert theirs.parameters.get("kind") == ours.parameters.get("kind")
        assert [each.schedule.cron for each in theirs.schedules] == [each.cron for each in ours.schedules]
    client.delete_work_pool("planning")
