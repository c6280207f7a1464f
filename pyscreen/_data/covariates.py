"""The covariates of `adjust`, with categories expanded."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyscreen._data.labels import match_rows, row_labels
from pyscreen._data.values import as_array, is_pandas, read_variable
from pyscreen._messages import count, quote
from pyscreen._typing import Floats

__all__ = ["Covariates", "read_covariates"]


@dataclass(frozen=True)
class Covariates:
    values: Floats  # n x k, in the row order of X
    names: list[str]


def read_covariates(adjust: Any, n: int, labels: Any) -> Covariates:
    """A category with L levels becomes L - 1 indicators, named like site[B]."""
    values, names = [np.empty((n, 0))], []
    for name, column in _columns(adjust):
        title = f"column {quote(name)} of adjust"
        if not is_pandas(column, "Series", "Categorical"):
            column = as_array(column, title)
        if column.shape != (n,):
            raise ValueError(
                f"X has {count(n, 'row')}, but {title} has shape {column.shape}. adjust takes "
                "the covariates themselves, one row an observation; to condition on columns of "
                "X by name or index, use given=."
            )
        labels = row_labels(column) if labels is None else labels
        order = match_rows(labels, row_labels(column), title, "the other inputs")
        variable = read_variable(column, title)
        codes = variable.values[order, np.newaxis]
        if variable.levels is None:
            values.append(codes)
            names.append(name)
        elif len(variable.levels) > max(2, n / 2):
            raise ValueError(
                f"The {title} has {len(variable.levels):,} categories in {n:,} rows, so it looks "
                "like an identifier or like numbers stored as text. Drop it or convert it."
            )
        else:
            values.append((codes == np.arange(1, len(variable.levels))).astype(float))
            names += [f"{name}[{level}]" for level in variable.levels[1:]]
    return Covariates(np.hstack(values), names)


def _columns(adjust: Any) -> list[tuple[str, Any]]:
    if adjust is None:
        return []
    if is_pandas(adjust, "DataFrame") or isinstance(adjust, Mapping):
        return [(str(name), column) for name, column in adjust.items()]
    if is_pandas(adjust, "Series", "Categorical"):
        name = getattr(adjust, "name", None)
        return [("z0" if name is None else str(name), adjust)]
    array = as_array(adjust, "adjust")
    if array.dtype.names:
        return [(name, array[name]) for name in array.dtype.names]
    return [(f"z{j}", column) for j, column in enumerate(array.T if array.ndim == 2 else [array])]
