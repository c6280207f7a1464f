"""The statistic of Zhu et al. (2011), with the censoring weights of Zhao and Li."""

import numpy as np

from pyscreen import _ext
from pyscreen._data.blocks import TILED, Block
from pyscreen._families.base import Response
from pyscreen._scores.base import Scores, Statistic
from pyscreen._statistics.censoring import censoring_curve
from pyscreen._typing import Array, Bools, Floats

__all__ = ["Omega", "order_weights", "unobservable_note"]


def order_weights(y: Floats, event: Bools | None) -> Floats:
    """delta / G(y-)^2, which makes the observed orders of pairs stand for all."""
    if event is None:
        return np.ones(len(y))
    if y[event].min() == y.max():
        raise ValueError(
            "Every event is at the last time, so no row is known to outlive another. Check the "
            "times and the coding of events."
        )
    return event / censoring_curve(y, event, screening=True).before(y) ** 2


def unobservable_note(response: Response) -> list[str]:
    y, event = response.values, response.event
    if event is None or event[y == y.max()].any():
        return []
    return [
        f"The censoring curve reaches zero at time {y.max():g}, so the weights cover only the "
        "events before it."
    ]


class Omega(Statistic):
    label, cost, takes = "SIRS statistic", 1.5, TILED

    def __init__(self, response: Response) -> None:
        y, self.n = response.values, len(response.values)
        order = np.argsort(y, kind="stable")
        self.position, self.weight = np.argsort(order), order_weights(y, response.event)[order]
        # For each place, the rows whose lower rows end there.
        self.above = np.bincount(np.searchsorted(y[order], y), minlength=self.n + 1)[1:].astype(
            float
        )
        self.notes = unobservable_note(response)

    def evaluate(self, block: Block) -> tuple[Array, ...]:
        return _ext.sirs.omega(block, self.position, self.weight, self.above)

    def finish(self, *arrays: Array) -> Scores:
        return Scores(arrays[0] * ((self.n - 1) / self.n**3), arrays[1])
