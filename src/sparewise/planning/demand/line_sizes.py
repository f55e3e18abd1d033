"""The hierarchical model's first half: the size of each item's next line."""

from dataclasses import dataclass

import numpy as np

from sparewise.models.demand.classes import ClassPrior
from sparewise.models.demand.rates import YEARS_AHEAD
from sparewise.models.demand.sizes import SizeClasses, bin_tops, whole_sizes
from sparewise.models.numerics.arrays import Bools, Floats, Ints
from sparewise.models.numerics.kernels import over_items
from sparewise.planning.demand.evidence import Evidence, sample_of
from sparewise.planning.demand.similarity import Similarity

MOST_CELLS_FITTED = 600_000
# What a line's weight may fall to in a year.
MEMORIES = (0.7, 0.4, 0.15)
# Forgetting widens every item's sizes, so it must gain this much log score in all, and this much more for each line.
LEAST_GAIN, LEAST_GAIN_PER_LINE = 2.0, 0.01


@dataclass(frozen=True)
class LineSizes:
    """Whole sizes and their weights, which fall short of 1 where lines ask for less than a unit.

    `evidence` is the number of lines behind each row, discounted by their age in the middle of the coming year.
    """

    sizes: Ints
    weights: Floats
    evidence: Floats

    @property
    def mean(self) -> Floats:
        return np.asarray(np.einsum("ik,ik->i", self.sizes, self.weights))

    def scaled(self, factor: Floats) -> "LineSizes":
        """Lines `factor` times as large, in whole units again."""
        whole, means = self.weights.sum(axis=1, keepdims=True), self.sizes * factor[:, np.newaxis]
        sizes, weights = over_items(whole_sizes, [self.weights / whole, means, np.zeros_like(means)])
        return LineSizes(sizes, weights * whole, self.evidence)


def line_sizes(evidence: Evidence, similarity: Similarity) -> LineSizes:
    sets = _sets(evidence)
    quantity = evidence.quantity / sets[evidence.item]
    tops = evidence.pooled("bins of size", lambda: bin_tops(quantity.max()))
    cell = evidence.item * len(tops) + np.minimum(np.searchsorted(tops, quantity - 1e-9), len(tops) - 1)

    def tally(weights: Floats | None) -> Floats:
        sums = np.bincount(cell, weights, len(sets) * len(tops))
        return sums.reshape(len(sets), len(tops)).astype(np.float64, copy=False)

    # Lumps say nothing of an item's ordinary sizes, so they are left out of the fit and added to its result.
    rare = np.bincount(cell[evidence.lumps], minlength=len(sets) * len(tops)).reshape(-1, len(tops))

    def fit() -> tuple[SizeClasses, ClassPrior, float]:
        counts, classes = tally(None) - rare, SizeClasses.over(tops)
        sample = sample_of(np.flatnonzero(counts.any(axis=1)), MOST_CELLS_FITTED // len(classes.strength))
        base = classes.plausibility(counts[sample], tops)
        classes = classes.heaped(base, counts[sample])
        prior = similarity.fit(sample, classes.log_likelihood(counts[sample]), base, np.eye(len(base)), classes.traits)
        chances = prior.chances(similarity.features[sample], similarity.groups[sample])
        return classes, prior, _best_memory(evidence, cell % len(tops), sample, classes, chances)

    classes, prior, memory = evidence.pooled("line sizes", fit)
    weight = (memory**evidence.timeline.block_ages)[evidence.block]
    weight[evidence.one_offs] *= evidence.recurrence
    sums = [tally(weight), tally(weight * quantity), tally(weight * quantity**2)]
    known = [similarity.features, similarity.groups, rare > 0, *sums]
    sizes, weights = over_items(_predict, known, classes, prior, tops)
    used = max(np.count_nonzero(weights, axis=1).max(), 1)
    lines_heard = sums[0].sum(axis=1) * memory**YEARS_AHEAD
    return LineSizes(sizes[:, :used] * sets[:, np.newaxis], weights[:, :used], lines_heard)


def _sets(evidence: Evidence) -> Ints:
    """Each item's set size, or 1 where its lines show that it is not used in whole sets."""
    sets = evidence.items["set_size"].to_numpy(writable=True)
    if sets.max() > 1:
        sets[evidence.item[evidence.quantity % sets[evidence.item] != 0]] = 1
    return sets


def _best_memory(evidence: Evidence, size_bin: Ints, sample: Ints, classes: SizeClasses, prior: Floats) -> float:
    """The discount that would best have forecast the sizes of the last year, or the last third of a short history."""
    ages, bins = evidence.timeline.block_ages, classes.chances.shape[1]
    row = np.full(len(evidence.years), -1)
    row[sample] = np.arange(len(sample))
    is_heard = row[evidence.item] >= 0
    is_heard[evidence.lumps] = False
    lines = np.flatnonzero(is_heard)
    cell, age = row[evidence.item[lines]] * bins + size_bin[lines], ages[evidence.block[lines]]
    held_out = min(1.0, ages[0] / 3)

    def tally(weights: Floats) -> Floats:
        return np.bincount(cell, weights, len(sample) * bins).reshape(-1, bins).astype(np.float64)

    later = tally((age < held_out).astype(np.float64))
    later *= np.minimum(1, 12 / np.maximum(later.sum(axis=1, keepdims=True), 1))

    def score(counts: Floats) -> float:
        return float((later * np.log(classes.next_line(prior, counts))).sum())

    scores = [score(tally((age >= held_out).astype(np.float64)))]
    for memory in MEMORIES:
        counts = tally((age >= held_out) * memory ** np.maximum(age - held_out, 0))
        scores.append(score(counts) - LEAST_GAIN - LEAST_GAIN_PER_LINE * later.sum())
    return (1.0, *MEMORIES)[np.argmax(scores)]


def _predict(
    features: Floats,
    groups: Ints,
    is_rare: Bools,
    counts: Floats,
    sums: Floats,
    squares: Floats,
    classes: SizeClasses,
    prior: ClassPrior,
    tops: Floats,
) -> tuple[Ints, Floats]:
    """Inside a bin an item repeats its own sizes. Where it has none, the bin's two ends stand for it."""
    chances = classes.next_line(prior.chances(features, groups), counts * ~is_rare)
    rare = counts * is_rare / (counts.sum(axis=1, keepdims=True) + 1)
    chances = chances * (1 - rare.sum(axis=1, keepdims=True)) + rare
    half_width = (np.diff(tops, prepend=0) - 1) / 2
    is_seen = counts > 0
    seen = np.where(is_seen, counts, 1)
    means = np.where(is_seen, sums / seen, tops - half_width)
    deviations = np.where(is_seen, np.sqrt(np.maximum(squares / seen - means**2, 0)), half_width)
    return whole_sizes(chances, means, deviations)
