"""What counts as a number, a category and a missing value, in any container."""

import sys
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyscreen._messages import count
from pyscreen._typing import Array, Floats

__all__ = [
    "R_INTEGER_NA", "Variable", "as_array", "holds_r_integers", "is_from", "is_pandas",
    "kind_of", "read_variable", "to_floats",
]  # fmt: skip

R_INTEGER_NA = -(2**31)

# By the names that pandas.api.types.infer_dtype gives.
NUMBERS = {
    "floating", "integer", "mixed-integer-float", "integer-na", "decimal", "boolean", "empty",
}  # fmt: skip
DATES = {"datetime64", "datetime", "date", "timedelta64", "timedelta", "time", "period"}


def is_from(value: Any, module: str, *classes: str) -> bool:
    """Whether value is of one of these classes, without importing their module."""
    loaded = sys.modules.get(module)
    return loaded is not None and any(isinstance(value, getattr(loaded, c, ())) for c in classes)


def is_pandas(value: Any, *classes: str) -> bool:
    return is_from(value, "pandas", *classes)


def as_array(value: Any, name: str) -> Array:
    """An array of the value that keeps its mask, and does not turn numbers beside text to text."""
    if isinstance(value, np.ndarray):
        return np.asarray(value) if isinstance(value, np.matrix) else value
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"The rows of {name} differ in length. Make it rectangular.") from error
    return np.asarray(value, dtype=object) if array.dtype.kind in "US" else array


def kind_of(column: Any) -> str:
    """'numbers', 'categories', 'dates', 'complex numbers' or 'text', for an array or a Series."""
    if column.dtype.name == "category":
        return "categories"
    if column.dtype.kind != "O":
        kinds = {"c": "complex numbers", "M": "dates", "m": "dates"}
        return "numbers" if column.dtype.kind in "biuf" else kinds.get(column.dtype.kind, "text")
    import pandas as pd

    values = np.asarray(column, dtype=object)
    inferred = pd.api.types.infer_dtype(values[~pd.isna(values)])
    return "numbers" if inferred in NUMBERS else "dates" if inferred in DATES else "text"


def holds_r_integers(dtype: Any) -> bool:
    """reticulate sends an integer matrix as int32, and a vector as a list, which becomes int64."""
    return dtype.kind == "i" and getattr(dtype, "itemsize", 0) >= 4


def to_floats(values: Any, *, copy: bool = False) -> Floats:
    """Numbers as aligned, native float64, with NaN for every kind of missing value."""
    if not isinstance(values, np.ndarray):  # a column of pandas
        plain = isinstance(values.dtype, np.dtype)
        values = values.to_numpy() if plain else values.to_numpy(np.float64, na_value=np.nan)
    data = np.asarray(values)
    if data.dtype == object:
        import pandas as pd

        data = np.where(pd.isna(data), np.nan, data)
    masked = type(values) is not np.ndarray and np.ma.is_masked(values)
    floats = data.astype(np.float64, copy=copy or masked or not data.flags.aligned)
    if masked:
        floats[np.ma.getmaskarray(values)] = np.nan
    if holds_r_integers(data.dtype) and data.min(initial=0) <= R_INTEGER_NA:
        floats[data == R_INTEGER_NA] = np.nan
    return floats


@dataclass(frozen=True)
class Variable:
    """One complete column: numbers, or the codes 0, 1, ... of its `levels`."""

    values: Floats
    levels: list[Any] | None = None


def read_variable(column: Any, name: str) -> Variable:
    """Read one column of a response or of covariates.

    Text levels are sorted and a factor keeps its order, as in R. Unused levels are dropped.
    """
    if is_pandas(column, "Categorical", "Index"):
        column = sys.modules["pandas"].Series(column)
    if not is_pandas(column, "Series"):
        column = as_array(column, name)
    kind = kind_of(column)
    if kind == "numbers":
        variable = Variable(to_floats(column, copy=True))
    elif kind in ("text", "categories"):
        variable = _encode(column, name)
    else:
        raise TypeError(f"{name} holds {kind}. Convert it to real numbers.")

    bad = np.flatnonzero(~np.isfinite(variable.values))
    if bad.size:
        raise ValueError(
            f"{name} has {count(bad.size, 'missing or infinite value')} (NaN, NA or inf), the "
            f"first at position {bad[0]}. Drop those rows from all the inputs, or fill them in; "
            "missing='mean' applies to X alone."
        )
    return variable


def _encode(column: Any, name: str) -> Variable:
    import pandas as pd

    try:
        factor = pd.Series(column).astype("category").cat.remove_unused_categories().cat
    except TypeError as error:
        raise TypeError(f"{name} must hold one number or label a row.") from error
    codes = factor.codes.to_numpy()
    return Variable(np.where(codes < 0, np.nan, codes), factor.categories.tolist())
