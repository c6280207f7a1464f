"""Tables of polars and Arrow."""

from abc import abstractmethod
from typing import Any

import numpy as np

from pyscreen._data.matrix import Matrix
from pyscreen._data.samples import split_labels
from pyscreen._data.storages.frames import not_numeric_error
from pyscreen._data.values import to_floats, to_pandas
from pyscreen._typing import Array, Floats, Indices

__all__ = ["ArrowMatrix", "PolarsMatrix", "Table"]


class Table(Matrix):
    def __init__(self, table: Any, names: list[str], nbytes: int) -> None:
        import pandas as pd

        self.table, self.nbytes, (self.n, self.p) = table, nbytes, table.shape
        self.names = self.column_labels = pd.Index(names)
        self.codes: dict[int, Array] = {}  # of the columns of categories

    @abstractmethod
    def column_kinds(self) -> list[str]:
        """Of the columns, in the words of `kind_of`."""

    @abstractmethod
    def column(self, j: int) -> Any:
        """As the table's own library holds it."""

    @abstractmethod
    def numbers(self, column: Any) -> Array: ...

    def admit_categories(self) -> None:
        """Read those columns as the codes of their classes."""
        if (found := np.array(self.column_kinds()) == "categories").any():
            factors = {j: to_pandas(self.column(j)).array for j in np.flatnonzero(found).tolist()}
            self.categorical, self.codes = found, {j: one.codes for j, one in factors.items()}
            self.classes = {j: one.categories.tolist() for j, one in factors.items()}

    def require_numbers(self) -> None:
        kinds = enumerate(self.column_kinds())
        wrong = [(self.names[j], k) for j, k in kinds if k != "numbers" and j not in self.codes]
        if wrong:
            raise not_numeric_error(*wrong[0], len(wrong))

    def read(self, columns: slice | Indices) -> Floats:
        wanted = range(self.p)[columns] if isinstance(columns, slice) else columns.tolist()
        block = np.empty((len(wanted), self.n))
        for row, j in zip(block, wanted, strict=True):
            if j in self.codes:
                row[:] = np.where(self.codes[j] < 0, np.nan, self.codes[j])
            else:
                row[:] = to_floats(self.numbers(self.column(j)))
        return block.T


class PolarsMatrix(Table):
    def __init__(self, frame: Any) -> None:
        frame, self.row_labels = split_labels(frame)
        super().__init__(frame, frame.columns, frame.estimated_size())

    def column_kinds(self) -> list[str]:
        import polars as pl

        def kind(dtype: Any) -> str:
            if dtype.is_numeric() or dtype in (pl.Boolean, pl.Null):
                return "numbers"
            classes = dtype in (pl.Categorical, pl.Enum)
            return "categories" if classes else "dates" if dtype.is_temporal() else "text"

        return [kind(dtype) for dtype in self.table.dtypes]

    def column(self, j: int) -> Any:
        return self.table.to_series(j)

    def numbers(self, column: Any) -> Array:
        import polars as pl

        plain = column.dtype.is_float() or (column.dtype.is_integer() and not column.null_count())
        return np.asarray((column if plain else column.cast(pl.Float64)).to_numpy())


class ArrowMatrix(Table):
    def __init__(self, table: Any) -> None:
        table, self.row_labels = split_labels(table)
        super().__init__(table, table.schema.names, table.get_total_buffer_size())

    def column_kinds(self) -> list[str]:
        from pyarrow import types

        numeric = "is_floating", "is_integer", "is_boolean", "is_decimal", "is_null"

        def kind(dtype: Any) -> str:
            if any(getattr(types, test)(dtype) for test in numeric):
                return "numbers"
            classes = types.is_dictionary(dtype)
            return "categories" if classes else "dates" if types.is_temporal(dtype) else "text"

        return [kind(dtype) for dtype in self.table.schema.types]

    def column(self, j: int) -> Any:
        return self.table.column(j)

    def numbers(self, column: Any) -> Array:
        return np.asarray(column)
