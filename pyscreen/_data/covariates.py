"""The covariates of `adjust`, with categories expanded."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pyscreen._data.samples import align, first_labels, in_pandas, row_labels, who_differs
from pyscreen._data.values import Variable, as_array, is_pandas, read_variable
from pyscreen._messages import count, listing, quote, warn
from pyscreen._typing import Bools, Floats

__all__ = ["Covariates", "read_covariates"]


@dataclass(frozen=True)
class Covariates:
    values: Floats  # n x k, in the row order of X
    names: list[str]
    levels: list[tuple[str, Any]] = field(default_factory=list)  # of each input; None for numbers
    noun = "covariates"

    @staticmethod
    def read(values: Any, name: str, n: int, labels: Any, lenient: bool = False) -> Covariates:
        return read_covariates(values, n, labels, lenient=lenient)

    def lacking(self) -> Bools:
        return np.count_nonzero(np.isnan(self.values), axis=1) > 0


def read_covariates(
    adjust: Any,
    n: int,
    labels: Any,
    like: list[tuple[str, Any]] | None = None,
    lenient: bool = False,
) -> Covariates:
    """A category with L levels becomes L - 1 indicators, named like site[B].

    With `like`, the `levels` of fitted covariates, new rows are coded as those were.
    """
    values, names, levels = [np.empty((n, 0))], [], []
    columns = _columns(adjust) if like is None else _in_fitted_order(adjust, like)
    for place, (name, column) in enumerate(columns):
        title = f"column {quote(name)} of adjust"
        if not is_pandas(column := in_pandas(column), "Series", "Categorical"):
            column = as_array(column, title)
        if column.shape != (n,):
            raise ValueError(
                f"X has {count(n, 'row')}, but {title} has shape {column.shape}. adjust takes "
                "the covariates themselves, one row an observation; to condition on columns of "
                "X by name or index, use given=."
                + who_differs(labels, row_labels(column), "adjust")
            )
        order = align(labels, row_labels(column), title, "the other inputs")
        labels = first_labels(labels, row_labels(column))
        variable = read_variable(column, title, lenient)
        if like is None:
            variable = _as_meant(variable, f"The {title}")
        else:
            variable = _recoded(variable, like[place][1], title)
        levels.append((name, variable.levels))
        codes = variable.values[order, np.newaxis]
        if variable.levels is None:
            values.append(codes)
            names.append(name)
        elif like is None and len(variable.levels) > max(2, n / 2):
            raise ValueError(
                f"The {title} has {len(variable.levels):,} categories in {n:,} rows, so it looks "
                "like an identifier or like numbers stored as text. Drop it or convert it."
            )
        else:
            values.append((codes == np.arange(1, len(variable.levels))) + 0 * codes)  # NaN stays
            names += [f"{name}[{level}]" for level in variable.levels[1:]]
    return Covariates(np.hstack(values), names, levels)


def _as_meant(variable: Variable, title: str) -> Variable:
    if variable.are_codes and len(levels := variable.levels or []) > 2:
        warn(
            f"{title} holds numbers as text ({listing(levels, 3)}), and is read as classes. "
            "Convert it to numbers, or with .astype('category') if they label classes."
        )
    return variable.as_meant(title)


def _in_fitted_order(adjust: Any, like: list[tuple[str, Any]]) -> list[tuple[str, Any]]:
    """By name if both have names, and otherwise by position."""
    columns = _columns(adjust)
    found, wanted = [name for name, _ in columns], [name for name, _ in like]
    unnamed = [f"z{j}" for j in range(len(wanted))] in (found, wanted)
    if found == wanted or (unnamed and len(found) == len(wanted)):
        return columns
    if sorted(found) == sorted(set(wanted)):
        return sorted(columns, key=lambda column: wanted.index(column[0]))
    raise ValueError(
        f"The fit had the covariates {listing(wanted) or 'none'}, but adjust has "
        f"{listing(found) or 'none'}. Pass the same covariates, for these rows."
    )


def _recoded(variable: Variable, levels: list[Any] | None, title: str) -> Variable:
    variable = variable.as_numbers() if levels is None else variable
    if levels is None and variable.levels is None:
        return variable
    if levels is None:
        raise ValueError(f"The {title} holds labels, but held numbers in the fit. Convert it.")
    distinct, codes = np.unique(variable.values, return_inverse=True)
    present = variable.levels or distinct.tolist()
    unseen = [level for level in present if level not in levels]
    if unseen:
        raise ValueError(
            f"The {title} has {listing(unseen)}, which the fit did not see. Its categories were "
            f"{listing(levels)}."
        )
    return Variable(np.array([levels.index(level) for level in present], float)[codes], levels)


def _columns(adjust: Any) -> list[tuple[str, Any]]:
    if adjust is None:
        return []
    if is_pandas(adjust := in_pandas(adjust), "DataFrame") or isinstance(adjust, Mapping):
        return [(str(name), column) for name, column in adjust.items()]
    if is_pandas(adjust, "Series", "Categorical"):
        name = getattr(adjust, "name", None)
        return [("z0" if name is None else str(name), adjust)]
    array = as_array(adjust, "adjust")
    if array.dtype.names:
        return [(name, array[name]) for name in array.dtype.names]
    return [(f"z{j}", column) for j, column in enumerate(array.T if array.ndim == 2 else [array])]
