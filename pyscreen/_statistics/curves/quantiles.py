"""How a quantile of y moves with each column. Q is that quantile of all of y, and tau its level."""

from __future__ import annotations

import numpy as np

from pyscreen import _ext
from pyscreen._data.basis import orthonormalize, unit_vector
from pyscreen._data.blocks import ANY, TILED, Block
from pyscreen._families.binomial import BINOMIAL
from pyscreen._inference.score_model import Testable, score_models
from pyscreen._scores.base import UNSETTLED, LinearForm, Scores, Statistic
from pyscreen._scores.tails import ChiSquare
from pyscreen._statistics.curves.splines import require_rows_for
from pyscreen._statistics.directions import Directions
from pyscreen._statistics.sorting import sort_plan
from pyscreen._typing import Array, Floats

__all__ = ["QuantileCorrelation", "QuantileSpline"]

PARTING = (
    1e-10  # of the size of y: by so much its ties are broken, so that the simplex never stalls
)
FEW = 5  # rows on one side of Q


def _about(y: Floats, quantile: float) -> tuple[float, dict[str, str], list[str]]:
    """Q, and what the summary says of it."""
    q = float(np.quantile(y, quantile))
    below, above = np.count_nonzero(y < q), np.count_nonzero(y > q)
    facts = {"quantile": f"{quantile:g}, which is {q:.4g}; rows below {below:,}, above {above:,}"}
    note = "Few rows of y lie on one side of this quantile, so the scores say little. Try another."
    return q, facts, [note] if min(below, above) < FEW else []


class QuantileSpline(Statistic):
    label, takes = "mean squared shift of a quantile", TILED

    def __init__(self, y: Floats, quantile: float, df: int) -> None:
        require_rows_for(df, len(y) - 1)
        self.quantile, self.df, self.plan = quantile, df, sort_plan(len(y))
        q, self.facts, self.notes = _about(y, quantile)
        sizes = np.abs(y - q)
        self.scale = float(np.median(sizes[sizes > 0])) if sizes.any() else 1.0
        self.y, self.cost = (y - q) / self.scale, 1.2 * df * df
        noise = np.random.default_rng(0).uniform(-PARTING, PARTING, len(y))
        self.parted = self.y + noise * (1 + np.abs(self.y))

    def evaluate(self, block: Block) -> tuple[Array, ...]:
        response = self.y, self.parted, self.quantile
        squares, flag = _ext.splines.quantile_squares(block, self.df, self.plan, *response)
        if UNSETTLED in flag:
            raise ValueError(
                "Rounding kept a quantile fit from its minimum. Lower df, or take the logs of "
                "columns and of a y whose values span many orders of magnitude."
            )
        return squares * (squares > 1e-20), flag  # a flat fit is not to be ranked by its rounding

    def evidence(self, *arrays: Array) -> Floats:
        return np.log1p(arrays[0])

    def finish(self, *arrays: Array) -> Scores:
        return Scores(arrays[0] * self.scale * self.scale, arrays[1])


class QuantileCorrelation(Testable):
    """qc is a multiple of r, the correlation of a column with the indicator of y >= Q."""

    label, takes, asymptotic = "squared quantile correlation", ANY, False

    def __init__(self, y: Floats, quantile: float) -> None:
        q, self.facts, self.notes = _about(y, quantile)
        self.n, upper = len(y), (y >= q).astype(float)
        if upper.all():
            raise ValueError(
                f"No value of y is below its {quantile:g} quantile, {q:g}, since "
                f"{np.mean(y == q):.0%} of the rows tie at it. Raise quantile above that share."
            )
        self.factor = upper.var() * (1 - 1 / self.n) / (quantile * (1 - quantile))
        self.directions = Directions.of(unit_vector(upper)[0])
        self.cost, self.column_bytes = self.directions.cost, self.directions.column_bytes
        self.models = score_models(BINOMIAL.respond(upper), orthonormalize(np.empty((self.n, 0))))

    def evaluate(self, block: Block) -> tuple[Array, ...]:
        return self.directions.correlate(block)

    def linear_form(self) -> LinearForm:
        return LinearForm(self.directions.table, lambda r, *_: r * r * self.factor)

    def chi2(self, *arrays: Array) -> Floats:
        """This is n qc^2 if a share of just tau lies below Q, and it allows for ties if not."""
        return arrays[0] * arrays[0] * (self.n - 1)

    def finish(self, *arrays: Array) -> Scores:
        qc, tail = arrays[0] * np.sqrt(self.factor), ChiSquare(self.chi2(*arrays), 1)
        return Scores(qc * qc, arrays[-1], None, tail, {"correlation": qc})
