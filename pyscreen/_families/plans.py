"""How the kernels walk rows that depend on each other: risk sets and matched sets."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from pyscreen._typing import Bools, Floats, Indices

__all__ = ["Plan", "Times"]

RESTART = -1


@dataclass(frozen=True)
class Plan:
    """As risk_sets.pxd and matched.pxd describe it."""

    marks: Indices
    factors: Floats
    turn: int
    steps: Indices = field(default_factory=lambda: np.empty(0, np.intp))
    table: Floats = field(default_factory=lambda: np.empty(0))

    def totals(self, risk: Floats) -> Floats:
        """Of each risk set."""
        adds, hands = self.steps >= 0, self.steps < RESTART
        terms = np.where(adds, risk[self.steps * adds] * self.factors, 0)
        sweeps = np.split(terms, np.flatnonzero(self.steps == RESTART))
        handed = (np.concatenate([sweep.cumsum() for sweep in sweeps]) * self.factors)[hands]
        return np.bincount(RESTART - 1 - self.steps[hands], handed, len(self.marks)).astype(float)


@dataclass(frozen=True)
class Times:
    """Of rows that are sorted by stratum, then from the latest time, with the events last."""

    stratum: Indices
    time: Floats
    event: Floats
    weights: Floats
    entry: Floats | None
    competing: Bools | None  # the rows that stay at risk

    def last_rows(self) -> Indices:
        """Of each time in each stratum."""
        changes = (np.diff(self.time) != 0) | (np.diff(self.stratum) != 0)
        return np.flatnonzero(np.append(changes, True))

    def deaths(self, weights: Floats | float = 1.0) -> Floats:
        """On the last row of each time, the number of its events, or their weight."""
        last, deaths = self.last_rows(), np.zeros(len(self.time))
        deaths[last] = np.add.reduceat(self.event * weights, np.append(0, last[:-1] + 1))
        return deaths

    def runs(self) -> tuple[Indices, Indices, Indices]:
        """The first and last event time at which each row is at risk; and each time's last row."""
        rows, marks = np.arange(len(self.time)), np.flatnonzero(self.deaths())
        first, homes = marks.searchsorted(rows), self.stratum[marks]
        last = homes.searchsorted(self.stratum, "right") - 1
        if self.entry is not None:
            ranks = np.unique(-np.append(self.time[marks], self.entry), return_inverse=True)[1]
            keys = np.append(homes, self.stratum) * len(ranks) + ranks
            last = keys[: len(marks)].searchsorted(keys[len(marks) :]) - 1
        return first, last, marks

    def plan(self) -> Plan:
        """Runs that end at the same time share a sweep.

        Other runs are cut in two at the roundest number in them, so that few sweeps meet a time.
        """
        (first, last, marks), rows = self.runs(), np.arange(len(self.time))
        homes = self.stratum[marks]
        end = homes.searchsorted(self.stratum, "right") - 1
        bit = np.maximum(np.frexp(first ^ last)[1] - 1, 0)
        cut = np.where((last == end) | (last <= first), last + 1, last >> bit << bit)
        steps = np.append(_sweeps(rows, first, cut - 1, 1), _sweeps(rows, last, cut, -1))
        if self.competing is None or not self.competing.any():
            return Plan(marks, np.ones(len(steps)), len(steps), steps)
        rows = rows[self.competing]
        late = _sweeps(rows, first[rows] - 1, homes.searchsorted(self.stratum[rows]), -1)
        curve, table = self._censoring()
        factors = np.ones(len(late))
        factors[late >= 0] = 1 / curve[late[late >= 0]]
        factors[late < RESTART] = curve[marks[RESTART - 1 - late[late < RESTART]]]
        factors = np.append(np.ones(len(steps)), factors)
        return Plan(marks, factors, len(steps), np.append(steps, late), table)

    def _censoring(self) -> tuple[Floats, Floats]:
        """The stratum's Kaplan-Meier curve of censoring just before each row; and the table."""
        assert self.competing is not None
        last, censored = self.last_rows(), (self.event == 0) & ~self.competing
        starts, homes = np.append(0, last[:-1] + 1), self.stratum[last]
        cuts = np.flatnonzero(np.diff(homes)) + 1
        sizes = np.split(np.add.reduceat(self.weights, starts), cuts)
        at_risk = np.concatenate([part.cumsum() for part in sizes])
        hazard = np.add.reduceat(self.weights * censored, starts) / at_risk
        curves = [np.append(np.cumprod(1 - h[:0:-1])[::-1], 1) for h in np.split(hazard, cuts)]
        table, time = np.zeros((len(self.time), 3)), last.searchsorted(np.arange(len(self.time)))
        table[:, 0], table[last, 1], table[last, 2] = censored / at_risk[time], hazard / at_risk, 1
        table[last[np.append(cuts, len(last)) - 1], 2] = 2
        return np.concatenate(curves)[time], table


def _sweeps(rows: Indices, first: Indices, last: Indices, sign: int) -> Indices:
    """The steps that hand each row to the times from its first to its last, in this direction."""
    used = sign * first <= sign * last
    rows, first = rows[used], sign * first[used]
    ends, sweep = np.unique(sign * last[used], return_inverse=True)
    starts = ends.copy()
    np.minimum.at(starts, sweep, first)
    sizes = ends - starts + 1
    owners = np.repeat(np.arange(len(ends)), sizes)
    times = np.arange(sizes.sum()) - (np.cumsum(sizes) - sizes - starts)[owners]
    steps = np.concatenate([np.full(len(ends), RESTART), rows, RESTART - 1 - sign * times])
    places = np.concatenate([starts, first, times])
    return steps[np.lexsort((places, np.concatenate([np.arange(len(ends)), sweep, owners])))]
