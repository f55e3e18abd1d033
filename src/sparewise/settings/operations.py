"""`[schedule]` and the other settings for running unattended."""

from sparewise.settings.section import Section


class ScheduleSettings(Section):
    timezone: str = "UTC"
    """The time zone of the schedules."""
