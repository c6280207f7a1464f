"""Whether a printed figure is within three standard errors of ours, counting the error of both."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import stats


def median_agrees(values: Any, median: float, printed_replicates: int) -> bool:
    """On the quantile scale."""
    margin = 3 * 0.5 * np.sqrt(1 / len(values) + 1 / printed_replicates)
    low, high = np.quantile(values, np.clip([0.5 - margin, 0.5 + margin], 0, 1))
    return bool(low <= median <= high)


def share_agrees(events: Any, share: float, printed_replicates: int) -> bool:
    """By Fisher's test, as the normal error is far too small near 0 and 1."""
    ours, printed = int(np.sum(events)), round(share * printed_replicates)
    table = [[ours, len(events) - ours], [printed, printed_replicates - printed]]
    return bool(stats.fisher_exact(table).pvalue >= 2 * stats.norm.sf(3))


def mean_agrees(values: Any, mean: float, deviation: float, printed_replicates: int) -> bool:
    """The printed mean is rounded to one decimal."""
    variance = max(np.var(values, ddof=1), deviation**2)  # a few skewed values show too little
    error = np.sqrt(variance / len(values) + deviation**2 / printed_replicates)
    return bool(abs(np.mean(values) - mean) <= 3 * error + 0.05)


def slack(values: Any, usual_replicates: int) -> Any:
    """What a fixed tolerance on a mean gains in a run with fewer replicates; else 0."""
    return 3 * np.std(values, axis=0) * np.sqrt(max(0, 1 / len(values) - 1 / usual_replicates))
