"""The designs of the paper on screening with multiple studies."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pyscreen._options import generator, whole_number
from pyscreen._typing import RandomState
from pyscreen.simulate._designs import Simulation
from pyscreen.simulate._predictors import predictors

__all__ = ["multi_study_design"]

CORRELATIONS = 0.0, 0.2, 0.4, 0.6


def multi_study_design(
    setting: int = 1,
    n: int | Sequence[int] = 100,
    p: int = 1000,
    *,
    n_studies: int | None = None,
    random_state: RandomState | None = None,
) -> Simulation:
    """The linear models of Ma, Ren and Tseng (2020), section 6.

    In each study the columns are standard normal with the correlation r^|j - k|, where r is drawn
    from 0, 0.2, 0.4 and 0.6. Ten evenly spaced columns are active, and the errors have a standard
    deviation of 0.5. The result has the rows of all studies with their ``study``, and ``studies``.

    ====  ==============================================================================
    1, 2  Every study has the same coefficients, uniform on (0.1, 0.3) or on (0.7, 1).
    3, 4  Each study's coefficients are normal about those, with a deviation of 0.5.
    ====  ==============================================================================

    Parameters
    ----------
    setting : {1, 2, 3, 4}, default 1
    n : int or sequence of int, default 100
        The rows of each study.
    p : int, default 1000
    n_studies : int, optional
        By default 5, or the length of ``n``.
    random_state : int or numpy.random.Generator, optional

    Examples
    --------
    >>> import pyscreen as ps
    >>> data = ps.simulate.multi_study_design(3, n=[80, 120], random_state=0)
    >>> [X.shape for X, y in data.studies], data.coef.shape
    ([(80, 1000), (120, 1000)], (1000, 2))
    """
    if whole_number("setting", setting) > 4:
        raise ValueError(f"setting must be 1, 2, 3 or 4; got {setting}.")
    studies = None if n_studies is None else whole_number("n_studies", n_studies)
    sizes = [whole_number("n", size) for size in np.repeat(n, 1 if np.ndim(n) else studies or 5)]
    if not sizes or studies not in (None, len(sizes)):
        raise ValueError("n must be one number, or one for each of the n_studies studies.")
    rng, p = generator(random_state), whole_number("p", p, 10)
    active, coef = np.linspace(0, p - 1, 10).round().astype(np.intp), np.zeros((p, len(sizes)))
    low, high = (0.1, 0.3) if setting % 2 else (0.7, 1.0)
    coef[active] = rng.uniform(low, high, (10, 1))
    if setting > 2:
        coef[active] += rng.normal(0, 0.5, (10, len(sizes)))
    X = np.vstack(
        [predictors(size, p, rho=rng.choice(CORRELATIONS), random_state=rng) for size in sizes]
    )
    study = np.repeat(np.arange(len(sizes)), sizes)
    y = np.sum(X[:, active] * coef[active].T[study], axis=1) + rng.normal(0, 0.5, len(study))
    return Simulation(X=X, y=y, active=active, coef=coef, study=study)
