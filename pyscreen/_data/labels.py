"""Matching by label: the columns that an option names, and the number of rows."""

from numbers import Real
from typing import Any

import numpy as np

from pyscreen._data.matrix import Matrix, name_columns
from pyscreen._data.samples import row_labels, who_differs
from pyscreen._messages import count, listing, quote
from pyscreen._typing import Indices

__all__ = ["distinct", "find_columns", "find_many", "require_rows", "require_three_rows"]


def distinct(names: list[Any]) -> list[Any]:
    """The names, with .1, .2, ... added to repeats."""
    taken, result = set(names), []
    copies: dict[Any, int] = {}
    for name in names:
        new = name
        while name in copies and new in taken:
            copies[name] += 1
            new = f"{name}.{copies[name]}"
        copies.setdefault(name, 0)
        taken.add(new)
        result.append(new)
    return result


def require_rows(matrix: Matrix, rows: int, name: str, labels: Any = None) -> None:
    if rows == matrix.n:
        return
    remedy = "They must describe the same observations, one a row."
    remedy += who_differs(matrix.row_labels, labels, name)
    if rows == matrix.p:
        remedy = "X looks transposed: observations go in rows, so pass X.T."
    raise ValueError(f"X has {count(matrix.n, 'row')}, but {name} has {rows:,}. {remedy}")


def require_three_rows(matrix: Matrix) -> None:
    if matrix.n < 3:
        raise ValueError(
            f"X has {count(matrix.n, 'row')}, too few: screening needs at least 3 observations. "
            "They go in rows, so pass X.T if X is transposed."
        )


def find_columns(names: Any, p: int | None, wanted: Any, option: str) -> Indices:
    """Distinct positions among p columns, from names, positions or a mask; one or several."""
    return find_many(names, p, [wanted], option)[0]


def find_many(names: Any, p: int | None, requests: list[Any], option: str) -> list[Indices]:
    """`find_columns` for each request, with one pass over the names."""
    lists = [_as_items(names, p, wanted, option) for wanted in requests]
    places: dict[Any, list[int]] = {item: [] for items in lists for item in items}
    if p and (names is not None or not all(isinstance(item, Real) for item in places)):
        for j, name in enumerate(name_columns(names, range(p))):
            if name in places:
                places[name].append(j)
    found = []
    for wanted, items in zip(requests, lists, strict=True):
        if not isinstance(items, np.ndarray):
            positions = (_find_column(names, p, item, places[item], option) for item in items)
            items = np.array(list(dict.fromkeys(positions)), dtype=np.intp)
        found.append(np.sort(items) if isinstance(wanted, set | frozenset) else items)
    return found


def _as_items(names: Any, p: int | None, wanted: Any, option: str) -> list[Any] | Indices:
    """The names or positions that are asked for; for a mask, the positions as an array."""
    if getattr(wanted, "ndim", 1) > 1:
        remedy = " Pass other covariates as adjust=." if option == "given" else ""
        raise TypeError(f"{option} takes the names or indices of columns of X, not data.{remedy}")
    items = wanted.tolist() if hasattr(wanted, "tolist") else wanted
    items = [items] if isinstance(items, str) or not np.iterable(items) else list(items)
    if items and all(isinstance(item, bool | np.bool_) for item in items):
        if len(items) != p:
            raise ValueError(
                f"{option} is a mask of length {len(items):,}, but X has {p} columns. "
                "Give one value a column, or names or indices."
            )
        labels = row_labels(wanted)
        if labels is None or (names is None and labels.dtype.kind != "i"):
            return np.flatnonzero(items)
        if labels.tolist() in (list(range(len(items))), name_columns(names, range(len(items)))):
            return np.flatnonzero(items)
        return np.sort(find_columns(names, p, labels[items], option))
    if len(items) > 2 and all(item in (0, 1) for item in items):
        raise ValueError(
            f"{option} holds only 0 and 1, so it looks like a mask. Pass a mask as booleans, or "
            "each index once."
        )
    return items


def _find_column(names: Any, p: int | None, item: Any, named: list[int], option: str) -> int:
    number: Any = item if isinstance(item, Real) else np.nan
    is_position = float(number).is_integer() and 0 <= number < (p or np.inf)
    if len(named) > 1:
        raise ValueError(
            f"{option} names {quote(item)}, which is the name of columns {listing(named)} of X. "
            "Give the index of the one you mean."
        )
    if named and is_position and named[0] != item:
        raise ValueError(
            f"In {option}, {quote(item)} is both an index and the name of column {named[0]}. Pass "
            "a boolean mask, or make the names text with X.rename(columns=str)."
        )
    if named or is_position:
        return named[0] if named else int(item)
    if isinstance(item, Real) or p is None:
        raise ValueError(
            f"{option} holds {quote(item)}, which is not the index of a column. Give whole "
            f"numbers from 0{'' if p is None else f' to {p - 1}, or names'}."
        )
    remedy = " Leave out the members that were not measured." * (option == "groups")
    raise ValueError(
        f"{option} names {quote(item)}, which is not a column of X. Its columns are "
        f"{listing(name_columns(names, range(min(p, 4))), 3)}.{remedy}"
    )
