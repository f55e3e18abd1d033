"""`[schedule]`, `[quarterly]`, `[desk]` and `[dask]`: the settings for running unattended."""

from zoneinfo import available_timezones

from pydantic import field_validator

from sparewise.domain.errors import suggestion
from sparewise.domain.settings.section import Amount, Positive, Section


class ScheduleSettings(Section):
    annual: str = "0 2 1 1 *"
    """When `serve` runs the annual review, as cron: minute, hour, day, month, weekday. Empty for never."""
    quarterly: str = "0 2 1 4,7,10 *"
    """When `serve` runs the quarterly review, likewise."""
    timezone: str = "UTC"
    """The time zone of the schedules, such as `Europe/Amsterdam`."""
    settle_seconds: Positive = 30
    """How long changed input files must lie still before `serve` stratifies. Make it longer than any pause in the
    export."""

    @field_validator("timezone")
    @classmethod
    def _is_known(cls, name: str) -> str:
        if name != "UTC" and name not in (known := sorted(available_timezones())):
            nearest = suggestion(name, known)
            remedy = nearest if nearest.endswith("?") else 'Give a region and a city, such as "Europe/Amsterdam".'
            raise ValueError(f'"{name}" is not a time zone. {remedy}')
        return name


class QuarterlySettings(Section):
    min_gain: Amount = 50
    """A quarterly review keeps a level unless changing it gains more than this much money a year."""


class DeskSettings(Section):
    accept_below: Amount = 0
    """A level or a funded purchase with no flag is accepted by itself if its change in value is below this."""


class DaskSettings(Section):
    scheduler_address: str | None = None
    """A Dask scheduler, such as `tcp://host:8786`, on whose workers the flows do the per-item work. Needs the `dask`
    extra. By default this machine's cores do it."""
