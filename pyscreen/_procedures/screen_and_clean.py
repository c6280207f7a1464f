"""Graphlet screening of a data set: its tuning, its graph and its iteration."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyscreen._data.matrix import ArrayMatrix
from pyscreen._inputs.dataset import Dataset
from pyscreen._messages import warn
from pyscreen._procedures.forward import Forward
from pyscreen._procedures.graphlets import Graphlets, connected_sets
from pyscreen._procedures.residuals import Residuals, require_rows_to_test
from pyscreen._scores.base import Procedure, Scores, Walker
from pyscreen._scores.tails import StudentT
from pyscreen._typing import Bools, Floats
from pyscreen.partitions._graph import all_links, chance_level

__all__ = ["ScreenAndClean"]

MOST_SETS = 2_000_000  # of one size
PILOT_LEVEL = 0.001  # of a step, after Bonferroni's correction
FEW_TRIPLES = 100_000  # the most that are tested without being asked for

NO_ERROR_RATE = (
    "The method weighs a false column like a missed one, and holds no error rate: with no signal "
    "at all it often keeps some."
)
UNSUITED = (
    "The fit is far worse than that of forward regression: the correlations below delta are too "
    "strong for graphlet screening, or min_effect is too large. Use isis or icis."
)


@dataclass
class ScreenAndClean(Procedure):
    data: Dataset
    delta: float | None
    max_size: int | None
    sigma: float | None
    n_signals: float | None
    min_effect: float | None
    q0: float
    max_rounds: int
    label = "2 + absolute coefficient if selected, 1 to 2 if only retained"

    def run(self, walker: Walker) -> Scores:
        n, p = self.data.matrix.n, self.data.matrix.p
        found, log = Residuals.of(self.data, walker), math.log(max(3, p))
        require_rows_to_test(n, found.rank)
        pilot, noise = self._pilot(found, walker)
        noise = noise if self.sigma is None else self.sigma / found.y_norm
        y = found.y / noise
        coef = pilot / noise
        per_deviation = noise * found.y_norm / math.sqrt(n - 1)
        signals = self.n_signals or max(1, int(np.count_nonzero(pilot)))
        theta = max(0.01, 1 - math.log(signals) / log)
        r = 1.0 if self.min_effect is None else (self.min_effect / per_deviation) ** 2 / (2 * log)
        delta = self.delta or max(1 / log, chance_level(n - found.rank, p))
        gram = _thresholded(found.columns, delta, walker)
        steps = Graphlets(gram, connected_sets(gram, self._size(gram)), theta, r, self.q0)

        coef, retained, products = self._iterate(steps, found.columns, y, coef)
        rest = retained + np.abs(products) / (1 + np.abs(products))
        details = {
            "retained": retained,
            "delta": delta,
            "sigma": noise * found.y_norm,
            "n_signals": signals,
            "min_effect": math.sqrt(2 * r * log) * per_deviation,
        }
        score = np.where(coef != 0, 2 + np.abs(coef), rest)
        slopes = coef * per_deviation
        slopes[self.data.given] = np.nan
        scores = Scores(score, found.flag, slopes, details=details)
        scores.chosen = coef != 0
        self.notes = [*self.notes, NO_ERROR_RATE]
        self.facts = {
            "graph": f"{(gram.nnz - p) // 2:,} links at delta {delta:.3g}",
            "largest sets": str(len(steps.sets)),
            "tuning": ", ".join(
                f"{k} {details[k]:.3g}" for k in ("sigma", "n_signals", "min_effect")
            ),
            "retained": f"{retained.sum():,} before cleaning",
        }
        return scores

    def _iterate(
        self, steps: Graphlets, columns: Floats, y: Floats, coef: Floats
    ) -> tuple[Floats, Bools, Floats]:
        """The coefficients, the retained columns and the products of the round that fits best."""

        def misfit(coef: Floats) -> float:
            cost = steps.theta * steps.twice_log * np.count_nonzero(coef)
            return float(np.sum((y - coef @ columns) ** 2) + cost)

        rounds: list[tuple[float, Floats, Bools, Floats]] = []
        pilot = misfit(coef)
        while len(rounds) < self.max_rounds:
            # The correlations that the graph leaves out act as noise, unless their part is removed.
            products = columns @ (y - coef @ columns) + steps.gram @ coef
            retained = steps.screen(products)
            before, (coef, large) = coef, steps.clean(products, retained)
            for part in large:
                coef[part] = before[part]
            for part in large:
                rest = y - coef @ columns + coef[part] @ columns[part]
                coef[part] = steps.improve(part, columns[part], rest, coef[part])
            rounds.append((misfit(coef), coef, retained, products))
            if rounds[-1][0] > 2 * pilot or np.array_equal(np.sign(before), np.sign(coef)):
                break
        best = min(rounds, key=lambda found: found[0])
        if best[0] > 2 * pilot:
            self.notes = [UNSUITED]
            warn(UNSUITED)
        return best[1:]

    def _pilot(self, found: Residuals, walker: Walker) -> tuple[Floats, float]:
        """The coefficients and the error's deviation of forward regression.

        It runs to its last significant step: among many weak signals only the late ones stand out.
        """
        n, p = self.data.matrix.n, self.data.matrix.p
        most = min(int(n / math.log(n)), n - found.rank - 3)
        entered = Forward(self.data, most).run(walker).details["entered"]
        along = np.linalg.qr(found.columns[entered].T)[0].T @ found.y
        left, sizes = 1 - np.append(0, np.cumsum(along**2)), np.arange(len(entered) + 1)
        shares = np.minimum(1, along**2 / np.maximum(left[:-1], 1e-300))
        tests = StudentT.of_correlation(np.sqrt(shares), n - found.rank - 1 - sizes[1:])
        size = int(sizes[1:][p * tests.pvalues() < PILOT_LEVEL].max(initial=0))
        coef = np.zeros(p)
        coef[entered[:size]] = np.linalg.lstsq(
            found.columns[entered[:size]].T, found.y, rcond=None
        )[0]
        return coef, math.sqrt(max(left[size], 1e-12) / (n - found.rank - 1 - size))

    def _size(self, gram: Any) -> int:
        degrees = np.diff(gram.indptr) - 1.0
        triples = degrees @ (degrees - 1) / 2
        if self.max_size == 3 and triples > MOST_SETS:
            raise ValueError(
                f"The graph has up to {triples:,.0f} connected sets of three columns, and the "
                f"limit is {MOST_SETS:,}. Pass max_size=2, or a larger delta."
            )
        return self.max_size or (3 if triples <= FEW_TRIPLES else 2)


def _thresholded(columns: Floats, delta: float, walker: Walker) -> Any:
    from scipy import sparse

    links, p = all_links(ArrayMatrix(columns.T), delta, MOST_SETS, walker), len(columns)
    if links is None:
        raise ValueError(
            f"More than {MOST_SETS:,} pairs of columns have a correlation of {delta:.3g} or more, "
            "and the method needs a sparse graph. Pass a larger delta, or use cis or isis."
        )
    values = np.zeros(len(links.first))
    for first in range(0, len(values), 1024):
        part = slice(first, first + 1024)
        values[part] = np.einsum(
            "ij,ij->i", columns[links.first[part]], columns[links.second[part]]
        )
    upper = sparse.csr_matrix((values, (links.first, links.second)), shape=(p, p))
    return (upper + upper.T + sparse.identity(p)).tocsr().sorted_indices()
