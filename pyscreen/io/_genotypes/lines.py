"""A matrix with a line of text for each variant, and the conversion of such cells."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pyscreen._data.matrix import ArrayMatrix, Matrix
from pyscreen._data.storages.banded import Banded, band_width
from pyscreen._data.storages.stores import vanished
from pyscreen._messages import quote
from pyscreen._typing import Floats, Indices
from pyscreen.io._genotypes.spans import Spans

__all__ = ["BATCH_BYTES", "LineMatrix", "as_dosage", "convert", "require_cells", "split_cells"]

BATCH_BYTES = 2**21


def require_cells(path: str, number: int, found: int, wanted: int) -> None:
    if found != wanted:
        raise ValueError(
            f"Line {number} of {path} has {found:,} cells, but its header has {wanted:,}. The file "
            "is cut short or damaged: download or copy it again."
        )


def split_cells(path: str, lines: Sequence[bytes], delimiter: bytes, width: int) -> Any:
    """Those of all the lines, as one Arrow array."""
    import pyarrow as pa
    import pyarrow.compute as pc

    cells = pc.split_pattern(pa.array(lines, pa.large_binary()), delimiter).flatten()
    if len(cells) != len(lines) * width:
        raise vanished(path)
    return cells


def as_dosage(cell: str) -> float:
    value = np.nan if cell in ("NA", ".", "", "-9", "-127") else float(cell)
    if value < 0 or value == np.inf or "_" in cell:
        raise ValueError(cell)
    return value


def convert(path: str, cells: Any, meaning: Callable[[str], float]) -> Floats:
    """Few of the cells differ, so each different one is read once."""
    coded = cells.dictionary_encode()
    values = np.empty(len(coded.dictionary))
    for j, cell in enumerate(coded.dictionary.to_pylist()):
        try:
            values[j] = meaning(cell.decode("latin-1"))
        except ValueError:
            raise ValueError(
                f"{path} has {quote(cell[:40].decode('latin-1'))} in the place of a genotype. It "
                "is cut short or damaged: correct it, or copy it again."
            ) from None
    return values[coded.indices.to_numpy()]


class LineMatrix(Banded):
    def __init__(self, path: str, n: int, starts: Sequence[int], stops: Sequence[int]) -> None:
        p = len(starts)
        super().__init__((n, p), np.dtype(np.float64), 8 * n * p, band_width(8 * n, 1))
        self.given, self.spans = path, Spans(path)
        self.starts, self.stops = np.asarray(starts), np.asarray(stops)
        self.portable = self.spans.portable

    @abstractmethod
    def parse(self, lines: list[bytes]) -> Floats:
        """A row for each line."""

    def load(self, columns: slice | Indices) -> Matrix:
        starts, stops = self.starts[columns], self.stops[columns]
        values = np.empty((len(starts), self.n))
        step = max(1, BATCH_BYTES // int((stops - starts).max(initial=1)))
        for part in (slice(j, j + step) for j in range(0, len(starts), step)):
            values[part] = self.parse(self.spans.read(starts[part].tolist(), stops[part].tolist()))
        return ArrayMatrix(values.T)
