"""A helicopter fleet: a depot, its bases, repairables and consumables, and stock in the wrong places."""

import numpy as np
import polars as pl

from sparewise.domain.schema import Tables
from sparewise.examples.history import AS_OF, draw_issues

YEARS = 3
FLYING_HOURS = 450
MACHINES_AT_ACTIVITY_ONE = 6
# Lines a year are for a base of activity level 1.
FAMILIES = pl.DataFrame(
    [
        ("Gearbox module", "drive", 3, 85_000, 300, 0.25, 1.0, True),
        ("Rotor blade", "drive", 3, 38_000, 240, 0.35, 1.0, True),
        ("Hydraulic pump", "hydraulics", 8, 9_500, 180, 0.7, 1.0, True),
        ("Servo actuator", "hydraulics", 9, 14_000, 210, 0.55, 1.0, True),
        ("Display unit", "avionics", 8, 21_000, 200, 0.5, 1.0, True),
        ("Radio module", "avionics", 10, 6_500, 150, 0.8, 1.0, True),
        ("Starter generator", "electrical", 6, 7_800, 160, 0.9, 1.0, True),
        ("Bearing", "drive", 15, 480, 90, 1.5, 1.3, False),
        ("Seal kit", "hydraulics", 16, 85, 45, 2.5, 2.0, False),
        ("Filter element", "hydraulics", 10, 120, 40, 3.5, 1.8, False),
        ("Relay", "electrical", 12, 210, 60, 1.2, 1.2, False),
    ],
    ["name", "item_group", "percent", "price", "days", "lines", "size", "is_repairable"],
    orient="row",
)
GEARBOX_PARTS = pl.DataFrame(
    [
        ("S-000001", "Planet gear set", 11_000, 200, True, 35, 0.25, 1),
        ("S-000002", "Input shaft", 3_200, 150, False, None, 0.2, 1),
        ("S-000003", "Overhaul kit", 650, 60, False, None, 0.5, 2),
    ],
    [
        *("item_id", "description", "unit_price", "lead_time_days", "is_repairable", "depot_repair_days"),
        *("replacement_share", "on_hand"),
    ],
    orient="row",
)
HUB_DAYS = 5
SETTINGS = f"""\
as_of = {AS_OF}
currency = "USD"

[stocking.metric]
availability = 0.90
"""


