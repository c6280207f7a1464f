"""Finding the selected columns in a table that may be new data."""

from __future__ import annotations

from typing import Any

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
    table = as_table(X)
    is_frame = is_pandas(table, "DataFrame")
    known = [found for found in (labels, names) if found is not None] if is_frame else []
    for candidates in known:
        if table.columns.tolist() == list(candidates):
            return table.iloc[:, columns]
    for candidates in known:
        wanted = name_columns(candidates, columns)
        if set(wanted) <= set(table.columns):
            return _by_label(table, wanted, list(candidates))
    if is_frame and labels is not None:
        absent = [name for name in name_columns(labels, columns) if name not in table.columns]
        raise ValueError(
            f"X lacks {count(len(absent), 'selected column')}: {listing(absent)}. Give it the "
            "names of the screened data, or pass X.to_numpy() to select by position."
        )
    if table.shape[1] != p:
        hint = "It looks transposed: pass X.T." if table.shape[0] == p else "Pass all the columns."
        raise ValueError(
            f"X has {count(table.shape[1], 'column')}, but {p:,} were screened. {hint}"
        )
    return table.iloc[:, columns] if is_frame else table[:, columns]


def _by_label(frame: Any, wanted: list[Any], screened: list[Any]) -> Any:
    import pandas as pd

    repeats = {
        name for all_ in (frame.columns, pd.Index(screened)) for name in all_[all_.duplicated()]
    }
    repeated = [name for name in wanted if name in repeats]
    if repeated:
        raise ValueError(
            f"Several columns are named {listing(repeated[:1])}, so they cannot be found by name. "
            "Give X the same columns, in the same order, as the screened data."
        )
    return frame.iloc[:, frame.columns.get_indexer_for(wanted)]
