"""`[stocking.metric]`: stock across depots and their bases."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from sparewise.domain.settings.section import Amount, Positive, Section, Wait

Availability = Annotated[float, Field(gt=0, lt=1)]


class MetricSettings(Section):
    targets = (
        "backorders_per_item",
        "budget",
        "multiplier",
        "availability",
        "fleet_availability",
        "backorders_by_site",
        "backorders_by_equipment",
        "mean_wait_days",
    )

    mode: Literal["optimise", "procure", "evaluate", "redistribute"] = "optimise"
    """Plan from nothing, add to today's stock, judge today's stock where it is, or move it at no purchase. The last
    two need no target."""
    pipeline: Literal["vari_metric", "metric"] = "vari_metric"
    """Whether the variance of depot backorders is carried into the base pipelines, or only their mean."""
    backorders_per_item: Positive | None = 0.1
    """Target: expected units that users are waiting for, over all sites, per item that is not for shops alone."""
    budget: Amount | None = None
    """Target: the most that price × max_level may add up to. Under `procure` that includes today's stock."""
    multiplier: Amount | None = None
    """Target: the investment that one backorder fewer is worth: a backorder's yearly cost over the holding rate."""
    availability: Availability | Annotated[dict[str, Availability], Field(min_length=1)] | None = None
    """Target: the share of machines that are up, for each kind of equipment, or a table by `equipment_id`."""
    fleet_availability: Availability | Annotated[dict[str, Availability], Field(min_length=1)] | None = None
    """Target: the share of time that each site has its `required_fleet_size` up, or a table by `equipment_id`."""
    backorders_by_site: Annotated[dict[str, Positive], Field(min_length=1)] | None = None
    """Target: a table by `site_id` of the expected units, of all items, that users there are waiting for."""
    backorders_by_equipment: Positive | Annotated[dict[str, Positive], Field(min_length=1)] | None = None
    """Target: the expected units that each kind of equipment is waiting for, or a table by `equipment_id`."""
    mean_wait_days: Wait | None = None
    """Target: the mean wait over all users' lines, filled ones as 0, overall or by criticality."""
    repair_fraction_spread: Annotated[float, Field(ge=0, le=0.5)] = 0.0
    """How uncertain `base_repair_fraction` is: the true one is this much higher or lower, with equal chance."""
    choose_repair: bool = False
    """Whether to choose for each part between discarding, depot repair and base repair, and plan for that choice."""

    @model_validator(mode="after")
    def _needs_a_target(self) -> Self:
        if self.choose_repair and self.keeps_total:
            raise ValueError(
                f'choose_repair cannot be combined with the mode "{self.mode}", which puts no price on waiting. Set '
                'choose_repair to false, or the mode to "optimise" or "procure"'
            )
        return self

    @property
    def keeps_total(self) -> bool:
        """Whether the levels only place today's stock."""
        return self.mode in ("evaluate", "redistribute")
