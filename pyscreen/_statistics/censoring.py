"""Kaplan-Meier curves, and the weights that make up for censoring.

The censoring curve G is the Kaplan-Meier curve with the roles of event and censoring exchanged,
as lifelines gives it for `1 - event`. So a row with an event at t is at risk of censoring at t.
An event at t was observed because censoring came no earlier, and so is weighted by 1 / G(t-).
"""

from __future__ import annotations

from typing import Any

import numpy as np

from pyscreen._typing import Bools, Floats

__all__ = ["KaplanMeier", "censoring_curve"]


class KaplanMeier:
    def __init__(self, time: Floats, event: Bools) -> None:
        self.times, place, rows = np.unique(time, return_inverse=True, return_counts=True)
        at_risk = np.cumsum(rows[::-1])[::-1]
        self.values = np.append(1.0, np.cumprod(1 - np.bincount(place, event) / at_risk))

    def at(self, time: Any) -> Any:
        return self.values[np.searchsorted(self.times, time, "right")]

    def before(self, time: Any) -> Any:
        return self.values[np.searchsorted(self.times, time, "left")]

    def median(self) -> float:
        """The last time, if the curve stays above a half."""
        return float(self.times[np.sum(self.values[1:-1] > 0.5 + 1e-12)])


def censoring_curve(time: Floats, event: Bools) -> KaplanMeier:
    return KaplanMeier(time, ~event)
