"""The equations of Zhao and Li, as the paper writes them. X is standardized."""

import numpy as np
from lifelines import KaplanMeierFitter
from scipy.special import expit

import pyscreen as ps

T0 = 6  # a time at which the samples have events


def uncensored_before(y, times, events_first=False):
    """The samples' times are whole numbers."""
    curve = KaplanMeierFitter().fit(y.time - 0.1 * events_first * y.event, ~y.event)
    return curve.survival_function_at_times(np.asarray(times) - 0.5).to_numpy()


def cox(X, y, eta):
    risk = (y.time >= y.time[y.event, None]) * np.exp(eta)
    return (X[y.event] - risk @ X / risk.sum(axis=1, keepdims=True)).sum(axis=0) / len(X)


def t_year(X, y, eta, events_first=False):
    return X.T @ ((y.time >= T0) / uncensored_before(y, [T0], events_first) - expit(eta)) / len(X)


def brier(y, eta):
    failed, alive = y.event & (y.time < T0), y.time >= T0
    first = expit(eta) ** 2 / uncensored_before(y, y.time, True) * failed
    return np.mean(first + (1 - expit(eta)) ** 2 / uncensored_before(y, [T0], True) * alive)


def aft(X, y, eta):
    e = np.log(y.time) - eta
    pairs = (e[:, None] <= e) * y.event[:, None]
    return np.einsum("ik,ikj->j", pairs, X - X[:, None]) / len(X) ** 2


def gehan_loss(y, eta):
    e = np.log(y.time) - eta
    return np.mean(np.maximum(e - e[:, None], 0) * y.event[:, None])


def lower_sums(X, y):
    """The inner sums of (7), (14), (18) and (19), a row for each k."""
    if not isinstance(y, ps.Surv):
        return (y < y[:, None]) @ X / len(X)
    weight = y.event / uncensored_before(y, y.time) ** 2
    return ((y.time < y.time[:, None]) * weight) @ X / len(X)


EQUATIONS = {
    "linear": lambda X, y, eta: X.T @ (y - eta) / len(X),
    "logistic": lambda X, y, eta: X.T @ (y - expit(eta)) / len(X),
    "poisson": lambda X, y, eta: X.T @ (y - np.exp(eta)) / len(X),
    "cox": cox,
    "t_year": t_year,
    "aft": aft,
}
FAMILY = {"linear": "gaussian", "logistic": "binomial", "poisson": "poisson"}
FAMILY |= dict.fromkeys(["cox", "t_year", "aft"], "cox")


def options(model):
    return {"model": model, "t0": T0 if model == "t_year" else None}


class Quantile(ps.EstimatingEquation):
    def __init__(self, tau):
        self.tau = tau

    def weights(self, y, eta):
        return self.tau - (y < eta)

    def loss(self, y, eta):
        return np.mean((y - eta) * self.weights(y, eta))
