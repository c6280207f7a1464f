"""The comparison of sis with the fits of any oracle."""

import numpy as np
from numpy.testing import assert_allclose

import pyscreen as ps


def coefficients(result):
    return result.details.get("coef", result.coef)


def assert_sis_gives(fits, X, y, tolerance, **options):
    """All four statistics, on the scale of coefficients, deviances and chi-squares."""

    def close(ours, theirs):
        assert_allclose(ours, theirs, rtol=tolerance, atol=tolerance)

    for statistic in "auto", "coef", "wald":
        result = ps.sis(X, y, statistic=statistic, **options)
        close(coefficients(result), fits.coef)
        close(result.details["deviance_drop"], fits.deviance_drop)
        if statistic == "auto":
            assert np.all(np.diff(np.asarray(fits.deviance_drop)[result.ranking]) <= tolerance)
        elif statistic == "wald":
            close(result.scores**2, fits.wald)
        elif result.coef is not None:
            close(result.scores, np.abs(fits.coef))
    close(ps.sis(X, y, statistic="score", **options).scores ** 2, fits.score)
