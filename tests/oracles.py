"""The models written out naively, one column at a time."""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp


def multinomial(design, y):
    """The logit model; with two classes it is the logistic one."""
    outcome = np.eye(y.max() + 1)[y]

    def derivatives(theta):
        eta = np.column_stack([np.zeros(len(y)), design @ theta.reshape(design.shape[1], -1)])
        log_chance = eta - logsumexp(eta, axis=1, keepdims=True)
        chance = np.exp(log_chance)[:, 1:]
        information = sum(
            np.kron(np.outer(row, row), np.diag(mu) - np.outer(mu, mu))
            for row, mu in zip(design, chance, strict=True)
        )
        gradient = (design.T @ (outcome[:, 1:] - chance)).ravel()
        return (outcome * log_chance).sum(), gradient, information

    return derivatives


def poisson(design, y):
    def derivatives(theta):
        eta = design @ theta
        mu = np.exp(eta)
        return y @ eta - mu.sum(), design.T @ (y - mu), design.T * mu @ design

    return derivatives


def cox(design, y, ties):
    weights = []  # of every row in the denominator of each event
    for time in np.unique(y.time[y.event]):
        dying = y.event & (y.time == time)
        for gone in range(dying.sum()):
            weights.append((y.time >= time) - dying * (ties == "efron") * gone / dying.sum())

    def derivatives(theta):
        eta = design @ theta
        risks = np.array(weights) * np.exp(eta)
        shares = risks / risks.sum(axis=1, keepdims=True)
        means = shares @ design
        loglik = eta[y.event].sum() - np.log(risks.sum(axis=1)).sum()
        gradient = design[y.event].sum(axis=0) - means.sum(axis=0)
        return loglik, gradient, design.T * shares.sum(axis=0) @ design - means.T @ means

    return derivatives


def maximize(derivatives, theta):
    for _ in range(100):
        loglik, gradient, information = derivatives(theta)
        step = np.linalg.solve(information, gradient)
        if np.abs(step).max(initial=0) < 1e-11:
            return theta + step
        step /= max(1, np.abs(step).max())
        while derivatives(theta + step)[0] < loglik - 1e-10 * (1 + abs(loglik)):
            step /= 2
        theta = theta + step
    raise AssertionError("the oracle did not converge")


@dataclass
class Fits:
    """A value for each column. The tests are chi-squares."""

    coef: np.ndarray
    deviance_drop: np.ndarray
    wald: np.ndarray
    score: np.ndarray


def scale(X):
    return (X - X.mean(axis=0)) / X.std(axis=0, ddof=1)


def least_squares(base, column, y):
    design = np.column_stack([base, column])
    theta, (rss,), *_ = np.linalg.lstsq(design, y, rcond=None)
    (null,) = np.linalg.lstsq(base, y, rcond=None)[1]
    df = len(y) - design.shape[1]
    variance = rss / df * np.linalg.inv(design.T @ design)[-1, -1]
    return theta[-1], null - rss, theta[-1] ** 2 / variance, (null - rss) / (null / (df + 1))


def marginal_fits(X, y, family, Z=None, ties="efron"):
    Z = np.empty((len(X), 0)) if Z is None else scale(Z)
    base = Z if family == "cox" else np.column_stack([np.ones(len(X)), Z])
    if family == "gaussian":
        return Fits(*np.array([least_squares(base, x, y) for x in scale(X).T]).T)

    def model(design):
        if family == "cox":
            return cox(design, y, ties)
        return (poisson if family == "poisson" else multinomial)(design, y)

    m = y.max() if family == "multinomial" else 1
    null = maximize(model(base), np.zeros(m * base.shape[1]))
    start, rows = np.append(null, np.zeros(m)), []
    for column in scale(X).T:
        derivatives = model(np.column_stack([base, column]))
        null_loglik, gradient, information = derivatives(start)
        score = gradient @ np.linalg.solve(information, gradient)
        theta = maximize(derivatives, start)
        loglik, _, information = derivatives(theta)
        beta = theta[-m:]
        wald = beta @ np.linalg.solve(np.linalg.inv(information)[-m:, -m:], beta)
        rows.append((beta.squeeze(), 2 * (loglik - null_loglik), wald, score))
    return Fits(*map(np.array, zip(*rows, strict=True)))


def distances(values):
    points = np.reshape(values, (len(values), -1))
    return np.sqrt(((points[:, None] - points) ** 2).sum(axis=2))


def distance_correlations(x, y):
    """dCor and its bias-corrected form, by equations (2) to (6) of Wen, Zhu, Chen and Wang."""
    n, plain, corrected = len(y), [], []
    for a in distances(x), distances(y):
        rows = a.mean(axis=1)
        centred = a - rows - rows[:, None] + a.mean()
        modified = n / (n - 1) * (centred - a / n)
        np.fill_diagonal(modified, n / (n - 1) * (rows - a.mean()))
        plain.append(centred)
        corrected.append(modified)

    def correlation(product, A, B):
        variances = product(A, A), product(B, B)
        return product(A, B) / np.sqrt(np.prod(variances)) if min(variances) > 1e-10 else 0.0

    return (
        np.sqrt(max(0, correlation(np.vdot, *plain))),
        correlation(lambda A, B: np.vdot(A, B) - n / (n - 2) * np.diag(A) @ np.diag(B), *corrected),
    )


def residuals(values, Z):
    design = np.c_[np.ones(len(Z)), Z]
    return values - design @ np.linalg.lstsq(design, values, rcond=None)[0]
