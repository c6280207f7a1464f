"""A number for each row, such as age or time, along which an effect may vary."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pyscreen._data.parts import read_numbers
from pyscreen._options import positive
from pyscreen._typing import Bools, Floats, Indices

__all__ = ["Index"]

MOST_ALIKE = 8  # rows of unequal index that may change places
WIDEST = 0.5  # their range, in usual bandwidths


@dataclass(frozen=True)
class Index:
    values: Floats
    noun = "index"

    @classmethod
    def read(cls, values: Any, name: str, n: int, labels: Any, lenient: bool = False) -> Index:
        return cls(read_numbers(values, name, n, labels, lenient))

    def lacking(self) -> Bools:
        return np.isnan(self.values)

    @cached_property
    def usual_bandwidth(self) -> float:
        """Silverman's rule for the standard deviation of a kernel, as in R's bw.nrd0."""
        width = float(np.ptp(self.values))
        if width == 0:
            raise ValueError("index is constant, so nothing can vary with it. Check the index.")
        unit = (self.values - self.values.min()) / width
        deviation, (low, high) = unit.std(ddof=1), np.quantile(unit, [0.25, 0.75])
        spread = min(deviation, (high - low) / 1.34) or deviation
        return float(0.9 * width * spread * len(unit) ** -0.2)

    def bandwidth(self, given: Any, factor: float = 1.0, reach: float = 1.0) -> float:
        """The user's, or `factor` times the usual one. A window spans `reach` of it each way."""
        usual = factor * self.usual_bandwidth
        bandwidth = usual if given is None else positive("bandwidth", given)
        ordered, half = np.sort(self.values), reach * bandwidth
        near = ordered.searchsorted(ordered + half) - ordered.searchsorted(ordered - half, "right")
        if given is not None and np.median(near) < 3:  # two rows are always perfectly related
            raise ValueError(
                f"With bandwidth={bandwidth:g}, most rows have fewer than two others near them. "
                f"It is in the units of index, which runs from {ordered[0]:g} to {ordered[-1]:g}. "
                f"Raise it, or leave it out to get {usual:.3g}."
            )
        return bandwidth

    @cached_property
    def neighbourhoods(self) -> Indices:
        """A code for each row. Rows share one if their index is equal, or if they are few and near.

        The sorted rows are cut where that most lowers the sum of squares, and the parts again.
        """
        distinct, codes, sizes = np.unique(self.values, return_inverse=True, return_counts=True)
        places = (distinct - distinct[0]) / self.usual_bandwidth
        starts, parts = np.zeros(len(distinct), np.intp), [(0, len(distinct))]
        while parts:
            low, high = parts.pop()
            own, rows = places[low:high] - places[low], sizes[low:high].cumsum()
            if high - low > 1 and (rows[-1] > MOST_ALIKE or own[-1] > WIDEST):
                sums = (own * sizes[low:high]).cumsum()
                gaps, left = sums[:-1] * rows[-1] - sums[-1] * rows[:-1], rows[:-1]
                gain = gaps**2 / (left * (rows[-1] - left))
                cut = low + 1 + int(np.argmax(gain >= gain.max() * (1 - 1e-9)))
                starts[cut] = 1
                parts += [(low, cut), (cut, high)]
        return starts.cumsum()[codes]
