"""Tables of polars and Arrow."""

from abc import abstractmethod
from typing import Any

import numpy as np

from pyscreen._data.frames import not_numeric_error
from pyscreen._data.matrix import Matrix
from pyscreen._data.samples import split_labels
from pyscreen._data.values import to_floats
from pyscreen._typing import Floats, Indices

__all__ = ["ArrowMatrix", "PolarsMatrix"]


class Table(Matrix):
    def __init__(self, table: Any, names: list[str], nbytes: int) -> None:
        import pandas as pd

        self.table, self.nbytes, (self.n, self.p) = table, nbytes, table.shape
        self.names = self.column_labels = pd.Index(names)

    @abstractmethod
    def kinds(self) -> list[str]:
        """Of the columns, in the words of `kind_of`."""

    def require_numbers(self) -> None:
        wrong = [
            (name, k) for name, k in zip(self.names, self.kinds(), strict=True) if k != "numbers"
        ]
        if wrong:
            raise not_numeric_error(*wrong[0], len(wrong))


class PolarsMatrix(Table):
    def __init__(self, frame: Any) -> None:
        frame, self.row_labels = split_labels(frame)
        super().__init__(frame, frame.columns, frame.estimated_size())

    def kinds(self) -> list[str]:
        import polars as pl

        def kind(dtype: Any) -> str:
            if dtype.is_numeric() or dtype in (pl.Boolean, pl.Null):
                return "numbers"
            classes = dtype in (pl.Categorical, pl.Enum)
            return "categories" if classes else "dates" if dtype.is_temporal() else "text"

        return [kind(dtype) for dtype in self.table.dtypes]

    def read(self, columns: slice | Indices) -> Floats:
        import polars as pl

        wanted = range(self.p)[columns] if isinstance(columns, slice) else columns.tolist()
        block = np.empty((len(wanted), self.n))
        for row, j in zip(block, wanted, strict=True):
            column = self.table.to_series(j)
            plain = column.dtype.is_float() or (
                column.dtype.is_integer() and not column.null_count()
            )
            row[:] = to_floats((column if plain else column.cast(pl.Float64)).to_numpy())
        return block.T


class ArrowMatrix(Table):
    def __init__(self, table: Any) -> None:
        table, self.row_labels = split_labels(table)
        super().__init__(table, table.schema.names, table.get_total_buffer_size())

    def kinds(self) -> list[str]:
        from pyarrow import types

        numeric = "is_floating", "is_integer", "is_boolean", "is_decimal", "is_null"

        def kind(dtype: Any) -> str:
            if any(getattr(types, test)(dtype) for test in numeric):
                return "numbers"
            classes = types.is_dictionary(dtype)
            return "categories" if classes else "dates" if types.is_temporal(dtype) else "text"

        return [kind(dtype) for dtype in self.table.schema.types]

    def read(self, columns: slice | Indices) -> Floats:
        wanted = range(self.p)[columns] if isinstance(columns, slice) else columns.tolist()
        block = np.empty((len(wanted), self.n))
        for row, j in zip(block, wanted, strict=True):
            row[:] = to_floats(np.asarray(self.table.column(j)))
        return block.T
