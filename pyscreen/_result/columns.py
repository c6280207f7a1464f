"""Finding the selected columns in a table that may be new data."""

from typing import Any

from pyscreen._data.containers import open_container, take_from_container
from pyscreen._data.matrix import name_columns
from pyscreen._data.predictors import as_table
from pyscreen._data.values import is_pandas
from pyscreen._messages import count, listing
from pyscreen._typing import Indices

__all__ = ["take_columns"]


def take_columns(X: Any, columns: Indices, p: int, labels: Any, names: Any) -> Any:
    """By label if X and the screened data have labels, and by position otherwise.

    `labels` are those of the screened frame, and `names` those that the result shows.
    """
    matrix = open_container(X)
    if matrix is not None:
        found = _places(matrix.column_labels, matrix.shape, columns, p, labels, names)
        return take_from_container(X, matrix, found)
    table = as_table(X)
    if is_pandas(table, "DataFrame"):
        return table.iloc[:, _places(table.columns, table.shape, columns, p, labels, names)]
    return table[:, _places(None, table.shape, columns, p, labels, names)]


def _places(
    present: Any, shape: tuple[int, int], columns: Indices, p: int, labels: Any, names: Any
) -> Indices:
    known = [found for found in (labels, names) if found is not None and present is not None]
    for candidates in known:
        if present.tolist() == list(candidates):
            return columns
    for candidates in known:
        wanted = name_columns(candidates, columns)
        if set(wanted) <= set(present):
            return _by_label(present, wanted, list(candidates))
    if present is not None and labels is not None:
        absent = [name for name in name_columns(labels, columns) if name not in present]
        raise ValueError(
            f"X lacks {count(len(absent), 'selected column')}: {listing(absent)}. Give it the "
            "names of the screened data, or pass X.to_numpy() to select by position."
        )
    if shape[1] != p:
        hint = "It looks transposed: pass X.T." if shape[0] == p else "Pass all the columns."
        raise ValueError(f"X has {count(shape[1], 'column')}, but {p:,} were screened. {hint}")
    return columns


def _by_label(present: Any, wanted: list[Any], screened: list[Any]) -> Indices:
    import pandas as pd

    repeats = {name for all_ in (present, pd.Index(screened)) for name in all_[all_.duplicated()]}
    repeated = [name for name in wanted if name in repeats]
    if repeated:
        raise ValueError(
            f"Several columns are named {listing(repeated[:1])}, so they cannot be found by name. "
            "Give X the same columns, in the same order, as the screened data."
        )
    return present.get_indexer_for(wanted)
