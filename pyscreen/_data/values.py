"""What counts as a number, a category and a missing value, in any container."""

from __future__ import annotations

import re
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyscreen._messages import count, listing, warn
from pyscreen._typing import Array, Floats

__all__ = [
    "MOST_CODES", "NOT_RECORDED", "NO_LABEL", "R_INTEGER_NA", "Variable", "as_array", "as_days",
    "as_text", "holds_r_integers", "is_from", "is_pandas", "kind_of", "looks_like_classes",
    "read_variable", "require_finite", "to_floats", "to_pandas",
]  # fmt: skip

R_INTEGER_NA = -(2**31)
MOST_CODES = 10  # a column with more different numbers than this holds measurements
SENTINELS = -9, -99, -127, -999, -9999  # what people write for a missing number

# How the clinical tables of TCGA, cBioPortal and the GDC say that a value is missing.
NOT_RECORDED = {
    "[not available]", "[not applicable]", "[not evaluated]", "[not reported]", "[unknown]",
    "[discrepancy]", "[pending]", "[completed]", "'--",
}  # fmt: skip
# Among text, words such as "none" and "-" are classes.
NO_LABEL = {"", "na", "n/a", "#n/a", "nan", "<na>", "null"} | NOT_RECORDED
NO_NUMBER = NO_LABEL | {".", "-", "--", "?", "none", "missing", "nat"}
NUMBER = re.compile(  # perhaps of days, as pandas and R write a duration
    r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)(?: days?(?: \+?(\d\d):(\d\d):(\d\d\.?\d*))?)?"
)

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


def as_text(value: Any) -> str:
    if isinstance(value, str | int):
        return str(value).strip()
    if isinstance(value, float):
        return "" if value != value else str(int(value)) if value.is_integer() else str(value)
    if isinstance(value, bytes):  # as HDF5 holds text
        value = value.decode(errors="replace")
    return (
        "" if value is None or is_from(value, "pandas.api.typing", "NAType") else str(value).strip()
    )


def to_pandas(column: Any) -> Any:
    """A column of polars or Arrow as a Series, with its nulls and the order of its levels."""
    if is_pandas(column, "Series") and hasattr(column.dtype, "pyarrow_dtype"):
        values = column.array.__arrow_array__()
        return to_pandas(values).set_axis(column.index).rename(column.name)
    polars = is_from(column, "polars", "Series")
    if not polars and not is_from(column, "pyarrow", "Array", "ChunkedArray"):
        return column
    import pandas as pd

    if polars:
        if is_from(column.dtype, "polars", "Enum"):
            values = pd.Categorical(column.to_list(), column.dtype.categories.to_list(), True)
        elif is_from(column.dtype, "polars", "Categorical"):  # whose levels have no order
            values = pd.Categorical(column.to_list())
        else:
            values = column.to_numpy()
        return pd.Series(values if values.ndim == 1 else list(values), name=column.name or None)
    if not is_from(column.type, "pyarrow", "DictionaryType"):
        return column.to_pandas()
    levels = (v for chunk in getattr(column, "chunks", [column]) for v in chunk.dictionary.tolist())
    known = pd.Index(list(levels)).dropna().unique()
    return pd.Series(pd.Categorical(column.to_pylist(), known, column.type.ordered))


def as_array(value: Any, name: str) -> Array:
    """An array of the value that keeps its mask, and does not turn numbers beside text to text."""
    if isinstance(value, np.ndarray):
        return np.asarray(value) if isinstance(value, np.matrix) else value
    masked = "numpy.ma" in sys.modules and isinstance(value, list | tuple)
    try:
        if masked and any(isinstance(row, np.ma.MaskedArray) for row in value):
            return np.ma.stack(value)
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
    if getattr(values.dtype, "numpy_dtype", None) == np.int8:  # whose codes are looked at below
        values = np.ma.masked_array(values.to_numpy(np.int8, na_value=0), np.asarray(values.isna()))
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
    if data.dtype == np.int8 and data.min(initial=0) < -2:
        # A column of genotypes: 0, 1 and 2, and one code for those that were not called.
        coded = (data == data.min(axis=0)) & (data < -2)
        floats[coded & (coded | (data.view(np.uint8) <= 2)).all(axis=0)] = np.nan
    return floats


def as_days(column: Any) -> Floats | None:
    """None unless it holds durations."""
    if column.dtype.kind == "O" and kind_of(column) == "dates":
        import pandas as pd

        column = pd.Series(np.asarray(column)).infer_objects()
    if column.dtype.kind != "m":
        return None
    values = column if isinstance(column, np.ndarray) else column.to_numpy()
    if np.datetime_data(values.dtype)[0] in ("Y", "M"):
        values = values.astype("m8[s]")
    return to_floats(values / np.timedelta64(1, "D"))


def looks_like_classes(values: Array) -> bool:
    """Whether these numbers are a few whole ones, more than two, that each occur often."""
    distinct = np.unique(values)
    return 2 < len(distinct) <= min(MOST_CODES, len(values) / 5) and not (distinct % 1).any()


