"""Kaplan-Meier curves, and the weights that make up for censoring.

The censoring curve G is the Kaplan-Meier curve with the roles of event and censoring exchanged.
An event at t was observed because censoring came no earlier, and so is weighted by 1 / G(t-).

If an event and a censoring tie, lifelines' curve for `1 - event` counts the event as at risk of
censoring. Screening statistics use that curve. It is too high, since a censoring at the event's
time could not have been seen, so estimates of chances and of errors take the events out first.
"""

from typing import Any

import numpy as np

from pyscreen._typing import Bools, Floats

__all__ = ["KaplanMeier", "censoring_curve"]


class KaplanMeier:
    def __init__(self, time: Floats, event: Bools, others_leave_first: bool = False) -> None:
        self.times, place, rows = np.unique(time, return_inverse=True, return_counts=True)
        at_risk = np.cumsum(rows[::-1])[::-1]
        events = np.bincount(place, event)
        at_risk = np.maximum(at_risk - others_leave_first * (rows - events), 1)
        self.values = np.append(1.0, np.cumprod(1 - events / at_risk))

    def at(self, time: Any) -> Any:
        return self.values[np.searchsorted(self.times, time, "right")]

    def before(self, time: Any) -> Any:
        return self.values[np.searchsorted(self.times, time, "left")]

    def median(self) -> float:
        """The last time, if the curve stays above a half."""
        return float(self.times[np.sum(self.values[1:-1] > 0.5 + 1e-12)])


def censoring_curve(time: Floats, event: Bools, *, screening: bool = False) -> KaplanMeier:
    return KaplanMeier(time, ~event, others_leave_first=not screening)
