"""A pandas DataFrame as a Matrix."""

import json
import threading
from collections.abc import Sequence
from typing import Any

import numpy as np

from pyscreen._data.matrix import ArrayMatrix, Matrix
from pyscreen._data.values import R_INTEGER_NA, holds_r_integers, kind_of, to_floats
from pyscreen._messages import count, quote
from pyscreen._typing import Array, Floats, Indices

__all__ = [
    "alleles_of",
    "annotate",
    "from_frame",
    "matching_of",
    "not_numeric_error",
    "require_complete_classes",
]

PANDAS_LOCK = threading.Lock()  # pandas does not promise that even reading is thread-safe
ALLELES, MATCHED = "pyscreen.alleles", "pyscreen.matched"  # keys of a frame's attrs

REMEDIES = {
    "text": "Convert it to numbers, move it to the index if it names the rows, or drop it",
    "categories": "Encode it with pandas.get_dummies, pass it as adjust=, or drop it",
}


class FrameMatrix(Matrix):
    """A frame whose columns lie in several arrays."""

    def __init__(self, frame: Any, categories: bool) -> None:
        self.frame = frame
        self.n, self.p = frame.shape
        dtypes = frame.dtypes.tolist()
        self.plain = np.array([isinstance(t, np.dtype) and t.kind in "biuf" for t in dtypes])
        self.bytes = np.array([t == np.int8 for t in dtypes])  # which may have codes for missing
        self.from_r = np.array([holds_r_integers(t) for t in dtypes])
        self.nbytes = self.n * sum(getattr(t, "itemsize", 8) for t in dtypes)
        doubtful, self.codes = ~self.plain, {}
        if categories:
            self.categorical = np.array([t.name == "category" for t in dtypes])
            doubtful &= ~self.categorical
            which = np.flatnonzero(self.categorical).tolist()
            self.classes = {j: dtypes[j].categories.tolist() for j in which}
            self.codes = {j: frame.iloc[:, j].array.codes for j in which}
        _require_numbers(frame, np.flatnonzero(doubtful), categories)

    def read(self, columns: slice | Indices) -> Floats:
        if self.codes and self.categorical is not None and self.categorical[columns].any():
            return self._with_codes(
                np.arange(*columns.indices(self.p)) if isinstance(columns, slice) else columns
            )
        with PANDAS_LOCK:
            part = self.frame.iloc[:, columns]
            if self.plain[columns].all():
                block = part.to_numpy(np.float64)
            else:
                block = np.array([to_floats(column) for _, column in part.items()]).T
            if (small := self.bytes[columns]).any():
                block = np.array(block)
                block[:, small] = to_floats(part.iloc[:, small].to_numpy())
        if self.from_r[columns].any():
            block = np.where(self.from_r[columns] & (block == R_INTEGER_NA), np.nan, block)
        return to_floats(block)

    def _with_codes(self, columns: Indices) -> Floats:
        block, others = np.empty((len(columns), self.n)), []
        for k, j in enumerate(columns.tolist()):
            if j in self.codes:
                block[k] = np.where(self.codes[j] < 0, np.nan, self.codes[j])
            else:
                others.append(k)
        if others:
            block[others] = self.read(columns[others]).T
        return block.T


def require_complete_classes(matrix: Matrix) -> None:
    incomplete = [j for j in matrix.classes or () if np.isnan(matrix.read(slice(j, j + 1))).any()]
    if incomplete:
        raise ValueError(
            f"There are missing values in {count(len(incomplete), 'category column')} of X, the "
            f"first being {quote(matrix.name(incomplete[0]))}. Classes have no mean to fill in: "
            "give the missing values a category of their own, or drop those rows or columns. In "
            "sis, missing='omit' leaves those rows out for that column."
        )


def _require_numbers(frame: Any, doubtful: Indices, categories: bool) -> None:
    kinds = {j: kind_of(frame.iloc[:, j]) for j in doubtful}
    wrong = [j for j, kind in kinds.items() if kind != "numbers"]
    if wrong:
        kind = kinds[wrong[0]]
        classes = " If it holds classes, use .astype('category')." * (categories and kind == "text")
        raise not_numeric_error(frame.columns[wrong[0]], kind, len(wrong), classes)


def not_numeric_error(name: Any, kind: str, columns: int, hint: str = "") -> TypeError:
    return TypeError(
        f"X must be numeric, but column {quote(name)} holds {kind} "
        f"({count(columns, 'non-numeric column')} in all). "
        f"{REMEDIES.get(kind, 'Convert it to real numbers, or drop it')}.{hint}"
    )


def _single_array(frame: Any) -> Array | None:
    """The frame's values, if they are one numeric array and so can be had without a copy."""
    first = frame.iloc[:, 0]
    if not isinstance(first.dtype, np.dtype) or first.dtype.kind not in "biuf":
        return None
    # A look at a few columns first spares a frame of many arrays the slow look at all of them.
    for part in frame.iloc[:, :8], frame:
        if not np.may_share_memory(part.iloc[:1].to_numpy(), first.to_numpy()):
            return None
    return frame.to_numpy()


def from_frame(frame: Any, categories: bool = False) -> Matrix:
    array = _single_array(frame)
    matrix = FrameMatrix(frame, categories) if array is None else ArrayMatrix(array)
    matrix.alleles = alleles_of(frame)
    matrix.matched = matching_of(frame)
    return matrix


def annotate(frame: Any, alleles: Any, matched: Sequence[str] = ()) -> Any:
    """Let a frame carry what a Matrix does.

    pandas copies attrs at every step and writes them as JSON, so the alleles are one string.
    """
    if alleles is not None:
        rows = zip(frame.columns, alleles, frame.columns.duplicated(keep=False), strict=True)
        frame.attrs[ALLELES] = json.dumps({str(k): list(v) for k, v, twice in rows if not twice})
    if matched:
        frame.attrs[MATCHED] = [len(frame), *matched]
    return frame


def matching_of(X: Any) -> tuple[str, ...]:
    """Of a Matrix or a frame. It no longer holds for a frame that has lost rows since."""
    if isinstance(X, Matrix):
        return X.matched
    rows, *matched = X.attrs.get(MATCHED, [0])
    return tuple(matched) if rows == len(X) else ()


def alleles_of(frame: Any) -> Array | None:
    if ALLELES not in frame.attrs:
        return None
    known = json.loads(frame.attrs[ALLELES])
    pairs = [known.get(str(name), ("", "")) for name in frame.columns]
    return np.array(pairs, object).reshape(-1, 2)
