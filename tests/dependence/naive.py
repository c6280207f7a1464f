"""The formulas, written as the papers have them."""

from fractions import Fraction

import numpy as np
from scipy.spatial.distance import cdist


def distances(v):
    return np.abs(v[:, None] - v) if v.ndim == 1 else cdist(v, v)


def centred(a, w):
    return a - (a @ w)[:, None] - a @ w + w @ a @ w


def u_centred(a):
    n, sums = len(a), a.sum(axis=0)
    A = a - (sums[:, None] + sums) / (n - 2) + sums.sum() / ((n - 1) * (n - 2))
    return A - np.diag(np.diag(A))


def mdc(x, y):
    A, e = centred(distances(x), np.full(len(x), 1 / len(x))), y - y.mean()
    return -np.mean(A * np.outer(e, e)) / (np.mean(e**2) * np.sqrt(np.mean(A**2)))


def corrected_mdc(x, y):
    A, B = u_centred(distances(x)), u_centred(distances(y) ** 2 / 2)
    return np.sum(A * B) / np.sqrt(np.sum(A * A) * np.sum(B * B))


def ball(x, y):
    def covariance(a, b):
        return np.mean(((a & b).mean(axis=2) - a.mean(axis=2) * b.mean(axis=2)) ** 2)

    a, b = (d[:, None, :] <= d[:, :, None] for d in (distances(x), distances(y)))
    return covariance(a, b) / np.sqrt(covariance(a, a) * covariance(b, b))


def censored_ball(x, time, event):
    a, b = x > x[:, None], time > time[:, None]
    drops = {t: 1 - np.sum((time == t) & ~event) / np.sum(time >= t) for t in time}
    curve = np.array([np.prod([drop for s, drop in drops.items() if s <= t]) for t in time])
    terms = ((a & b).mean(axis=1) - a.mean(axis=1) * b.mean(axis=1)) ** 2
    return np.sum(terms[event] / curve[event] ** 3) / len(x)


def projection(x, y):
    def angles(v):
        signs, w = np.sign(v - v[:, None]), np.full(len(v), 1 / len(v))
        return np.array([centred(np.arccos(np.outer(s, s)), w) for s in signs])

    A, B = angles(x), angles(y)
    return np.sqrt(np.sum(A * B) / np.sqrt(np.sum(A * A) * np.sum(B * B)))


def projection_by_signs(x, y):
    """The same in O(n^2), for many rows."""
    a, b = (s - s.mean(axis=0) for s in (np.sign(x[:, None] - x), np.sign(y[:, None] - y)))
    xy, xx, yy = (np.sum(np.sum(s * t, axis=0) ** 2) for s, t in [(a, b), (a, a), (b, b)])
    return np.sqrt(xy / np.sqrt(xx * yy))


def cdc(x, y, index, bandwidth, exact=False):
    """If `exact`, in rational numbers, since float64 loses the rows of next to no weight."""
    number, total = np.vectorize(Fraction) if exact else np.asarray, 0
    a, b = distances(number(x)), distances(number(y))
    for apart in distances(index) / bandwidth:
        w = number(np.exp(-(apart**2) / 2) * (apart <= 25))
        w = w / w.sum()
        A, B = centred(a, w), centred(b, w)
        if variances := (w @ (A * A) @ w) * (w @ (B * B) @ w):
            total += float((w @ (A * B) @ w) ** 2 / variances) ** 0.5
    return total / len(x)
