"""Finding the selected columns in a table that may be new data."""

from typing import Any

import numpy as np

from pyscreen._data.matrix import name_columns
from pyscreen._data.predictors import as_table
from pyscreen._data.samples import split_labels
from pyscreen._data.storages.containers import open_container, take_from_container
from pyscreen._data.storages.frames import alleles_of, annotate
from pyscreen._data.values import is_from, is_pandas, to_floats
from pyscreen._inputs.shared_columns import swapped_alleles
from pyscreen._messages import count, listing
from pyscreen._typing import Array, Indices

__all__ = ["take_columns", "with_labels"]


def take_columns(
    X: Any, columns: Indices, p: int, labels: Any, names: Any, alleles: Array | None
) -> Any:
    """By label if X and the screened data have labels, and by position otherwise.

    `labels` are those of the screened frame, and `names` those that the result shows. Genotypes
    come to count the `alleles` that were screened.
    """
    matrix = open_container(X)
    if matrix is not None:
        found = _places(matrix.column_labels, matrix.shape, columns, p, labels, names)
        part = take_from_container(X, matrix, found)
        counted = None if matrix.alleles is None else matrix.alleles[found]
    elif is_pandas(table := as_table(X), "DataFrame"):
        part = table.iloc[:, _places(table.columns, table.shape, columns, p, labels, names)]
        counted = alleles_of(part)
    else:
        return table[:, _places(None, table.shape, columns, p, labels, names)]
    if alleles is None or counted is None:
        return part
    flips = swapped_alleles(alleles[columns], counted, name_columns(names, columns))
    return _flipped(part, flips, alleles[columns]) if flips.any() else part


def with_labels(part: Any, X: Any) -> Any:
    """Columns of X that still know whose rows they have, though polars and Arrow have no index."""
    if not (is_from(X, "polars", "DataFrame") or is_from(X, "pyarrow", "Table", "RecordBatch")):
        return part
    matrix = open_container(part)
    assert matrix is not None
    matrix.row_labels, matrix.n = split_labels(X)[1], X.shape[0]
    return matrix


def _flipped(part: Any, flips: Array, alleles: Array) -> Any:
    values = to_floats(np.asarray(part))
    values = np.where(flips, 2 - values, values)
    if not is_pandas(part, "DataFrame"):
        return values
    return annotate(type(part)(values, part.index, part.columns), alleles)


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
