"""The three deployments of one folder."""

import hashlib
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from prefect.client.schemas.schedules import CronSchedule

from sparewise.domain.errors import InputError
from sparewise.domain.settings.operations import ScheduleSettings


@dataclass(frozen=True)
class Deployment:
    flow: str
    name: str
    parameters: dict[str, Any]
    schedules: list[CronSchedule]


def deployments(
    folder: Path, out: Path, overrides: dict[str, Any], settings: ScheduleSettings
) -> dict[str, Deployment]:
    """The annual review, the quarterly review, and the stratification, which has no schedule."""
    # Two folders of one name must not take over each other's deployments on a shared server.
    owner = re.sub(r"\W+", "-", folder.name)[:40] + "-" + hashlib.sha256(bytes(out)).hexdigest()[:6]
    parameters = {"folder": str(folder), "out": str(out), "overrides": overrides}
    reviews = {
        kind: Deployment("review", f"{owner}-{kind}", parameters | {"kind": kind}, _schedules(kind, settings))
        for kind in ("annual", "quarterly")
    }
    return reviews | {"stratify": Deployment("stratify", f"{owner}-stratify", parameters, [])}


def _schedules(kind: str, settings: ScheduleSettings) -> list[CronSchedule]:
    cron = getattr(settings, kind)
    try:
        return [CronSchedule(cron=cron, timezone=settings.timezone)] if cron else []
    except ValueError:
        raise InputError(
            f'schedule.{kind}: "{cron}" is not a cron schedule. Give minute, hour, day, month and weekday, such as '
            '"0 2 1 1 *" for 02:00 on 1 January.'
        ) from None
