"""The formulas, written naively."""

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import orth
from scipy.optimize import linprog


def spline_basis(x, df):
    """Orthonormal, with the intercept."""
    inner = np.quantile(x, np.arange(1, df - 2) / (df - 2))
    inner = inner[(inner > x.min()) & (inner < x.max())]
    design = BSpline.design_matrix(x, np.r_[[x.min()] * 4, inner, [x.max()] * 4], 3).toarray()
    design = design[:, design.any(axis=0)]
    return orth(design / np.linalg.norm(design, axis=0), 1e-10)


def r_squared(x, y, df):
    basis, centred = spline_basis(x, df), y - y.mean()
    return np.sum((centred @ basis) ** 2) / (centred @ centred), basis.shape[1] - 1


def quantile_fit(x, y, tau, df):
    """From the dual of the linear program."""
    basis = spline_basis(x, df)
    found = linprog(-y, A_eq=basis.T, b_eq=np.zeros(basis.shape[1]), bounds=np.c_[tau - 1, tau])
    return -basis @ found.eqlin.marginals


def quantile_score(x, y, tau, df):
    """Where even the lowest of the best fits is not unique, the rows at low x count for more."""
    nudge = 1e-4 * (1 + 0.1 / ((x - x.min()) / np.ptp(x) + 0.618034))
    fit = (quantile_fit(x, y, tau - nudge, df) + quantile_fit(x, y, tau + nudge, df)) / 2
    return np.mean((fit - np.quantile(y, tau)) ** 2)


def local_correlation(x, y, u, h):
    total = 0.0
    for centre in u:
        w = 1 - ((u - centre) / h) ** 2
        a, b, w = x[w > 1e-9], y[w > 1e-9], w[w > 1e-9]
        if np.ptp(a) and np.ptp(b):
            cov = np.cov(a, b, aweights=w, ddof=0)
            total += cov[0, 1] ** 2 / (cov[0, 0] * cov[1, 1])
    return total / len(u)
