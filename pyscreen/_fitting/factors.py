"""The leading principal components of the standardized columns, as covariates.

With U the columns, centred and of norm 1, the components are eigenvectors of G = U U'. It is
applied a block of columns at a time, so X may lie on disk.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pyscreen import _ext
from pyscreen._data.design import Design
from pyscreen._data.views import Columns, MeanImputed
from pyscreen._fitting.criteria import nested_deviances
from pyscreen._fitting.problem import reweighed
from pyscreen._inputs.dataset import Dataset
from pyscreen._inputs.factors import Factors
from pyscreen._messages import count, in_study
from pyscreen._options import whole_number
from pyscreen._scores.base import Walker
from pyscreen._statistics.scaling import UnitColumns, row_products
from pyscreen._typing import Array, Floats

__all__ = ["with_factors"]

WHOLE = 1000  # up to so many rows, G itself costs less than the passes that approximate it
MOST_CHOSEN = 30
SMALL_STUDY, MOST_NOISE = 250, 4  # rows, and the largest c of `best_number`
OVERSAMPLING, MOST_PASSES, TOLERANCE = 10, 12, 1e-7
NOTHING = 1e-10  # an eigenvalue this small, beside the largest, is 0


class Spectrum(NamedTuple):
    """The leading eigenvalues of G, and their vectors."""

    values: Floats
    vectors: Floats
    images: Floats  # G times the vectors
    total: float  # of all eigenvalues
    squares: float  # of all, added up

    def best_number(self, n: int) -> int:
        """Of components whose removal lifts a true column furthest above the unrelated ones.

        That ratio goes with (sum l)^2 / sum(l^2 + c l), over the eigenvalues l that are left, in
        units of the mean of all n. c is the variance of y's errors over that of its signal, which
        is taken as 1 in a small study. A large one is after weaker signals.
        """
        noise = float(np.clip(n / SMALL_STUDY, 1, MOST_NOISE)) * self.total / n
        left = self.total - np.append(0, self.values.cumsum())
        squares = np.maximum(self.squares - np.append(0, np.cumsum(self.values**2)), left**2 / n)
        return int(np.argmax(left**2 / np.maximum(squares + abs(left) * noise, 1e-300)))


def with_factors(data: Dataset, wanted: Any, walker: Walker) -> Dataset:
    """`wanted` is their number, or "auto". Each study has factors of its own."""
    if isinstance(wanted, str) and wanted != "auto":
        raise ValueError(f"factors must be a number of components, or 'auto'; got {wanted!r}.")
    number = None if isinstance(wanted, str) else whole_number("factors", wanted, least=0)
    if number == 0:
        return data
    if data.studies is None:
        return _adjusted(data, number, walker)
    parts = []
    for name, part in data.studies:
        with in_study(name):
            parts.append(_adjusted(part, number, walker))
    return replace(data, studies=replace(data.studies, parts=parts))


def _adjusted(data: Dataset, number: int | None, walker: Walker) -> Dataset:
    design, n = data.design, data.matrix.n
    matrix = MeanImputed(data.matrix) if data.missing == "omit" else data.matrix
    numeric = np.arange(matrix.p)
    if matrix.categorical is not None:
        numeric = numeric[~matrix.categorical]
        matrix = Columns(matrix, numeric)
    spare = n - int(design.codes.max()) - len(design.adjust.names) - len(data.given)
    if number and number > (possible := max(0, min(spare - 3, matrix.p - 1))):
        raise ValueError(
            f"factors={number} leaves nothing to screen: {count(n, 'row')} and "
            f"{count(matrix.p, 'numeric column')} have room for {possible:,} beside any "
            "covariates. Use fewer, or 'auto'."
        )

    def times(vectors: Floats | None) -> Floats:
        found = row_products(matrix, walker, lambda block: _unit(block, design).columns, vectors)
        if not np.isfinite(found).all():
            error = walker.infinite_error if data.missing == "omit" else walker.not_finite_error
            raise error(data.matrix)
        return found

    most, size = number or max(0, min(MOST_CHOSEN, matrix.p // 4, spare // 4)), round(design.size)
    found = _whole(times, most) if n <= WHOLE else _sketched(times, n, most, size * (not number))
    values = found.values[: number or found.best_number(size)]
    values = values[values > NOTHING * values.max(initial=0)]
    scale = np.sqrt(design.size - 1) / values
    scores = found.images[:, : len(values)] * scale / np.sqrt(design.weights)[:, np.newaxis]
    signs = np.where(scores.max(axis=0) < -scores.min(axis=0), -1, 1)
    centre, loadings = np.zeros(data.matrix.p), np.zeros((data.matrix.p, len(values)))
    explained = 0.0
    if values.size:
        vectors = found.vectors[:, : len(values)] * scale * signs
        evaluate = partial(_loadings, design=design, vectors=vectors)
        centre[numeric], loadings[numeric] = walker.walk(matrix, evaluate, 3 + 0.1 * len(values))
        (before, _), (after, _) = nested_deviances(data.response, design.adjust.values, [scores])
        explained = max(0.0, 1 - after / before) if before > 0 else 0.0
    factors = Factors(centre, loadings, values / found.total, explained)
    return replace(data.beside(scores * signs), factors=factors)


def _unit(block: Floats, design: Design) -> UnitColumns:
    """Each row is multiplied by the root of its weight."""
    with np.errstate(invalid="ignore"):
        unit = reweighed(UnitColumns(*_ext.scaling.standardize(block)), design)
        if design.sample_weight:
            unit.columns *= np.sqrt(design.weights)
    return unit


def _loadings(block: Floats, design: Design, vectors: Floats) -> tuple[Array, ...]:
    unit = _unit(block, design)
    norms = np.where(unit.norm > 0, unit.norm, np.inf)
    return unit.mean, unit.columns @ vectors / norms[:, np.newaxis]


def _whole(times: Callable[[None], Floats], k: int) -> Spectrum:
    values, vectors = np.linalg.eigh(times(None))
    leading, vectors = values[::-1][:k], vectors[:, ::-1][:, :k]
    return Spectrum(leading, vectors, vectors * leading, values.sum(), values @ values)


def _sketched(times: Callable[[Floats], Floats], n: int, k: int, chosen_among: int) -> Spectrum:
    """By the block Krylov method from random vectors (Musco and Musco 2015), always the same ones.

    It ends when the vectors have settled: with the rows `chosen_among`, those of the best number.
    The first vectors also estimate the sums over the other eigenvalues (Hutchinson 1989).
    """
    width = min(n, k + OVERSAMPLING)
    block = np.linalg.qr(np.random.default_rng(0).standard_normal((n, width)))[0]
    basis = images = np.empty((n, 0))
    for done in range(MOST_PASSES):
        latest = times(block)
        basis, images = np.hstack([basis, block]), np.hstack([images, latest])
        values, mixes = np.linalg.eigh(basis.T @ images)
        values, mixes = values[::-1][:k], mixes[:, ::-1][:, :k]
        vectors, mapped = basis @ mixes, images @ mixes
        rest = images[:, :width] - vectors @ (vectors.T @ images[:, :width])
        total, squares = np.sum(basis[:, :width] * rest) * n / width, np.sum(rest**2) * n / width
        found = Spectrum(values, vectors, mapped, values.sum() + total, values @ values + squares)
        errors = np.linalg.norm(mapped - vectors * values, axis=0)
        needed = found.best_number(chosen_among) if chosen_among else k
        if done > 2 and (errors[:needed] <= TOLERANCE * values[:needed]).all():
            break
        for _ in range(2):  # as once loses orthogonality
            latest -= basis @ (basis.T @ latest)
        block, sizes, _ = np.linalg.svd(latest, full_matrices=False)
        block = block[:, sizes > NOTHING * values.max(initial=1)]
        if not block.size:
            break
        block = np.linalg.qr(block - basis @ (basis.T @ block))[0]
    return found
