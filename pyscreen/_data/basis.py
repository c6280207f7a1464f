"""An orthonormal basis for covariates, so that their scale and collinearity do no harm."""

from dataclasses import dataclass

import numpy as np

from pyscreen._typing import Floats, Indices

__all__ = [
    "ALIASED", "Basis", "centres_and_deviations", "orthonormalize", "padded", "require_spare_rows",
    "split", "unit_vector",
]  # fmt: skip

ALIASED = 1e-7  # a column with less of its norm left adds nothing; the limit of R's lm


def unit_vector(values: Floats) -> tuple[Floats, float]:
    """The values centred and divided by their norm, and that norm; zeros for a constant."""
    shifted = values / 2 - values[0] / 2  # halves, because the range itself can overflow
    size = float(np.abs(shifted).max())
    if size == 0:
        return shifted, 0.0
    shifted /= size
    shifted -= shifted.mean()
    norm = float(np.sqrt(shifted @ shifted))
    return shifted / norm, 2 * size * norm


@dataclass(frozen=True)
class Basis:
    """Q R = the covariates in `kept`, each centred and of norm 1."""

    q: Floats  # n x rank
    r: Floats
    kept: Indices
    k: int  # covariates, kept or not

    @property
    def rank(self) -> int:
        return self.q.shape[1]

    def per_deviation(self, coef: Floats) -> Floats:
        """From coefficients of Q to those of the covariates, per standard deviation of each."""
        result = np.zeros((self.k, *coef.shape[1:]))
        result[self.kept] = np.linalg.solve(self.r, coef) / np.sqrt(len(self.q) - 1)
        return result


def split(q: Floats, vector: Floats) -> tuple[Floats, Floats]:
    """The coordinates of a vector in Q, and its residual. Twice, as once loses orthogonality."""
    first = vector @ q
    residual = vector - q @ first
    second = residual @ q
    residual -= q @ second
    return first + second, residual - residual.mean()


def orthonormalize(covariates: Floats, after: Basis | None = None) -> Basis:
    """Gram-Schmidt, leaving out each column that a constant and the earlier ones explain.

    With `after`, the covariates follow those of that basis.
    """
    n, k = covariates.shape
    kept, first = ([], 0) if after is None else (after.kept.tolist(), after.k)
    most = min(n, len(kept) + k)
    q, r = np.zeros((n, most), order="F"), np.zeros((most, most))
    if after is not None:
        q[:, : after.rank], r[: after.rank, : after.rank] = after.q, after.r
    for j in range(k):
        rank = len(kept)
        coordinates, residual = split(q[:, :rank], unit_vector(covariates[:, j])[0])
        norm = np.sqrt(residual @ residual)
        if norm > ALIASED:
            q[:, rank], r[:rank, rank], r[rank, rank] = residual / norm, coordinates, norm
            kept.append(first + j)
    return Basis(q[:, : len(kept)], r[: len(kept), : len(kept)], np.array(kept, np.intp), first + k)


def require_spare_rows(basis: Basis) -> None:
    n = len(basis.q)
    if n < basis.rank + 3:
        raise ValueError(
            f"There are too few rows ({n:,}) for the {basis.k:,} covariates of adjust and given: "
            f"at most {n - 3:,} leave room to test a column. Condition on fewer."
        )


def padded(*parts: Floats) -> Floats:
    """The columns side by side as the kernels take them: row-major, in multiples of four."""
    values = np.column_stack(parts)
    n, k = values.shape
    result = np.zeros((n, max(4, k + -k % 4)))
    result[:, :k] = values
    return result


def centres_and_deviations(values: Floats) -> tuple[Floats, Floats]:
    n = len(values)
    norms = np.array([unit_vector(column)[1] for column in values.T])
    return values[0] + np.sum(values / n - values[0] / n, axis=0), norms / np.sqrt(n - 1)
