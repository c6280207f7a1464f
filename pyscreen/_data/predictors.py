"""From the user's X to a Matrix."""

from typing import Any

import numpy as np

from pyscreen._data.containers import open_container
from pyscreen._data.frames import from_frame, require_complete_classes
from pyscreen._data.matrix import ArrayMatrix, Matrix
from pyscreen._data.tables import Table
from pyscreen._data.values import R_INTEGER_NA, as_array, is_pandas, to_pandas
from pyscreen._data.views import Grouped, MeanImputed, Uncalled
from pyscreen._messages import count, quote, warn
from pyscreen._options import one_of
from pyscreen._typing import Floats, Indices, MissingOrOmit

__all__ = ["as_matrix", "as_table", "not_finite_error", "read_finite", "read_names"]

GLANCE, SEARCHED = 2**15, 2**20  # values


def as_table(X: Any) -> Any:
    """X as a DataFrame or a two-dimensional array, without a copy where it already is either."""
    if is_pandas(X, "Series"):
        return X.to_frame()
    if is_pandas(X, "DataFrame"):
        return X
    array = as_array(to_pandas(X), "X")
    if array.dtype.names:
        import pandas as pd

        return pd.DataFrame(array)
    if array.ndim == 0:
        raise TypeError(f"X must be an array or a DataFrame; got {type(X).__name__}.")
    if array.ndim > 2:
        raise ValueError(
            f"X has shape {array.shape}, but must have one row an observation and one column a "
            "predictor. Flatten it with X.reshape(len(X), -1)."
        )
    return array[:, np.newaxis] if array.ndim == 1 else array


def as_matrix(
    X: Any, *, missing: str = "raise", feature_names: Any = None, categories: bool = False
) -> Matrix:
    """With `categories`, a frame may have columns of that type."""
    one_of("missing", missing, MissingOrOmit)
    matrix = open_container(X)
    table: Any = matrix or as_table(X)
    shape = table.shape
    if 0 in shape:
        raise ValueError(f"X is empty: its shape is {shape}. Check how it was filtered.")
    names = read_names(feature_names, shape[1])
    matrix = matrix or _from_table(table, names, categories)
    if categories and isinstance(matrix, Table):
        matrix.admit_categories()
    matrix.require_numbers()
    matrix.names = names or matrix.names
    if missing != "omit":
        require_complete_classes(matrix)
    matrix = _heed_no_calls(matrix)
    return MeanImputed(matrix) if missing == "mean" else matrix


def _heed_no_calls(matrix: Matrix) -> Matrix:
    """Genotypes with a negative code that `to_floats` cannot tell from a number."""
    code = _no_call(matrix)
    if code is None:
        return matrix
    cause = f"X looks like genotypes: it holds 0, 1, 2 and {code:g}"
    if matrix.dtype == np.int8:
        warn(f"{cause}, which is read as missing. If it is a number, convert X to floats.")
        return Uncalled(matrix)
    warn(f"{cause}, which is read as a number. If it is a code for missing, replace it by NaN.")
    return matrix


def _no_call(matrix: Matrix) -> float | None:
    """A glance settles it for most data. Only a small array, or one of integers, is searched."""
    if matrix.alleles is not None or not (matrix.resident or matrix.dtype == np.int8):
        return None
    first = matrix.p // 2 * matrix.resident
    glance = matrix.read(slice(first, first + 1))[:32]
    glance = glance[~np.isnan(glance)]
    if (glance > 2).any() or (np.floor(glance) < glance).any():
        return None
    values = matrix.read(slice(0, min(matrix.p, 1 + GLANCE // matrix.n)))
    codes = set(values[values < 0].tolist())
    small = matrix.dtype.kind == "i" or matrix.n * matrix.p <= SEARCHED
    if not codes and small and type(matrix) is ArrayMatrix:
        with np.errstate(invalid="ignore"):  # R's NA is a signalling NaN
            least = float(np.fmin.reduce(np.ma.filled(matrix.array, 0), axis=None))
        codes = {least} if least == -1 or (matrix.dtype != np.int8 and least < 0) else codes
    if len(codes) != 1 or min(codes) <= R_INTEGER_NA or values.size < 100:
        return None
    return codes.pop() if set(values[values >= 0].tolist()) == {0, 1, 2} else None


def _from_table(table: Any, names: list[Any] | None, categories: bool) -> Matrix:
    if is_pandas(table, "DataFrame"):
        matrix = from_frame(table, categories)
        matrix.row_labels, matrix.column_labels = table.index, table.columns
        matrix.names = table.columns
        return matrix
    if table.dtype == object:  # perhaps numbers, with None for the missing ones
        import pandas as pd

        labels = names or [f"x{j}" for j in range(table.shape[1])]
        return from_frame(pd.DataFrame(table, columns=labels, copy=False))
    return ArrayMatrix(table)


def read_names(feature_names: Any, p: int) -> list[Any] | None:
    if feature_names is None:
        return None
    if isinstance(feature_names, str):
        feature_names = [feature_names]
    if isinstance(feature_names, set | dict) or not np.iterable(feature_names):
        raise TypeError("feature_names must be a list of names, in the order of the columns of X.")
    names = list(feature_names.tolist() if hasattr(feature_names, "tolist") else feature_names)
    if len(names) != p:
        raise ValueError(
            f"feature_names has {count(len(names), 'name')}, but X has {count(p, 'column')}. "
            "Give one name a column."
        )
    return names


def not_finite_error(matrix: Matrix, columns: Indices, omitted: bool = False) -> ValueError:
    """The error for these columns, which are all that hold NaN or inf; if `omitted`, inf."""
    first = matrix.read(columns[:1])[:, 0]
    where = (
        f"{count(len(columns), 'column')} of X, the first being {quote(matrix.name(columns[0]))}"
    )
    if isinstance(matrix.source if isinstance(matrix, Grouped) else matrix, MeanImputed):
        return ValueError(
            f"There are infinite values in {where}. missing='mean' fills only missing values: "
            "replace inf by NaN, or drop those columns."
        )
    if omitted:
        return ValueError(
            f"There are infinite values in {where}. missing='omit' leaves out only missing values: "
            "replace inf by NaN, or drop those columns."
        )
    row = np.flatnonzero(~np.isfinite(first))[0]
    coded = " Among int8 genotypes, a negative code such as -9 or -127 is missing."
    return ValueError(
        f"There are missing or infinite values (NaN, NA or inf) in {where} ({first[row]} at row "
        f"position {row}). Pass missing='mean' to fill missing values with column means, after "
        "replacing any inf by NaN; or drop those rows or columns. In marginal screening, "
        "missing='omit' tests each column on the rows that have it."
        + coded
        * (matrix.dtype == np.int8 and matrix.alleles is None)
    )


def read_finite(matrix: Matrix, columns: Indices) -> Floats:
    """A few columns, which must be complete."""
    values = matrix.read(columns)
    complete = np.isfinite(values).all(axis=0)
    if not complete.all():
        raise not_finite_error(matrix, np.sort(columns[~complete]))
    return values