def fleet(item_count: int = 200, base_count: int = 5, seed: int = 11, line_count: int | None = None) -> Tables:
    """`line_count` scales demand so that the history has about that many lines."""
    random = np.random.default_rng(seed)
    family = FAMILIES[random.choice(FAMILIES.height, item_count, p=FAMILIES["percent"].to_numpy() / 100)]
    item_id = "P-" + pl.Series(np.arange(item_count) + 1).cast(pl.String).str.zfill(6)
    sites = _sites(base_count)
    bases = sites.drop_nulls("parent_site_id")
    activity = bases["activity_level"].to_numpy()

    annual_lines = family["lines"].to_numpy() * random.lognormal(-0.4, 0.9, item_count)
    if line_count:
        annual_lines *= line_count / (annual_lines.sum() * activity.sum() * YEARS)
    size = family["size"].to_numpy()
    base_lines = np.outer(annual_lines, activity) * random.gamma(8, 1 / 8, (item_count, base_count))
    issues = draw_issues(random, base_lines.ravel(), np.repeat(size, base_count), YEARS)

    items = _items(random, item_id, family)
    engineers_guess = annual_lines * size * random.lognormal(0.1, 0.6, item_count)
    return {
        "items": items,
        "sites": sites,
        "transactions": issues.select(
            item_id.gather(issues["row"] // base_count).alias("item_id"),
            bases["site_id"].gather(issues["row"] % base_count),
            "date",
            "quantity",
        ),
        "stock": _stock(random, items, sites, annual_lines * size * activity.sum()),
        "equipment": bases.select(
            equipment_id=pl.lit("helicopter"),
            site_id="site_id",
            fleet_size=(pl.col("activity_level") * MACHINES_AT_ACTIVITY_ONE).cast(pl.Int64),
            operating_hours_per_year=FLYING_HOURS,
        ),
        "installations": items.select(
            equipment_id=pl.lit("helicopter"),
            item_id="item_id",
            quantity=1,
            failures_per_hour=pl.Series(engineers_guess / (MACHINES_AT_ACTIVITY_ONE * FLYING_HOURS)).round_sig_figs(2),
            repair_hours=pl.when("is_repairable").then(0.5).otherwise(0.1),
        ),
    }


def example() -> Tables:
    """The fleet that `init` writes, with a little of each kind of network."""
    return with_gearbox_parts(with_a_pool(with_a_hub(with_twin_generators(fleet()))))


def with_twin_generators(tables: Tables) -> Tables:
    """Each starter generator is fitted twice and either will do. The two together fail as often as the one did."""
    generators = tables["items"].filter(pl.col("description").str.starts_with("Starter generator"))["item_id"]
    is_twin = pl.col("item_id").is_in(generators.implode())
    installations = tables["installations"].with_columns(
        pl.col("quantity") * (1 + is_twin),
        pl.col("failures_per_hour") / (1 + is_twin),
        required_quantity=pl.when(is_twin).then(1),
    )
    return tables | {"installations": installations}


def with_a_hub(tables: Tables) -> Tables:
    """The two furthest bases are resupplied through a hub on the way, which has no stock yet."""
    is_far = pl.col("order_ship_days") > HUB_DAYS
    sites = tables["sites"].with_columns(
        pl.when(is_far).then(pl.lit("hub")).otherwise("parent_site_id").alias("parent_site_id"),
        pl.col("order_ship_days") - HUB_DAYS * is_far,
    )
    hub = pl.DataFrame({"site_id": "hub", "parent_site_id": "depot", "order_ship_days": HUB_DAYS})
    return tables | {"sites": pl.concat([sites, hub], how="diagonal_relaxed")}


def with_a_pool(tables: Tables) -> Tables:
    """The hub's bases lend to each other overnight."""
    member = pl.when(pl.col("parent_site_id") == "hub")
    return tables | {
        "sites": tables["sites"].with_columns(pool=member.then(pl.lit("coast")), lateral_days=member.then(1))
    }


def with_gearbox_parts(tables: Tables) -> Tables:
    """Repairs of the first two gearbox modules share three parts. Only shops use them, and the depot has a few."""
    gearboxes = tables["items"].filter(pl.col("description").str.starts_with("Gearbox module")).head(2)
    parts = GEARBOX_PARTS.drop("replacement_share", "on_hand").with_columns(
        item_group=pl.lit("drive"), criticality=pl.lit("essential")
    )
    links = gearboxes.select(parent_item_id="item_id").join(
        GEARBOX_PARTS.select("item_id", "replacement_share"), how="cross", maintain_order="left_right"
    )
    stock = GEARBOX_PARTS.select("item_id", "on_hand", site_id=pl.lit("depot"), in_repair=0, unserviceable=0)
    return tables | {
        "items": pl.concat([tables["items"], parts], how="diagonal_relaxed"),
        "stock": pl.concat([tables["stock"], stock], how="diagonal_relaxed"),
        "assemblies": links,
    }


def _sites(base_count: int) -> pl.DataFrame:
    bases = {
        "site_id": [f"base-{number + 1}" for number in range(base_count)],
        "parent_site_id": "depot",
        "order_ship_days": np.resize([3, 5, 4, 8, 12], base_count),
        "activity_level": np.resize([2.0, 1.5, 1.0, 1.0, 0.5], base_count),
    }
    return pl.concat([pl.DataFrame({"site_id": ["depot"]}), pl.DataFrame(bases)], how="diagonal")


def _items(random: np.random.Generator, item_id: pl.Series, family: pl.DataFrame) -> pl.DataFrame:
    count = family.height

    def if_repairable(values: np.ndarray) -> pl.Expr:
        return pl.when("is_repairable").then(pl.Series(values))

    return family.select(
        item_id=item_id,
        description=pl.format("{}, type {}", "name", pl.Series(random.integers(10, 99, count))),
        item_group="item_group",
        criticality=pl.Series(random.choice(["vital", "essential", "auxiliary"], count, p=[0.35, 0.45, 0.2])),
        unit_price=(pl.col("price") * pl.Series(random.lognormal(-0.1, 0.5, count))).round(0),
        lead_time_days=(pl.col("days") * pl.Series(random.lognormal(0, 0.2, count))).cast(pl.Int64),
        is_repairable="is_repairable",
        base_repair_fraction=if_repairable(random.choice([0.0, 0.2, 0.4, 0.6], count)),
        base_repair_days=if_repairable(random.integers(3, 10, count)),
        depot_repair_days=if_repairable(random.integers(25, 70, count)),
        condemnation_fraction=if_repairable(random.choice([0.1, 0.05], count)),
    )


def _stock(
    random: np.random.Generator, items: pl.DataFrame, sites: pl.DataFrame, annual_demand: np.ndarray
) -> pl.DataFrame:
    """Roughly enough of each part, dealt out with no regard for where it is used."""
    is_repairable = items["is_repairable"].to_numpy()
    cover_years = np.where(is_repairable, 0.35, 0.9) * random.lognormal(0, 0.8, items.height)
    owned = random.poisson(annual_demand * cover_years + 2)
    on_hand = random.multinomial(owned, random.dirichlet(np.full(sites.height, 0.5), items.height))
    at_depot = np.outer(is_repairable * annual_demand, np.arange(sites.height) == 0)
    item, site = np.divmod(np.arange(on_hand.size), sites.height)
    quantities = {
        "on_hand": on_hand,
        "in_repair": random.poisson(0.05 * at_depot),
        "unserviceable": random.poisson(0.06 * at_depot),
    }
    stock = pl.DataFrame(
        {"item_id": items["item_id"].gather(item), "site_id": sites["site_id"].gather(site)}
        | {name: values.ravel() for name, values in quantities.items()}
    )
    return stock.filter(pl.sum_horizontal(quantities.keys()) > 0)
