"""The columns that several studies have in common."""

from typing import Any

import numpy as np

from pyscreen._data.matrix import Matrix, name_columns
from pyscreen._data.views import Columns, Flipped
from pyscreen._messages import count, in_study, listing, quote, warn
from pyscreen._typing import Array, Bools, Indices

__all__ = ["common_columns", "common_labels", "count_same_alleles", "swapped_alleles"]

NO_ALLELE = "", "0", "."  # PLINK writes 0 for an allele that no sample has


def common_columns(matrices: dict[Any, Matrix]) -> tuple[list[Matrix], dict[Any, list[Any]]]:
    """By name if all have names, else by position; and the studies that lack each other column."""
    every = list(matrices.values())
    named = next((matrix for matrix in every if _has_names(matrix)), every[0])
    # Beside other whole numbers, 0, 1, ... are names too.
    numbers = _has_names(named) and named.column_labels.dtype.kind in "iu"
    labels = {
        name: matrix.column_labels
        for name, matrix in matrices.items()
        if _has_names(matrix) or (numbers and matrix.column_labels is not None)
    }
    if all(found.equals(named.column_labels) for found in labels.values()):
        _require_one_width(matrices)
        for matrix in every:
            matrix.names, matrix.column_labels = named.names, named.column_labels
        return every, {}
    if len(labels) < len(matrices):
        bare = next(name for name in matrices if name not in labels)
        raise ValueError(
            f"The studies differ in their columns, and study {quote(bare)} has no names to match "
            "them by. Pass every X as a DataFrame."
        )
    shared, places, left_out = common_labels(labels, "column")
    views: list[Matrix] = []
    for matrix, columns in zip(every, places, strict=True):
        view = matrix if np.array_equal(columns, np.arange(matrix.p)) else Columns(matrix, columns)
        view.names, view.column_labels, view.row_labels = shared, shared, matrix.row_labels
        views.append(view)
    return views, left_out


def common_labels(
    labels: dict[Any, Any], noun: str
) -> tuple[Any, list[Indices], dict[Any, list[Any]]]:
    """From a pandas Index a study: the shared labels, in the first's order, and their places."""
    first, *others = labels.values()
    everything = first.append(others).unique()
    present = np.array([everything.isin(found) for found in labels.values()])
    shared = everything[present.all(axis=0)]
    if not len(shared):
        examples = [f"{quote(name)} has {listing(f[:3].tolist(), 2)}" for name, f in labels.items()]
        raise ValueError(
            f"No {noun} is in every study: {'; '.join(examples[:3])}. Give them the same names."
        )
    places = []
    for name, found in labels.items():
        wanted = np.flatnonzero(found.isin(shared))
        if len(wanted) > len(shared):
            repeated = found[wanted][found[wanted].duplicated()].tolist()
            raise ValueError(
                f"Study {quote(name)} has several {noun}s named {listing(repeated, 1)}, so they "
                f"cannot be matched by name. Make the names unique, or give every study the same "
                f"{noun}s in the same order."
            )
        places.append(wanted[found[wanted].get_indexer(shared)])
    names, partial = list(labels), ~present.all(axis=0)
    left_out = {
        label: [names[k] for k in np.flatnonzero(~has)]
        for label, has in zip(everything[partial].tolist(), present.T[partial], strict=True)
    }
    if left_out:
        warn(
            f"Left out: {count(len(left_out), noun)} that some study lacks "
            f"({listing(list(left_out), 3)}); {len(shared):,} are in all. "
            "See result.details['left_out']."
        )
    return shared, places, left_out


def swapped_alleles(wanted: Array, found: Array, names: Any) -> Bools:
    """Which variants count the other allele. Any that have different alleles are an error."""
    flips, wrong = np.zeros(len(wanted), bool), []
    for j in np.flatnonzero((wanted != found).any(axis=1)).tolist():
        a, b, c, d = ("" if x in NO_ALLELE else x.upper() for x in (*wanted[j], *found[j]))
        fits = [
            all(x == y or not x or not y for x, y in way)
            for way in [((a, c), (b, d)), ((a, d), (b, c))]
        ]
        flips[j] = fits[1] and not fits[0]
        if not any(fits) or (flips[j] and not (a == d != "" or b == c != "")):
            wrong.append(j)
    if wrong:
        here, there = ("/".join(filter(None, pairs[wrong[0]])) for pairs in (found, wanted))
        raise ValueError(
            f"X has other alleles in {count(len(wrong), 'variant')}: "
            f"{quote(name_columns(names, wrong[:1])[0])} has {here}, where {there} is expected. "
            "Put the files on the same strand and build, or leave those variants out."
        )
    return flips


def count_same_alleles(matrices: dict[Any, Matrix]) -> list[Matrix]:
    """Studies of the same variants, each counting the alleles that the first one does."""
    wanted = next((m.alleles for m in matrices.values() if m.alleles is not None), None)
    alike = dict(matrices)
    for name, matrix in matrices.items():
        if wanted is not None and matrix.alleles is not None:
            with in_study(name):
                flips = swapped_alleles(wanted, matrix.alleles, matrix.names)
            alike[name] = Flipped(matrix, flips) if flips.any() else matrix
    return list(alike.values())


def _has_names(matrix: Matrix) -> bool:
    """pandas numbers the columns of a frame that is given no names."""
    labels = matrix.column_labels
    numbered = labels is not None and labels.dtype.kind == "i"
    return labels is not None and not (numbered and np.array_equal(labels, np.arange(matrix.p)))


def _require_one_width(matrices: dict[Any, Matrix]) -> None:
    (first, one), *others = matrices.items()
    for name, matrix in others:
        if matrix.p != one.p:
            remedy = "Pass DataFrames with named columns, which are matched by name."
            if one.p == matrix.n or one.n in (matrix.n, matrix.p):
                remedy += " If X is transposed, pass X.T: observations go in rows."
            raise ValueError(
                f"Study {quote(name)} has {count(matrix.p, 'column')}, but study {quote(first)} "
                f"has {one.p:,}. {remedy}"
            )