@dataclass(frozen=True)
class Variable:
    """One column: numbers, or the codes 0, 1, ... of its `levels`."""

    values: Floats
    levels: list[Any] | None = None
    numbers: Floats | None = None  # if the levels are text, and each spells a number

    @property
    def are_codes(self) -> bool:
        """Whether numbers that are stored as text look like the labels of classes."""
        if self.numbers is None:
            return False
        padded = any(re.fullmatch(r"0\d+", str(level)) for level in self.levels or ())
        few = len(self.numbers) <= MOST_CODES and not (self.numbers % 1).any()
        return padded or few or len(self.numbers) <= 2

    def as_numbers(self) -> Variable:
        return self if self.numbers is None else Variable(self.looked_up(self.numbers))

    def looked_up(self, numbers: Any) -> Floats:
        """With a number for each level."""
        return np.append(numbers, np.nan)[np.nan_to_num(self.values, nan=-1).astype(np.intp)]

    def as_meant(self, name: str) -> Variable:
        """Text that spells measurements becomes numbers."""
        if self.numbers is None or self.are_codes:
            return self
        warn(
            f"{name} holds numbers as text ({listing(self.levels or [], 3)}), and is read as "
            "numbers. Convert it to numbers, or with .astype('category') if they label classes."
        )
        return self.as_numbers()


def read_variable(column: Any, name: str, lenient: bool = False) -> Variable:
    """Read one column of a response or of covariates.

    Text levels are sorted and a factor keeps its order, as in R. Unused levels are dropped.
    Durations become days. If `lenient`, a missing value is NaN, and otherwise an error.
    """
    if is_pandas(column, "Categorical", "Index"):
        column = sys.modules["pandas"].Series(column)
    if not is_pandas(column := to_pandas(column), "Series"):
        column = as_array(column, name)
    kind = kind_of(column)
    if kind == "numbers":
        variable = Variable(to_floats(column, copy=True))
    elif kind in ("text", "categories"):
        variable = _encode(column, name, kind == "text")
    elif (days := as_days(column)) is not None:
        variable = Variable(days)
    else:
        raise TypeError(f"{name} holds {kind}. Convert it to real numbers.")

    known = variable.values[~np.isnan(variable.values)]
    if not (lenient and np.isfinite(known).all()):
        require_finite(variable.values, name)
    _warn_of_sentinel(known, name)
    return variable


def require_finite(values: Floats, name: str) -> None:
    if (bad := np.flatnonzero(~np.isfinite(values))).size:
        raise ValueError(
            f"{name} has {count(bad.size, 'missing or infinite value')} (NaN, NA or inf), the "
            f"first at position {bad[0]}. Drop those rows from all the inputs, or fill them in; "
            "missing='mean' applies to X alone. Where a method has complete_cases=True, that drops "
            "the rows with a missing value, but not those with an infinite one."
        )


def _warn_of_sentinel(values: Floats, name: str) -> None:
    code = values.min(initial=0)
    if code not in SENTINELS:
        return
    rest = values[values != code]
    apart = rest.min(initial=0) > code / 10
    if apart or (len(values) - len(rest) > 1 and (rest % 1 != 0).mean() > 0.95):
        warn(
            f"{name} has {code:g} in {count(len(values) - len(rest), 'row')}, which is read as a "
            "number. If it is a code for missing values, leave those rows out."
        )


def _encode(column: Any, name: str, is_text: bool) -> Variable:
    import pandas as pd

    try:
        factor = pd.Series(column).astype("category").cat.remove_unused_categories()
    except TypeError as error:
        raise TypeError(f"{name} must hold one number or label a row.") from error
    words = {level: as_text(level).lower() for level in factor.cat.categories.tolist()}
    spelt = {level: _number(word) for level, word in words.items() if word not in NO_NUMBER}
    numbers = None
    if is_text and spelt and not np.isnan(list(spelt.values())).any():
        levels = sorted(spelt, key=spelt.__getitem__)
        numbers = np.array([spelt[level] for level in levels])
    else:
        levels = [level for level, word in words.items() if word not in NOT_RECORDED]
        if is_text and (blank := [level for level in levels if words[level] in NO_LABEL]):
            warn(
                f"{name} has {listing(blank)}, which is read as a class. If it means missing, "
                "leave those rows out; if not, convert the column with .astype('category')."
            )
        numeric = [w for w in words.values() if NUMBER.fullmatch(w.replace(",", "."))]
        if is_text and MOST_CODES < len(numeric) > len(levels) / 2:
            odd = [level for level, number in spelt.items() if np.isnan(number)]
            warn(
                f"{name} holds numbers as text, but is read as classes, for it has "
                f"{listing(odd, 3)}. Convert it to numbers, or with .astype('category') if they "
                "label classes."
            )
    codes = factor.cat.set_categories(levels).cat.codes.to_numpy()
    return Variable(np.where(codes < 0, np.nan, codes), levels, numbers)


def _number(word: str) -> float:
    found = NUMBER.fullmatch(word)
    if not found:
        return np.nan
    days, hours, minutes, seconds = (float(part or 0) for part in found.groups())
    return days + (hours + (minutes + seconds / 60) / 60) / 24
