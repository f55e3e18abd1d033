"""The items whose levels matter to an item's case: the assemblies that it is in, and all that those are made of."""

from typing import NamedTuple

import duckdb
import numpy as np

from sparewise.domain.inputs import Inputs
from sparewise.domain.settings import Settings
from sparewise.intake import core
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.planning.levels.problem import Levels
from sparewise.planning.repair.ways import as_published, following

RELATED = """
    with recursive above as (
        select $1::bigint as item union select parent_item from above inner join core.assemblies using (item)
    ),
    below as (
        from above union select assemblies.item from below inner join core.assemblies on parent_item = below.item
    )
    select item from below order by item"""
CHOICES = "from repair_choices where item_id in (select unnest($1::varchar[]))"
LEVELS = """
    select item_id, site_id, reorder_point, max_level from stock_levels
    where item_id in (select unnest($1::varchar[]))"""


class Relatives(NamedTuple):
    """A catalogue of them, with their published levels. The case is that of its `item`."""

    catalogue: Catalogue
    levels: Levels
    item: int

    @property
    def first(self) -> int:
        return int(self.catalogue.inputs.positions.edges[self.item])


def as_planned(db: duckdb.DuckDBPyConnection, inputs: Inputs) -> Inputs:
    """A few items' inputs, under the published choices between repair and discard."""
    choices = db.sql(CHOICES, params=[inputs.items["item_id"].to_list()]).pl()
    return following(inputs, as_published(inputs, choices))


def read_relatives(db: duckdb.DuckDBPyConnection, item: int, settings: Settings) -> Relatives | None:
    """None for an item that is in no assembly, and has no parts."""
    items = db.sql(RELATED, params=[item]).pl()["item"].to_numpy()
    if len(items) == 1:
        return None
    inputs, forecast = as_planned(db, core.load(db, items.tolist())), core.load_forecast(db, items.tolist())
    published = db.sql(LEVELS, params=[inputs.items["item_id"].to_list()]).pl()
    published = inputs.labels.join(published, ["item_id", "site_id"], "left", maintain_order="left")
    levels = Levels(published["reorder_point"].fill_null(-1).to_numpy(), published["max_level"].fill_null(0).to_numpy())
    return Relatives(Catalogue.of(inputs, forecast, settings), levels, int(np.searchsorted(items, item)))
