"""High-dimensional ordinary least squares projection, and its ridge and likelihood forms.

With S the columns per standard deviation, less their fit by the covariates, the coefficients are
S'a for a vector a that depends on S only through S S'. Two passes thus find them.
"""

from dataclasses import dataclass

import numpy as np

from pyscreen import _ext
from pyscreen._data.basis import Basis
from pyscreen._data.matrix import Matrix
from pyscreen._fitting.path import Course, fit_path
from pyscreen._fitting.problem import Penalty, Problem
from pyscreen._inputs.dataset import Dataset
from pyscreen._scores.base import Procedure, Scores, Walker
from pyscreen._scores.legend import Legend
from pyscreen._statistics.linear import Correlations, LeastSquares
from pyscreen._statistics.scaling import UnitColumns, require_memory, row_products, unit_columns
from pyscreen._typing import Flags, Floats

__all__ = ["Projection"]

SINGULAR = 1e-11  # an eigenvalue or pivot this small, beside the largest, counts as 0


@dataclass
class Projection(Procedure):
    data: Dataset
    ridge: float | None
    intercept: bool = True
    label = "absolute coefficient per SD"

    def __post_init__(self) -> None:
        (n, p), linear = self.data.matrix.shape, self.data.family.linear
        self.level = (0.0 if linear else float(n)) if self.ridge is None else self.ridge
        self.facts = {"ridge": f"{self.level:g}"}
        if self.level == 0 and n / 1.5 < p < 1.5 * n:
            self.notes = ["With p so near n the projection is unstable. Try ridge=10 or more."]

    def run(self, walker: Walker) -> Scores:
        return self.rerun(walker, self.data.matrix)

    def rerun(self, walker: Walker, shuffled: Matrix) -> Scores:
        n, p, response = shuffled.n, shuffled.p, self.data.response
        basis = self.data.basis()
        require_memory(40.0 * min(n, p) ** 2, "HOLP's square matrices", "Use sis, or fewer rows.")
        self.basis, self.ridge_of_unit = basis, self.level / (n - 1)
        if p < n:
            columns = unit_columns(shuffled, walker).columns
            columns -= (columns @ basis.q) @ basis.q.T
            values, vectors = _eigen(columns @ columns.T)
            dual = self._from_eigen(values, columns.T @ vectors / np.sqrt(values))
        else:
            dual = self._from_gram(_outside(_gram(shuffled, walker), basis))

        found = [_products(shuffled, a, basis, walker) for a in dual.T]
        coef, flag = np.column_stack([each[0] for each in found]), found[0][1]
        details = {"ridge_penalty": self.level}
        if not response.family.several:
            return Scores(np.abs(coef[:, 0]), flag, coef[:, 0], details=details)
        scores = Scores(np.sqrt(2 * np.sum(coef**2, axis=1)), flag).by_class(coef, response.levels)
        return scores.described(Legend(), **details)

    def _from_gram(self, gram: Floats) -> Floats:
        from scipy.linalg import lapack

        if self.data.family.linear:
            # Adding the directions that were taken out changes no solution, and makes it definite.
            n, size = len(gram), np.trace(gram) / len(gram)
            whole = gram + size / n
            if self.basis.rank:
                whole += size * self.basis.q @ self.basis.q.T
            whole.flat[:: n + 1] += self.ridge_of_unit
            factor, failed = lapack.dpotrf(whole.T, lower=True, clean=False, overwrite_a=True)
            if not failed and factor.diagonal().min() ** 2 > 100 * SINGULAR * size:
                return lapack.dpotrs(factor, self._residual(), lower=True)[0]
        return self._from_eigen(*_eigen(gram))

    def _residual(self) -> Floats:
        fit = LeastSquares(self.data.response.values, self.basis, "auto")
        return fit.residual_norm * fit.residual[:, np.newaxis]

    def _from_eigen(self, values: Floats, vectors: Floats) -> Floats:
        """A ridge is the same in every rotation, so the model can be fitted to the eigenvectors."""
        data, n = self.data, len(vectors)
        if data.family.linear:
            return vectors / (values + self.ridge_of_unit) @ (vectors.T @ self._residual())
        rank = len(values)
        unit = UnitColumns(
            vectors.T.copy(), np.zeros(rank), np.ones(rank), np.zeros(rank, np.uint8)
        )
        problem = Problem(data.response, data.covariates(), unit, 1 / values, self.intercept)
        course = Course(np.array([self.ridge_of_unit]), tolerance=1e-11, saturation=0)
        path = fit_path(problem, Penalty("elastic_net", 0.0), course)
        if not path.lambdas.size:
            raise ValueError(f"The fit does not converge with so small a ridge. Try ridge={n}.")
        return vectors[:, path.columns] / values[path.columns] @ path.slopes[0]


def _gram(matrix: Matrix, walker: Walker) -> Floats:
    gram = row_products(matrix, walker, lambda block: _ext.scaling.standardize(block)[0])
    if not np.isfinite(gram.trace()):
        raise walker.not_finite_error(matrix)
    return gram


def _outside(gram: Floats, basis: Basis) -> Floats:
    """Without the directions of the covariates."""
    if basis.rank:
        gram -= basis.q @ (basis.q.T @ gram)
        gram -= (gram @ basis.q) @ basis.q.T
    return gram


def _eigen(gram: Floats) -> tuple[Floats, Floats]:
    values, vectors = np.linalg.eigh(gram)
    kept = values > SINGULAR * max(1.0, values[-1])
    return values[kept], vectors[:, kept]


def _products(matrix: Matrix, dual: Floats, basis: Basis, walker: Walker) -> tuple[Floats, Flags]:
    """Each unit column times a vector, as a coefficient per standard deviation; and the flags."""
    informative = dual.any()
    fit = LeastSquares(dual if informative else np.sin(np.arange(matrix.n)), basis, "auto")
    found = walker.score(matrix, fit)
    assert isinstance(found, Correlations)
    scale = informative * fit.residual_norm / np.sqrt(matrix.n - 1)
    return found.r * np.sqrt(found.left) * scale, found.flag
