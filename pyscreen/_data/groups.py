"""Columns that are screened together, as one predictor."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from pyscreen._data.labels import find_many
from pyscreen._data.matrix import Groups, Matrix, name_columns
from pyscreen._data.values import as_array, is_pandas
from pyscreen._messages import count, listing, quote
from pyscreen._typing import Indices

__all__ = ["read_groups"]


def read_groups(groups: Any, matrix: Matrix) -> Groups | None:
    """From a label for each column, or a mapping of names to columns. Other columns stand alone.

    Groups are ordered by their first column. A column of categories needs a group, if only its
    own, because its codes are not numbers.
    """
    categorical = np.zeros(matrix.p, bool) if matrix.categorical is None else matrix.categorical
    if groups is None:
        every = np.arange(matrix.p + 1)
        return Groups(every[:-1], every, categorical) if categorical.any() else None
    named = (
        _from_mapping(groups, matrix)
        if isinstance(groups, Mapping)
        else _from_labels(groups, matrix)
    )
    grouped = np.concatenate([np.empty(0, np.intp), *named.values()])
    alone = np.setdiff1d(np.arange(matrix.p), grouped)
    names = [*named, *name_columns(matrix.names, alone)]
    members = [*named.values(), *alone[:, np.newaxis]]
    order = sorted(range(len(members)), key=lambda g: members[g][0])
    columns = np.concatenate([members[g] for g in order])
    starts = np.cumsum([0, *(len(members[g]) for g in order)])
    return Groups(columns, starts, categorical[columns], [names[g] for g in order])


def _from_mapping(groups: Mapping[Any, Any], matrix: Matrix) -> dict[Any, Indices]:
    found = find_many(matrix.names, matrix.p, list(groups.values()), "groups")
    for name, columns in zip(groups, found, strict=True):
        if not columns.size:
            raise ValueError(f"The group {quote(name)} has no columns. Remove it from groups.")
    return {name: np.sort(columns) for name, columns in zip(groups, found, strict=True)}


def _from_labels(groups: Any, matrix: Matrix) -> dict[Any, Indices]:
    import pandas as pd

    remedy = "Give one label a column of X, or a dict from each group's name to its columns."
    if isinstance(groups, list | tuple) and any(np.ndim(label) for label in groups):
        raise TypeError(f"groups holds lists. {remedy}")
    labels = groups if is_pandas(groups, "Series") else as_array(groups, "groups")
    if labels.shape != (matrix.p,):
        raise ValueError(
            f"X has {count(matrix.p, 'column')}, but groups has shape {labels.shape}. {remedy}"
        )
    if is_pandas(labels, "Series"):
        labels = _in_column_order(labels, matrix)
    codes, names = pd.factorize(labels)
    order = np.argsort(codes, kind="stable")
    ends = np.searchsorted(codes[order], np.arange(len(names)))
    return dict(zip(names.tolist(), np.split(order, ends)[1:], strict=True))


def _in_column_order(labels: Any, matrix: Matrix) -> Any:
    index = labels.index.tolist()
    if matrix.names is None or index == list(matrix.names):
        return labels
    if labels.index.is_unique and set(index) == set(matrix.names):
        return labels.loc[list(matrix.names)]
    if index == list(range(matrix.p)):
        return labels
    raise ValueError(
        f"The index of groups ({listing(index, 3)}) is not the column names of X. Index it by "
        "them, or pass groups.to_numpy() to match by position."
    )
