"""Columns that are screened together, as one predictor."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from pyscreen._data.labels import find_many
from pyscreen._data.matrix import Groups, Matrix, name_columns
from pyscreen._data.values import as_array, is_pandas, to_pandas
from pyscreen._messages import count, listing, quote
from pyscreen._typing import Indices

__all__ = ["in_column_order", "read_groups", "read_partitions"]

REMEDY = "Give one label a column of X, or a dict from each group's name to its columns."


def read_groups(groups: Any, matrix: Matrix) -> Groups | None:
    """From a label for each column, or a mapping of names to columns. Other columns stand alone.

    Groups are ordered by their first column. A column of categories needs a group, if only its
    own, because its codes are not numbers.
    """
    categorical = np.zeros(matrix.p, bool) if matrix.categorical is None else matrix.categorical
    if groups is None:
        every = np.arange(matrix.p + 1)
        return Groups(every[:-1], every, categorical) if categorical.any() else None
    read = _from_mapping if isinstance(groups, Mapping) else _from_labels
    names, columns, sizes = read(groups, matrix)
    alone = np.flatnonzero(np.bincount(columns, minlength=matrix.p) == 0)
    names, columns = [*names, *name_columns(matrix.names, alone)], np.append(columns, alone)
    found = Groups.of(columns, np.append(sizes, np.ones(len(alone), np.intp)))
    order = np.argsort(columns[found.starts[:-1]], kind="stable")
    found = found.take(order)
    names = [names[g] for g in order.tolist()]
    return Groups(found.columns, found.starts, categorical[found.columns], names)


def read_partitions(groups: Any, matrix: Matrix) -> list[Groups]:
    """From what `read_groups` takes, or from a list or a table of several of those."""
    if is_pandas(groups, "DataFrame"):
        groups = _from_table(groups, matrix)
    elif isinstance(groups, np.ndarray) and groups.ndim == 2:
        groups = list(groups if groups.shape[1] == matrix.p else groups.T)
    several = isinstance(groups, list | tuple) and groups and _is_collection(groups[0])
    found = [read_groups(one, matrix) for one in (groups if several else [groups])]
    if None in found:
        raise TypeError(f"groups cannot be None. {REMEDY} See pyscreen.partitions to make some.")
    return [one for one in found if one is not None]


def _from_table(table: Any, matrix: Matrix) -> list[Any]:
    """Each column is a partition, but for one that lists the columns of X by name."""
    columns = [labels for _, labels in table.items()]
    names = {name for name in name_columns(matrix.names, range(matrix.p)) if isinstance(name, str)}
    listed = next((c for c in columns if c.nunique() > len(c) / 2 and set(c) <= names), None)
    if listed is None or len(columns) == 1:
        return columns
    by_group = (listed.groupby(c.to_numpy(), sort=False) for c in columns if c is not listed)
    return [{group: members.tolist() for group, members in found} for found in by_group]


def _is_collection(value: Any) -> bool:
    return isinstance(value, Collection) and not isinstance(value, str | bytes)


def _from_mapping(groups: Mapping[Any, Any], matrix: Matrix) -> tuple[list[Any], Indices, Indices]:
    """The names, the columns one group after another, and the sizes."""
    found = find_many(matrix.names, matrix.p, list(groups.values()), "groups")
    for name, columns in zip(groups, found, strict=True):
        if not columns.size:
            raise ValueError(f"The group {quote(name)} has no columns. Remove it from groups.")
    columns = np.concatenate([np.empty(0, np.intp), *map(np.sort, found)])
    return list(groups), columns, np.array([len(members) for members in found], np.intp)


def _from_labels(groups: Any, matrix: Matrix) -> tuple[list[Any], Indices, Indices]:
    import pandas as pd

    if isinstance(groups, list | tuple) and any(map(_is_collection, groups)):
        raise TypeError(f"groups holds lists. {REMEDY}")
    if isinstance(groups, list | tuple) and len(set(map(type, groups))) > 1:
        groups = np.array(groups, object)  # or NaN among text would become the label 'nan'
    labels = groups if is_pandas(groups, "Series") else as_array(to_pandas(groups), "groups")
    if labels.shape != (matrix.p,):
        raise ValueError(
            f"X has {count(matrix.p, 'column')}, but groups has shape {labels.shape}. {REMEDY}"
        )
    if is_pandas(labels, "Series"):
        labels = in_column_order(labels, matrix, "groups")
    codes, names = pd.factorize(labels)
    sizes = np.bincount(codes + 1)
    return names.tolist(), np.argsort(codes, kind="stable")[sizes[0] :], sizes[1:]


def in_column_order(labels: Any, matrix: Matrix, option: str) -> Any:
    """A Series with a value for each column."""
    index = labels.index.tolist()
    if matrix.names is None or index == list(matrix.names):
        return labels
    if labels.index.is_unique and set(index) == set(matrix.names):
        return labels.loc[list(matrix.names)]
    if index == list(range(matrix.p)):
        return labels
    raise ValueError(
        f"The index of {option} ({listing(index, 3)}) is not the column names of X. Index it by "
        f"them, or pass {option}.to_numpy() to match by position."
    )
