"""Bootstrap intervals for the coefficients of a chosen penalized model."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pyscreen._fitting.path import Course, fit_path
from pyscreen._fitting.problem import Penalty
from pyscreen._fitting.tuning import Tuned
from pyscreen._messages import warn
from pyscreen._scores.base import Walker
from pyscreen._statistics.scaling import UnitColumns
from pyscreen._typing import Floats

__all__ = ["percentile_intervals"]


def percentile_intervals(
    tuned: Tuned,
    penalty: Penalty,
    course: Course,
    repeats: int,
    level: float,
    rng: np.random.Generator,
    walker: Walker,
) -> Floats:
    """Their two ends, for the covariates and then the used columns.

    Rows are resampled, and those columns fitted again at the same penalty.
    """
    whole, used, unit = tuned.problem, tuned.used, tuned.problem.unit
    kept = used if used.size else np.zeros(1, np.intp)
    unit = UnitColumns(unit.columns[kept], unit.mean[kept], unit.norm[kept], unit.flag[kept])
    problem = replace(
        whole, unit=unit, factor=whole.factor[kept] if used.size else np.full(1, np.inf)
    )
    course = replace(course, lambdas=tuned.path.lambdas[[tuned.chosen]], max_size=np.inf)
    k = problem.covariates.shape[1]
    free = np.arange(0 if tuned.path.lambdas[tuned.chosen] else len(used))

    def refit(seed: int) -> Floats | None:
        rows = np.random.default_rng(seed).integers(problem.n, size=problem.n)
        if not problem.response.take(rows).can_be_fitted():
            return None
        part = problem.take(rows)
        if part.separates(free):
            return None
        path = fit_path(part, penalty, course)
        if not path.lambdas.size:
            return None
        coef = np.zeros(k + len(used))
        coef[np.append(np.arange(k), k + path.columns)] = path.coef[0, :, 0]
        return coef

    seeds = rng.integers(2**63, size=repeats).tolist()
    found = [coef for coef in walker.map(refit, seeds, 1e6) if coef is not None]
    if len(found) < repeats:
        warn(
            f"{repeats - len(found):,} of {repeats:,} resamples have no finite fit, and are left "
            "out. The intervals are then too short on the side away from 0."
        )
    if not found:
        return np.full((2, k + len(used)), np.nan)
    return np.quantile(found, [(1 - level) / 2, (1 + level) / 2], axis=0)
