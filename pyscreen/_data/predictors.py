"""From the user's X to a Matrix."""

from typing import Any

import numpy as np

from pyscreen._data.matrix import ArrayMatrix, Matrix
from pyscreen._data.storages.containers import open_container
from pyscreen._data.storages.frames import from_frame, require_complete_classes
from pyscreen._data.storages.no_calls import heed_no_calls
from pyscreen._data.storages.tables import Table
from pyscreen._data.values import as_array, is_pandas, to_pandas
from pyscreen._data.views import Grouped, MeanImputed
from pyscreen._messages import count, quote
from pyscreen._options import one_of
from pyscreen._typing import Floats, Indices, MissingOrOmit

__all__ = ["as_matrix", "as_table", "not_finite_error", "read_finite", "read_names"]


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
    matrix = heed_no_calls(matrix)
    return MeanImputed(matrix) if missing == "mean" else matrix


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
