"""Groups of features, from a GMT file or from two columns."""

from __future__ import annotations

import os
from typing import Any

from pyscreen._data.matrix import name_columns
from pyscreen._data.predictors import as_matrix
from pyscreen._messages import count, listing, warn
from pyscreen._typing import MatrixLike, PathLike
from pyscreen.io._table import NO_LABEL, Names
from pyscreen.io._text import JOINT, read_lines, split_rows

__all__ = ["read_groups"]


def read_groups(
    path: PathLike, X: MatrixLike, *, encoding: str | None = None
) -> dict[str, list[Any]]:
    """Read the ``groups`` of :func:`pyscreen.partition_sis`, for the columns of X.

    Members that X lacks are left out with a warning, and so is a group that is then empty.

    Parameters
    ----------
    path : str or Path
        A .gmt file, with a line for each group: its name, a description and its members, between
        tabs. Or delimited text with two columns, a feature and its group, in either order.
    X
        The matrix to be screened. Its names are matched in any letter case.
    encoding : str, optional
        As in :func:`read_matrix`.

    Examples
    --------
    >>> import pathlib, tempfile, pyscreen as ps
    >>> X, _ = ps.datasets.load_golub()
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "sets.csv")
    ...     _ = path.write_text("gene,set\\nM27891_at,A\\nx95735_AT,A\\n")
    ...     ps.io.read_groups(path, X)
    {'A': ['M27891_at', 'X95735_at']}
    """
    path = os.path.expanduser(os.fspath(path))
    matrix = as_matrix(X, missing="omit", categories=True)
    every = name_columns(matrix.names, range(matrix.p))
    names, lines = Names(list(map(str, every)), "X"), read_lines(path, encoding)
    is_gmt = path.lower().removesuffix(".gz").endswith(".gmt")
    pairs = _from_gmt(lines) if is_gmt else _from_columns(path, lines, names)
    groups: dict[str, dict[Any, None]] = {}
    absent: dict[str, None] = {}
    for member, group in pairs:
        if (j := names.get(member)) is None:
            absent[member] = None
        else:
            groups.setdefault(group, {})[every[j]] = None
    if not groups:
        raise ValueError(
            f"No member in {path} ({listing(list(absent), 3)}) is a feature ({listing(every, 3)}). "
            "Use the same kind of names in both."
        )
    if absent:
        warn(f"Left out {count(len(absent), 'member')} of {path} not among the features: "
             f"{listing(list(absent), 3)}.")  # fmt: skip
    return {group: list(members) for group, members in groups.items()}


def _from_gmt(lines: list[str]) -> list[tuple[str, str]]:
    rows = ([cell.strip().strip('"') for cell in line.split("\t")] for line in lines)
    return [(member, row[0]) for row in rows for member in row[2:] if member]


def _from_columns(path: str, lines: list[str], names: Names) -> list[tuple[str, str]]:
    rows = [[cell.strip() for cell in row.rstrip().split(JOINT)] for _, row in split_rows(lines)[0]]
    if rows and len(rows[-1]) == 3 and all(row[0].isdigit() for row in rows[1:] if len(row) == 3):
        rows = [row[-2:] for row in rows]  # after row numbers
    if not any(len(row) == 2 for row in rows) or any(len(row) > 2 for row in rows[1:]):
        raise ValueError(f"{path} must have two columns, a feature and its group, or end in .gmt.")
    pairs = [(row[0], row[1]) for row in rows if len(row) == 2]
    known = [len({names.get(pair[side]) for pair in pairs} - {None}) for side in (0, 1)]
    pairs = [(b, a) for a, b in pairs] if known[1] > known[0] else pairs
    pairs = pairs[names.get(pairs[0][0]) is None and len(pairs) > 1 :]  # a header
    return [(member, group) for member, group in pairs if group.lower() not in NO_LABEL]
