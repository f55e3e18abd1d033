import pytest

from sparewise import pipeline
from sparewise.run import Run
from sparewise.settings.load import load_settings


@pytest.fixture
def validated(make_folder):
    """A run of these tables, as far as validation. Rejections do not stop it unless the settings say so."""

    def run(settings=None, previous=None, folder=None, **tables):
        tables.setdefault("items", {"item_id": ["A", "B"], "unit_price": [10, 30], "lead_time_days": [20, 40]})
        folder = folder or make_folder(**tables)
        run = Run(folder, load_settings(folder, {"validation.max_rejected_share": 1} | (settings or {})))
        run.previous = previous or {}
        pipeline.ingest(run)
        pipeline.validate(run)
        return run

    return run
