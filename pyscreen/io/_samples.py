"""Which column names the samples, and how those of two files are joined."""

import re
from dataclasses import dataclass

import numpy as np

from pyscreen._data.stores import BedMatrix
from pyscreen._messages import count, listing, quote, warn
from pyscreen._typing import Indices
from pyscreen.io._table import Table, fold

__all__ = ["Identifier", "identifiers", "join", "warn_of_numbered_columns"]

# What R, pandas and readr call a column of row names.
UNNAMED = re.compile(r"|unnamed: 0|\.\.\.1|row\.?names|__index_level_0__")
UNITS = "sample|patient|subject|participant|individual|person|specimen|record|case|row|obs"
ID = re.compile(
    rf"[ife]?id|index|barcode|(?!case$)({UNITS})[ _.-]?(id|no|nr|number|name)?|.*[ _.-]id"
)


@dataclass(frozen=True)
class Identifier:
    column: int | None
    values: list[str]
    title: str = ""  # folded; row names have none
    chosen: bool = False

    @property
    def is_bare_number(self) -> bool:
        return not self.title and all(map(str.isdecimal, self.values))

    @property
    def is_numbering(self) -> bool:
        """Row numbers, perhaps of a subset, which say little about who a sample is."""
        return self.is_bare_number and max(map(int, self.values)) <= 3 * len(self.values)

    @property
    def counts_rows(self) -> bool:
        numbers = [str(i) for i in range(len(self.values) + 1)]
        return not self.title and self.values in (numbers[:-1], numbers[1:])


def identifiers(table: Table, chosen: int | None, used: set[int]) -> list[Identifier]:
    """Those of the rows, the best first. None of their columns is a feature."""
    title = "iid" if isinstance(table.values, BedMatrix) else ""
    found = [] if table.labels is None else [Identifier(None, table.labels, title)]
    if not table.is_plain or (table.names is None and table.text is None and chosen is None):
        return found
    for j, name in enumerate(map(fold, table.columns.names)):
        # Only row numbers come before it.
        first = j == len(found) - (table.labels is not None) and all(
            f.is_bare_number for f in found
        )
        if j == chosen or (j not in used and _is_identifier(table, j, name, first)):
            row_names = first and (name == "x" or bool(UNNAMED.fullmatch(name)))
            found.append(Identifier(j, table.written(j), "" if row_names else name, j == chosen))

    def rank(one: Identifier) -> tuple[bool, ...]:
        return (
            not one.chosen,
            one.is_bare_number,
            len(set(one.values)) < table.n,
            one.title == "fid",
        )

    return sorted(found, key=rank)


def _is_identifier(table: Table, j: int, name: str, first: bool) -> bool:
    if first and UNNAMED.fullmatch(name):
        return True
    if not first and not ID.fullmatch(name):
        return False
    values = table.values[:, j]
    if ID.fullmatch(name):
        return bool(table.has_text[j] or (values == np.floor(values)).all())
    if name == "x" and np.array_equal(values, np.arange(1, table.n + 1)):  # from write.csv, twice
        return True
    return bool(np.isnan(values).mean() > 0.5 and len(set(table.written(j))) > table.n / 2)


def warn_of_numbered_columns(table: Table, features: Indices) -> None:
    """Whole numbers that all differ look like IDs, unless the other features are like them."""
    if table.cells is None or table.n < 5:
        return
    ends = np.unique(np.r_[features[:10], features[-10:]])
    ordered = np.sort(table.values[:, ends], axis=0)
    steps = np.diff(ordered, axis=0)
    differ = (ordered == np.floor(ordered)).all(axis=0) & (steps > 0).all(axis=0)
    in_a_run = differ & (steps == 1).all(axis=0)
    suspects = ends[in_a_run | (differ & (ends == features[0]))]
    if 0 < len(suspects) <= 2 and (in_a_run.any() or differ.sum() == 1):
        warn(
            f"{quote(table.columns.names[suspects[0]])} in {table.path} is screened, but looks "
            "like an identifier: its whole numbers all differ. If it is one, pass it as id=."
        )


def join(
    table: Table, ours: list[Identifier], other: Table, theirs: list[Identifier]
) -> tuple[Indices, Indices]:
    """The rows of the table that the other one has, and their places in it."""
    pair = _pair(table, ours, other, theirs)
    if pair is None:
        one_has_ids = any(side and not side[0].counts_rows for side in (ours, theirs))
        return _by_position(table, other, one_has_ids and not table.companions)
    ids, best = pair[0].values, pair[1]
    if set(ids).isdisjoint(best.values):
        raise ValueError(
            f"No sample of {table.path} ({listing(ids, 3)}) is in {other.path} "
            f"({listing(best.values, 3)}). Spell them alike, or name their column with id=."
        )
    places: dict[str, int] = {}
    for row, name in enumerate(best.values):
        if places.setdefault(name, row) != row and name in ids:
            raise ValueError(f"{other.path} has the sample {quote(name)} twice. Keep one row.")
    places.pop("", None)
    if absent := [name for name in ids if name not in places]:
        warn(
            f"Left out {count(len(absent), 'sample')} of {table.path} that {other.path} lacks: "
            f"{listing(absent)}."
        )
    rows = [row for row, name in enumerate(ids) if name in places]
    return np.array(rows), np.array([places[ids[row]] for row in rows])


def _pair(
    table: Table, ours: list[Identifier], other: Table, theirs: list[Identifier]
) -> tuple[Identifier, Identifier] | None:
    """The columns to join by: those that were chosen, those of one name, or the only fit."""
    if not ours:
        return None
    own = ours[0]
    if not (theirs and theirs[0].chosen):
        for one in ours[:1] if own.chosen else ours:
            alike = [t for t in theirs if t.title == one.title != ""]
            if alike and (one is own or len(set(one.values)) == table.n):
                return one, alike[0]
        texts = [
            Identifier(j, other.written(j), "text") for j in np.flatnonzero(other.has_text).tolist()
        ]
        fits = [
            t for t in theirs + texts if t.title != "fid" and not {*own.values}.isdisjoint(t.values)
        ]
        fits = [t for t in fits if not t.is_numbering] or (fits if own.is_numbering else [])
        if len({tuple(t.values) for t in fits}) > 1:
            raise ValueError(f"Several columns of {other.path} may be the sample IDs. Pass id=.")
        theirs = fits or theirs
    if not theirs or (own.counts_rows and theirs[0].counts_rows):
        return None
    if own.is_numbering != theirs[0].is_numbering:  # row numbers may start at 0 or at 1
        if set(own.values) != set(theirs[0].values):
            return None
        if own.values != theirs[0].values:
            warn(f"{table.path} and {other.path} are joined by taking row numbers for sample IDs.")
    return own, theirs[0]


def _by_position(table: Table, other: Table, one_has_ids: bool) -> tuple[Indices, Indices]:
    if table.n != other.n:
        raise ValueError(
            f"{table.path} has {count(table.n, 'sample')} and {other.path} has {other.n:,}, with "
            "no IDs to join them by. Give both a column of sample IDs."
        )
    if one_has_ids:
        warn(f"{table.path} and {other.path} are joined row by row, as only one has sample IDs.")
    return np.arange(table.n), np.arange(table.n)
