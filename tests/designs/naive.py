"""Each row's log-likelihood as its formula has it, and a fit by numerical derivatives."""

from itertools import combinations

import numpy as np
from scipy import optimize, special, stats


def stacked(*parts):
    return np.column_stack([part for part in parts if part is not None])


def partial(y, weights, strata, eta, efron, competing=False):
    """The log partial likelihood, with a loop over the times."""
    total, entry = 0.0, np.full(len(y), -np.inf) if y.entry is None else y.entry
    for stratum in np.unique(strata):
        own = strata == stratum
        for time in np.unique(y.time[own & y.event]):
            share = 1.0 * (own & (entry < time) & (y.time >= time))
            for j in np.flatnonzero(own & y.competing & (y.time < time)) if competing else ():
                share[j] = _uncensored(y, weights * own, y.time[j], time)
            dying, risk = own & y.event & (y.time == time), weights * np.exp(eta)
            gone = np.arange(dying.sum()) / dying.sum() * efron
            total += weights[dying] @ eta[dying]
            total -= weights[dying].mean() * np.log(share @ risk - gone * risk[dying].sum()).sum()
    return total


def _uncensored(y, weights, start, end):
    censored = ~y.event & ~y.competing
    times = np.unique(y.time[censored & (y.time >= start) & (y.time < end) & (weights > 0)])
    return np.prod(
        [1 - weights @ (censored & (y.time == t)) / (weights @ (y.time >= t)) for t in times]
    )


def conditional(y, strata, eta):
    """By listing every way to place a set's cases."""
    total = 0.0
    for stratum in np.unique(strata):
        own, cases = eta[strata == stratum], y[strata == stratum] > 0
        ways = list(combinations(range(len(own)), cases.sum()))
        total += own[cases].sum() - special.logsumexp(own[np.array(ways, int)].sum(axis=1))
    return total


def rows(family, y, eta, own):
    if family == "binomial":
        return y * eta - np.logaddexp(0, eta)
    if family == "poisson":
        return stats.poisson.logpmf(y, np.exp(eta))
    if family == "negbin":
        return stats.nbinom.logpmf(y, np.exp(own[0]), special.expit(own[0] - eta))
    cuts = np.concatenate([[-np.inf, 0], np.cumsum(np.exp(own)), [np.inf]])
    return np.log(special.expit(cuts[y + 1] - eta) - special.expit(cuts[y] - eta))


def derivative(function, at, step=1e-3):
    """By Richardson's extrapolation; a row for each parameter."""

    def central(h):
        return np.array(
            [(function(at + e) - function(at - e)) / (2 * h) for e in h * np.eye(len(at))]
        )

    return (4 * central(step) - central(2 * step)) / 3


def maximize(loglik, size):
    """The parameters, the inverse of the information, and the maximum."""
    at = optimize.minimize(lambda theta: -loglik(theta), np.zeros(size)).x
    for _ in range(2):
        inverse = -np.linalg.inv(derivative(lambda theta: derivative(loglik, theta), at))
        at = at + inverse @ derivative(loglik, at)
    return at, inverse, loglik(at)
