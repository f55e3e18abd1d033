"""Empirical Bayes over classes: the chance that an item belongs to each, given what is known of it beforehand."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import softmax

from sparewise.models.numerics.arrays import Floats, Ints

# Precisions of the normal priors on the coefficients. They matter only to small catalogues and small groups.
PROFILE_PRECISION = 0.5
FEATURE_PRECISION = 2.0
GROUP_PRECISION = 2.0
# This share of the prior ignores the fit, so that an item unlike all others can still show what it is.
OPEN_MIND = 1e-3


@dataclass(frozen=True)
class ClassPrior:
    """log P(class) = `logits` + (features · `slopes` + `group_slopes`[group]) · `traits`, up to a constant.

    `traits` has a row per class, such as its log rate and the square of that. A slope on the first moves the prior,
    and a slope on the second widens it.
    """

    base: Floats
    logits: Floats
    traits: Floats
    slopes: Floats
    group_slopes: Floats

    def chances(self, features: Floats, groups: Ints) -> Floats:
        fitted = softmax(self.logits + (features @ self.slopes + self.group_slopes[groups]) @ self.traits.T, axis=1)
        return np.asarray((1 - OPEN_MIND) * fitted + OPEN_MIND * self.base)


def fit_class_prior(
    log_likelihood: Floats,
    features: Floats,
    groups: Ints,
    group_count: int,
    base: Floats,
    profile: Floats,
    traits: Floats,
) -> ClassPrior:
    """The prior of greatest penalised marginal likelihood. `log_likelihood` is items × classes.

    With no evidence it is `base`. The columns of `profile` are the shapes by which the whole catalogue may depart
    from that.

    >>> second = np.tile([-9.0, 0], (500, 1))
    >>> features, groups, even = np.zeros((500, 0)), np.zeros(500, int), np.full(2, 0.5)
    >>> prior = fit_class_prior(second, features, groups, 1, even, np.eye(2), np.zeros((2, 0)))
    >>> prior.chances(features[:1], groups[:1]).round(1)
    array([[0., 1.]])
    """
    likelihood = softmax(log_likelihood, axis=1)
    profile = np.hstack([profile, traits])
    counts = np.array([profile.shape[1], features.shape[1] * traits.shape[1], group_count * traits.shape[1]])
    precision = np.repeat([PROFILE_PRECISION, FEATURE_PRECISION, GROUP_PRECISION], counts)

    def unpack(coefficients: Floats) -> ClassPrior:
        shape, slopes, group_slopes = np.split(coefficients, counts.cumsum()[:2])
        slopes = slopes.reshape(features.shape[1], traits.shape[1])
        group_slopes = group_slopes.reshape(group_count, traits.shape[1])
        return ClassPrior(base, np.log(base) + profile @ shape, traits, slopes, group_slopes)

    def loss(coefficients: Floats) -> tuple[float, Floats]:
        prior = unpack(coefficients).chances(features, groups)
        marginal = np.einsum("ik,ik->i", prior, likelihood)[:, np.newaxis]
        fitted = prior - OPEN_MIND * base
        joint = fitted * likelihood / marginal
        error = fitted * (joint.sum(axis=1, keepdims=True) / (1 - OPEN_MIND)) - joint
        by_trait, by_group = error @ traits, np.zeros((group_count, traits.shape[1]))
        np.add.at(by_group, groups, by_trait)
        gradient = np.concatenate([error.sum(axis=0) @ profile, (features.T @ by_trait).ravel(), by_group.ravel()])
        return precision @ coefficients**2 / 2 - np.log(marginal).sum(), gradient + precision * coefficients

    options = {"maxiter": 80, "ftol": 1e-6, "maxcor": 30}
    return unpack(minimize(loss, np.zeros(counts.sum()), jac=True, method="L-BFGS-B", options=options).x)
