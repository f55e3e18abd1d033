"""The menu of a network: for each item, the best split of each total among its sites, or its family's options."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple, Self

import numpy as np

from sparewise.models.allocation.frontier import Frontier, Options
from sparewise.models.families import search as families
from sparewise.models.network.multiplier import levels_at
from sparewise.models.network.search import Bounds
from sparewise.models.numerics.arrays import Bools, Floats, Ints
from sparewise.models.numerics.ragged import Ragged
from sparewise.models.numerics.rounding import UNLIMITED
from sparewise.models.pools import search as lending
from sparewise.planning.levels.menu import Choice, Menu
from sparewise.planning.levels.network.flows import Flows
from sparewise.planning.levels.network.listing import Listing
from sparewise.planning.levels.problem import Levels

# Up to this many items, every option of every item is listed. Beyond, only those of a sample are.
MOST_LISTED = 2000
SAMPLE_SIZE, FEWEST_DRAWS = 800, 50
# A sample is listed up to the multiplier at which a unit of its dearest item need save only so many backorders.
LEAST_GAIN_IN_SAMPLE = 1e-4
# Not infinite, or stock would be free, and held even for an item whose backorders weigh nothing.
HIGHEST_MULTIPLIER = 1e100
# Each point of an outline costs an evaluation of every sampled position.
POSITIONS_TO_EVALUATE = 400_000
BY_POSITION = ("price", "worth", "lowest", "highest", "batch", "fixed_qty", "in_proportion", "today")


class Sample(NamedTuple):
    """The items that are listed, how many each family stands for, a menu of them alone, and their options."""

    items: Ints
    weights: Floats
    menu: "SplitMenu"
    listing: Listing


@dataclass(frozen=True)
class SplitMenu(Menu):
    """Shortfall is the backorders that users feel, or with `counts_lines` the lines that they are waiting for."""

    flows: Flows
    price: Floats
    worth: Floats
    lowest: Ints
    highest: Ints
    batch: Ints
    fixed_qty: Ints
    """The order quantity where an override has set it, and elsewhere 0."""
    in_proportion: Ints
    """A level so high that it leaves no shortfall to speak of."""
    today: Ints
    """Where units that save nothing are left."""
    least_total: Ints
    most_total: Ints
    counts_lines: bool = False
    share: float = 1.0
    """That of the partition which the menu was made for. A larger catalogue is searched more coarsely."""

    @cached_property
    def positions(self) -> Ragged:
        return self.flows.network.positions

    @property
    def is_listed_whole(self) -> bool:
        return len(self.least_total) <= MOST_LISTED

    @cached_property
    def has_price_by_site(self) -> Bools:
        return self.positions.any(self.price != self.positions.spread(self.price[self.positions.edges[:-1]]))

    @property
    def is_searched_roughly(self) -> Bools:
        """The items whose options must be measured again, since the search does not see them as they are."""
        return self.has_price_by_site & (True if self.flows.deep is None else ~self.flows.deep.is_deep)

    @property
    def _worth_of_unit(self) -> Floats:
        return self.worth / self.positions.spread(self.flows.network.mean_size) if self.counts_lines else self.worth

    @cached_property
    def bounds(self) -> Bounds:
        """The search knows one price for an item. A dearer site's backorders weigh less, which ranks units alike."""
        price, worth = self.price[self.positions.edges[:-1]], self._worth_of_unit
        if self.has_price_by_site.any():
            worth = worth * (self.positions.spread(price) / self.price)
        return Bounds(price, worth, self.lowest, self.highest, self.batch, self.least_total, self.most_total)

    @property
    def limits(self) -> families.Limits:
        """The same for the search of deep families."""
        by_position = self.price, self._worth_of_unit, self.lowest, self.highest, self.batch, self.today
        return families.Limits(*by_position, self.least_total, self.most_total)

    @cached_property
    def plain(self) -> "SplitMenu | None":
        """The menu of the plain items alone."""
        if self.flows.deep is None:
            return replace(self)
        return self.take(self.flows.plain_items) if self.flows.plain_items.size else None

    @cached_property
    def sample(self) -> Sample:
        drawn, weights = self._draw()
        items = self.flows.members(drawn)
        menu = self.take(items)
        dearest = np.inf if self.is_listed_whole else float((menu.price / np.maximum(menu.worth, 1e-100)).max())
        share = self.share * len(items) / len(self.least_total)
        return Sample(items, weights, menu, Listing.of(menu, share, dearest / LEAST_GAIN_IN_SAMPLE))

    @cached_property
    def frontier(self) -> Frontier:
        listing = self.sample.listing
        return Frontier(Options(np.bincount(listing.family), listing.cost, listing.shortfall))

    @cached_property
    def estimate(self) -> Frontier:
        """The frontier of all the items, as the sample has it."""
        return self.frontier.times(self.sample.weights[self.sample.listing.family])

    def take(self, items: Ints) -> "SplitMenu":
        rows = self.positions.rows_of(items)
        by_position = {name: getattr(self, name)[rows] for name in BY_POSITION}
        totals: dict[str, Any] = {"least_total": self.least_total[items], "most_total": self.most_total[items]}
        return SplitMenu(
            self.flows.take(items), **by_position, **totals, counts_lines=self.counts_lines, share=self.share
        )

    def weighted(self, factors: Floats) -> Self:
        return replace(self, worth=self.worth * factors)

    def levels_at(self, multiplier: float, share: float = 1.0) -> Ints:
        flows = self.flows
        if flows.deep is None:
            return levels_at(flows.network, self.bounds, multiplier, self.today, self.share * share)
        levels = np.empty_like(self.lowest)
        search = families.levels_at if flows.pools is None else partial(lending.levels_at, flows.pools, flows.demand)
        levels[flows.deep.families.rows] = search(flows.deep.families, self.limits, multiplier, self.share * share)
        if self.plain is not None:
            levels[self.positions.rows_of(flows.plain_items)] = self.plain.levels_at(multiplier, share)
        return levels

    def with_options(self, chosen: Ints, others: Ints) -> Ints:
        """These levels, with those of the listed families replaced by an option each."""
        levels = others.copy()
        levels[self.positions.rows_of(self.sample.items)] = self.sample.listing.levels_of(chosen)
        return levels

    def at(self, multiplier: float, like: Choice | None = None) -> Choice:
        return self.choice(self.levels_at(multiplier), like)

    def pick(self, chosen: Ints, like: Choice | None = None) -> Choice:
        return self.choice(self.with_options(chosen, self.lowest), like)

    def policy(self, max_level: Ints) -> Levels:
        order_qty = np.where(self.fixed_qty > 0, self.fixed_qty, np.clip(max_level, 1, self.batch))
        return Levels(max_level - order_qty, max_level)

    def choice(self, max_level: Ints, like: Choice | None = None) -> Choice:
        levels = self.policy(max_level)
        if like is None:
            return Choice(levels, self._shortfall(self.flows, levels), float(self.price @ max_level))
        items = np.flatnonzero(self.flows.kin(self.positions.any(max_level != like.levels.max_level)))
        shortfall, rows = like.shortfall.copy(), self.positions.rows_of(items)
        shortfall[rows] = self._shortfall(self.flows.take(items), levels.take(rows))
        return Choice(levels, shortfall, float(self.price @ max_level))

    def _shortfall(self, flows: Flows, levels: Levels) -> Floats:
        if not self.counts_lines:
            return flows.felt(levels.max_level, levels.order_qty)
        joint = flows.perform(levels.max_level, levels.order_qty)
        return joint.felt * joint.line_to_unit_wait / flows.network.positions.spread(flows.network.mean_size)

    def investment_by_item(self, max_level: Ints) -> Floats:
        return self.positions.sum(self.price * max_level)

    def least_investment(self) -> float:
        cost = self.bounds.price * self.least_total
        if (items := np.flatnonzero(self.flows.kin(self.has_price_by_site))).size:
            uneven = self.take(items)
            cost[items] = uneven.investment_by_item(uneven.levels_at(0))
        return float(cost.sum())

    def utmost(self) -> Choice:
        """What the limits leave at each position, however much is spent. Levels are 0 where they leave nothing."""
        is_capped = self.positions.any((self.highest < self.in_proportion) | (self.worth == 0))
        items = np.flatnonzero(self.flows.kin(is_capped | (self.most_total < UNLIMITED)))
        least, max_level = np.zeros(len(self.price)), np.zeros_like(self.lowest)
        if items.size:
            rows = self.positions.rows_of(items)
            (_, max_level[rows]), least[rows], _ = self.take(items).at(HIGHEST_MULTIPLIER)
        return Choice(self.policy(max_level), least, np.inf)

    def outline(self, choice: Choice) -> Floats:
        """A sample's curve is scaled so that it passes through the choice."""
        sample, max_level = self.sample, choice.levels.max_level
        at_choice = sample.weights @ sample.menu._measures(max_level[self.positions.rows_of(sample.items)])
        most = int(np.clip(POSITIONS_TO_EVALUATE / len(sample.menu.price), 12, 200))
        options = np.array([self.estimate.chosen_at(at) for at in self.estimate.outline_around(at_choice[0], most)])
        distinct, places = np.unique(options, return_inverse=True)
        each = sample.menu.take(sample.menu.flows.members(sample.listing.family[distinct]))
        by_option = each._measures(sample.listing.levels_of(distinct))
        investment, backorders, missed, lines = (sample.weights @ by_option[places.reshape(options.shape)]).T
        if not self.is_listed_whole:
            least, added, to_choice = self.least_investment(), investment - investment[0], at_choice[0] - investment[0]
            # A choice near the start of the curve says little about the scale of the rest.
            is_telling = to_choice > 0.01 * added[-1]
            investment = least + added * ((choice.investment - least) / to_choice if is_telling else 1)
            felt = self.flows.felt(max_level, choice.levels.order_qty) if self.counts_lines else choice.shortfall
            backorders *= felt.sum() / at_choice[1] if at_choice[1] > 0 else 1
        return np.column_stack([investment, backorders, 1 - missed / np.maximum(lines, 1e-300)])

    def _measures(self, max_level: Ints) -> Floats:
        """For each family: investment, felt backorders, lines a year not filled, and lines a year."""
        performance, lines = self.flows.perform(max_level, self.policy(max_level).order_qty), self.flows.annual_lines
        measures = self.price * max_level, performance.felt, (1 - performance.line_fill) * lines, lines
        return np.column_stack([self.flows.by_family(self.positions.sum(values)) for values in measures])

    def _draw(self) -> tuple[Ints, Floats]:
        """Families that stand for the catalogue, and how many each stands for. Dear and busy ones are the likelier."""
        demand, network, total = self.flows.demand, self.flows.network, self.flows.by_family
        count = int(self.flows.family.max()) + 1
        if self.is_listed_whole:
            return np.arange(count), np.ones(count)
        pipeline = demand.annual_demand * self.positions.sum(network.years[:, 0])
        value = total(self.bounds.price * (pipeline + np.sqrt(pipeline * network.ratio)))
        measures = value, total(pipeline), total(demand.annual_lines), np.ones(count)
        draws = max(SAMPLE_SIZE * count // len(pipeline), FEWEST_DRAWS)
        size = np.sum([measure / max(measure.sum(), 1e-300) for measure in measures], axis=0)
        order, step = np.argsort(value, kind="stable"), size.sum() / draws
        drawn = order[np.searchsorted(size[order].cumsum(), (np.arange(draws) + 0.5) * step)]
        items, times = np.unique(drawn, return_counts=True)
        return items, np.where(size[items] >= step, 1.0, times * step / size[items])
