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


def conditional_terms(y, strata, terms, eta):
    """The same with its gradient and information, adding one row at a time.

    For each number of cases so far it holds the log of the total odds, and the mean and the
    covariance of the cases' sum of terms.
    """
    d = terms.shape[1]
    loglik, gradient, information = 0.0, np.zeros(d), np.zeros((d, d))
    for stratum in np.unique(strata):
        own, m = strata == stratum, int(y[strata == stratum].sum())
        centred, odds = terms[own] - terms[own].mean(axis=0), eta[own] - eta[own].mean()
        logs, mean, spread = np.full(m + 1, -1e300), np.zeros((m + 1, d)), np.zeros((m + 1, d, d))
        logs[0] = 0
        for row, value in zip(centred, odds, strict=True):
            chance = special.expit(logs[:-1] + value - logs[1:])[:, None]
            gap = mean[:-1] + row - mean[1:]
            between = (1 - chance[..., None]) * gap[:, None] * gap[..., None]
            spread[1:] += chance[..., None] * (spread[:-1] - spread[1:] + between)
            mean[1:] += chance * gap
            logs[1:] = np.logaddexp(logs[1:], logs[:-1] + value)
        loglik += y[own] @ odds - logs[m]
        gradient += y[own] @ centred - mean[m]
        information += spread[m]
    return loglik, gradient, information


def conditional_fit(y, strata, terms, offset):
    """The maximum, the inverse of the information there, and the log-likelihood."""
    theta, step, best = np.zeros(terms.shape[1]), 0, -np.inf
    for _ in range(100):
        loglik, gradient, information = conditional_terms(y, strata, terms, terms @ theta + offset)
        if loglik < best - 1e-9:
            step /= 2
            theta -= step
            continue
        best, step = loglik, np.linalg.solve(information, gradient)
        if np.abs(step).sum() < 1e-12:
            return theta + step, np.linalg.inv(information), loglik
        theta += step
    raise AssertionError("no maximum")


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
