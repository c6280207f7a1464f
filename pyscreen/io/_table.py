"""What any file is read into, before its columns are given their roles."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property
from typing import Any

import numpy as np

from pyscreen._data.values import (
    MOST_CODES,
    NO_LABEL,
    NOT_RECORDED,
    as_days,
    as_text,
    kind_of,
    to_floats,
)
from pyscreen._messages import count, listing, quote, warn
from pyscreen._typing import Bools, Indices

__all__ = [
    "NO_LABEL",
    "Names",
    "Request",
    "Table",
    "as_slice",
    "as_text",
    "fold",
    "from_frame",
    "is_annotation",
]

ANNOTATION = re.compile(  # what describes a gene or a variant, where one sample would be
    r"entrez.*|(ncbi|hgnc|ensembl)?geneid|hgnc(id)?|(ncbi)?tax(on|onomy)?id|strand|gc(content|percent)"
    r"|(gene|transcript|exon|eff|effective)?(length|width)(bp)?|chr|chrom(osome)?(name)?|position"
    r"|(gene|tx|chrom)?(start|end|stop)(pos|position|bp)?|basemean|description|remarks?|notes?"
    r"|comments?"
)


@dataclass(frozen=True)
class Request:
    """What the user said about a file. `wanted` are the variables that are looked for."""

    wanted: Sequence[str] = ()
    key: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    header: bool | None = None
    decimal_if_in_doubt: str | None = None
    describes_samples: bool = False  # a file of phenotypes or covariates, beside that of X
    of_covariates: bool = False  # the latter
    event: str | None = None  # which of `wanted` marks the events
    cause: str | int | None = None  # the kind of event that is of interest
    categorical: Sequence[str] = ()  # the variables and features that hold classes

    def is_met_by(self, names: Sequence[Any]) -> bool:
        return bool(self.wanted) and not {*map(fold, self.wanted)}.isdisjoint(map(fold, names))


def fold(name: Any) -> str:
    """A name without what people vary in typing it. PLINK starts its header with #."""
    return " ".join(unicodedata.normalize("NFKC", str(name)).casefold().lstrip("#").split())


def is_annotation(name: str) -> bool:
    return bool(ANNOTATION.fullmatch(re.sub(r"[\W_]", "", name.lower())))


def as_slice(columns: Indices) -> slice | Indices:
    """Neighbours, which are the usual case, can be taken without a copy."""
    run = len(columns) and columns[-1] - columns[0] == len(columns) - 1
    return slice(columns[0], columns[-1] + 1) if run else columns


