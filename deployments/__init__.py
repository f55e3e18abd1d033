"""Schedules and triggers for the flows."""

import sparewise.flows  # noqa: F401  # switches analytics off before Prefect is imported
