"""A response of classes, or of numbers that are to be cut into slices."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from pyscreen._data.matrix import Matrix
from pyscreen._data.values import MOST_CODES
from pyscreen._families.base import Response
from pyscreen._families.binomial import BINOMIAL
from pyscreen._families.multinomial import MULTINOMIAL
from pyscreen._inputs.model_free import read_any_response
from pyscreen._messages import warn
from pyscreen._options import whole_number

__all__ = ["read_classes", "read_classes_or_numbers", "read_slices"]

ROWS_A_CLASS = 5  # on average, if many whole numbers are to pass for labels unasked


def read_classes(y: Any, matrix: Matrix) -> Response:
    """Labels; or numbers, if they repeat and are whole or few."""
    response = _one_column(y, matrix)
    if response.levels is not None:
        return response
    values = np.unique(response.values)
    if len(values) > max(2, matrix.n / 2) or (len(values) > MOST_CODES and (values % 1).any()):
        raise ValueError(
            f"y has {len(values):,} different numbers in {matrix.n:,} rows, so it does not hold "
            "classes. Use method='kolmogorov', which cuts a numeric y into slices."
        )
    return _as_classes(response, len(values))


def read_classes_or_numbers(y: Any, matrix: Matrix) -> Response:
    """Numbers are classes if they are few, or count from 0 or 1 without a gap, and all repeat."""
    response = _one_column(y, matrix)
    if response.levels is not None:
        return response
    values, sizes = np.unique(response.values, return_counts=True)
    k, n = len(values), matrix.n
    coded = values[0] in (0, 1) and (np.diff(values) == 1).all() and k <= n / ROWS_A_CLASS
    if k <= min(MOST_CODES, max(2, n / 2)) or (coded and sizes.min() > 1):
        return _as_classes(response, k)
    if not (values % 1).any() and k <= n / ROWS_A_CLASS:
        warn(
            f"y has {k:,} different whole numbers, and is cut into slices as a measurement. If "
            "they label classes, use .astype('category'); if not, pass slices."
        )
    return response


def read_slices(slices: Any, n: int) -> list[int]:
    """By default 3, ..., ceil(log n), as in Mai and Zou (2015)."""
    if slices is None:
        return list(range(3, max(3, math.ceil(math.log(n))) + 1))
    listed = list(slices) if np.iterable(slices) and not isinstance(slices, str) else [slices]
    numbers = [whole_number("slices", g, least=2) for g in listed]
    if not numbers or max(numbers) > n:
        raise ValueError(f"slices must be numbers from 2 to {n:,}, such as [3, 4]; got {slices}.")
    return numbers


def _one_column(y: Any, matrix: Matrix) -> Response:
    response = read_any_response(y, matrix)
    if response.values.ndim > 1:
        raise ValueError(
            "y must be one column, with the class of each row. dc_sis takes several responses."
        )
    return response


def _as_classes(response: Response, number: int) -> Response:
    return (MULTINOMIAL if number > 2 else BINOMIAL).checked(response)