class Names:
    """Finds a name as it is typed, or else whatever its case and spaces."""

    def __init__(self, names: Sequence[str], owner: str) -> None:
        self.names, self.owner = names, owner

    @cached_property
    def places(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for j, name in enumerate(self.names):
            found.setdefault(fold(name), []).append(j)
        return found

    def get(self, name: str) -> int | None:
        alike = self.places.get(fold(name), [])
        found = [j for j in alike if self.names[j] == str(name).strip()] or alike
        if len(found) > 1:
            raise ValueError(
                f"{self.owner} has {len(found)} columns that {quote(name)} could mean: "
                f"{listing([self.names[j] for j in found])}. Give the exact name, or rename one."
            )
        return found[0] if found else None

    def find(self, name: str) -> int:
        found = self.get(name)
        if found is None:
            close = get_close_matches(fold(name), list(self.places)[:100_000], 1)
            hint = f"Did you mean {quote(self.names[self.places[close[0]][0]])}?" if close else ""
            hint = hint or f"Its columns are {listing(self.names, 6)}."
            raise ValueError(f"{self.owner} has no column {quote(name)}. {hint}")
        return found


@dataclass(frozen=True)
class Table:
    path: str
    values: Any  # an array, a sparse matrix or a store; NaN where a cell is not a number
    names: list[str] | None = None
    labels: list[str] | None = None  # of the rows
    text: Bools | None = None  # the cells that are neither numbers nor missing
    cells: Callable[[Indices, Indices], list[str]] | None = None  # as they are written
    typed: dict[int, Any] = field(default_factory=dict)  # the columns that are factors
    beside: dict[str, Any] = field(default_factory=dict)  # variables outside the matrix
    companions: Sequence[Table] = ()  # other tables of the file, which may describe the samples
    fids: list[str] | None = None  # the first part of two-part IDs, whose second is `labels`
    alleles: Any = None  # as those of a Matrix
    plink: bool = False  # whether the variables follow PLINK's codes for missing
    features_in: str | None = None  # if the format fixes it; the table has its samples in rows
    notes: dict[str, list[str]] = field(default_factory=dict)  # on each feature, in such a format

    @property
    def n(self) -> int:
        return int(self.values.shape[0])

    @property
    def p(self) -> int:
        return int(self.values.shape[1])

    @cached_property
    def columns(self) -> Names:
        return Names(self.names or [f"x{j}" for j in range(self.p)], self.path)

    @cached_property
    def has_text(self) -> Bools:
        return np.zeros(self.p, bool) if self.text is None else np.asarray(self.text.any(axis=0))

    @property
    def is_plain(self) -> bool:
        """Whether any column may be a variable. In a store they are all predictors."""
        return isinstance(self.values, np.ndarray)

    @property
    def is_free(self) -> bool:
        """Whether IDs and notes may be among the columns, as no format says what each one is."""
        return self.is_plain and self.features_in is None

    @cached_property
    def variables(self) -> Names:
        return Names([*(self.columns.names if self.is_plain else []), *self.beside], self.path)

    def written(self, j: int) -> list[str]:
        if j not in self._written:
            self._written[j] = (
                [as_text(value) for value in self.values[:, j].tolist()]
                if self.cells is None
                else self.cells(np.arange(self.n), np.full(self.n, j))
            )
        return self._written[j]

    @cached_property
    def _written(self) -> dict[int, list[str]]:
        return {}

    def variable(self, j: int) -> Any:
        """The j-th of `variables`, as numbers or as classes."""
        import pandas as pd

        name = self.variables.names[j]
        if j >= len(self.variables.names) - len(self.beside):
            return _with_blanks(pd.Series(self.beside[name], name=name).reset_index(drop=True))
        if j in self.typed or not self.has_text[j]:
            return _with_blanks(
                pd.Series(self.typed.get(j, to_floats(self.values[:, j])), name=name)
            )
        numbers = self.values[:, j][~np.isnan(self.values[:, j])]
        if len(np.unique(numbers)) > MOST_CODES:
            raise self.not_a_number(j)
        cells = (unicodedata.normalize("NFC", cell) for cell in self.written(j))
        classes = pd.Series([None if c.lower() in NO_LABEL else c for c in cells], name=name)
        spellings = classes.dropna().drop_duplicates()
        bare = spellings.map(lambda cell: fold(cell).rstrip("."))
        if len(alike := spellings[bare.duplicated(keep=False)]):
            warn(
                f"In {self.path}, {quote(name)} has {listing(alike.tolist())} as different classes."
            )
        return classes

    def labels_in(self, j: int) -> Any:
        """The j-th of `variables` as labels: 1.10 is not 1.1, and an ID may not fit a float."""
        import pandas as pd

        if j >= self.p * self.is_plain or j in self.typed:
            return self.variable(j)
        cells = [re.sub(r"(?<=\d)\.0+$", "", cell) for cell in self.written(j)]
        labels = _with_blanks(pd.Series(cells, name=self.variables.names[j]))
        if self.has_text[j]:
            return labels if np.isfinite(self.values[:, j]).any() else self.variable(j)
        labels = labels.mask((numbers := self.variable(j)).isna())
        return numbers if labels.nunique() == numbers.nunique() else labels

    def not_a_number(self, j: int, remedy: str = "") -> ValueError:
        assert self.text is not None
        i = int(self.text[:, j].argmax())
        value = self.written(j)[i]
        if (
            not np.isnan(self.values[:, j]).all()
            or value.replace(",", "").replace(".", "").isdigit()
        ):
            remedy = "Correct it, or write NA if it is missing."
            remedy += " For another decimal mark, pass decimal=." * ("," in value or "." in value)
        return ValueError(
            f"In {self.path}, {quote(self.columns.names[j])} has {quote(value)} for sample "
            f"{i + 1}, which is not a number. {remedy}"
        )

    def take(self, columns: Indices) -> Table:
        cells = self.cells
        return replace(
            self,
            values=self.values[:, as_slice(columns)],
            names=self.names and [self.names[j] for j in columns],
            text=None if self.text is None else self.text[:, as_slice(columns)],
            cells=cells and (lambda i, j: cells(i, columns[j])),
            typed={},
        )

    def without_rows(self, unwanted: list[int]) -> Table:
        """Of a free table."""
        rows, cells = np.delete(np.arange(self.n), unwanted), self.cells
        return replace(
            self,
            values=self.values[rows],
            labels=self.labels and [self.labels[i] for i in rows],
            fids=self.fids and [self.fids[i] for i in rows],
            text=None if self.text is None else self.text[rows],
            cells=cells and (lambda i, j: cells(rows[i], j)),
            typed={j: factor[rows] for j, factor in self.typed.items()},
            beside={name: np.asarray(values)[rows] for name, values in self.beside.items()},
        )

    def transposed(self, features: list[str] | None, without: set[int]) -> Table:
        """With a row for each of the columns that are samples."""
        if not (self.is_plain or hasattr(self.values, "tocsc")):
            raise ValueError(
                f"{self.path} is read with its features in columns. Omit features_in=."
            )
        wordy = np.flatnonzero(self.has_text).tolist()
        notes = {j for j in wordy if np.isnan(self.values[:, j]).mean() > 0.9}
        notes |= {j for j, name in enumerate(self.names or ()) if is_annotation(name)}
        if notes := notes - without:
            warn(
                f"Left out {count(len(notes), 'column')} of {self.path}, as notes on the "
                f"features: {listing([self.columns.names[j] for j in sorted(notes)])}."
            )
        unused = [*without, *notes]
        if len({*unused}) >= self.p:
            raise ValueError(
                f"{self.path} has no column of numbers to take for a sample. Check its delimiter, "
                "decimal= and features_in=."
            )
        part = self.take(np.delete(np.arange(self.p), unused)) if unused else self
        cells = part.cells
        return Table(
            self.path, part.values.T, features, part.names,
            text=None if part.text is None else part.text.T,
            cells=cells and (lambda i, j: cells(j, i)),
            companions=self.companions, features_in="rows",
        )  # fmt: skip


def _with_blanks(column: Any) -> Any:
    """Without the words for a missing value. A factor may well have the level NA."""
    words = {"text": NO_LABEL, "categories": NOT_RECORDED | {""}}.get(kind_of(column))
    if words is None:
        return column
    return column.mask(column.astype(object).map(as_text).str.lower().isin(words))


def from_frame(path: str, frame: Any) -> Table:
    import pandas as pd

    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = [column for _, column in frame.items()]
    values = np.full(frame.shape, np.nan, order="F")
    text, typed = np.zeros(frame.shape, bool), {}
    for j, column in enumerate(columns):
        if (kind := kind_of(column)) == "numbers":
            values[:, j] = to_floats(column)
            continue
        if (days := as_days(column)) is not None:
            values[:, j] = days
            continue
        text[:, j] = column.notna()
        if kind == "categories":
            typed[j] = column.array

    def cells(rows: Indices, places: Indices) -> list[str]:
        lists = {j: columns[j].tolist() for j in set(places.tolist())}
        found = (lists[j][i] for i, j in zip(rows, places, strict=True))
        return ["" if value is pd.NA or value is pd.NaT else as_text(value) for value in found]

    # The default index of a Parquet file is kept, since another file may hold a slice of it.
    numbered = frame.index.equals(pd.RangeIndex(len(frame))) and not path.lower().endswith(
        (".parquet", ".pq")
    )
    labels = None if numbered else [as_text(label) for label in frame.index]
    return Table(path, values, [as_text(name) for name in frame], labels, text, cells, typed)
