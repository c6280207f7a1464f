"""From rows of text to numbers.

A kernel converts the plain numbers, and Arrow the other cells, as one long column. Readers that
make an object for each column are slow on a wide file, and this way suits either orientation.
"""

from typing import Any

import numpy as np

from pyscreen import _ext
from pyscreen._engine.executor import Executor
from pyscreen._messages import quote
from pyscreen._typing import Bools, Floats, Indices
from pyscreen.io._layout import find_layout
from pyscreen.io._table import NO_LABEL, Request, Table
from pyscreen.io._text import JOINT, Row

__all__ = ["CHUNK", "from_body", "from_rows"]

CHUNK = 2**19  # cells
NO_NUMBER = sorted(NO_LABEL | {".", "-", "--", "?", "none", "missing", "n.a.", "#na", "-nan"})
NUMBER = r"^[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf|infinity)$"
GROUPED = r"^[-+]?[1-9]\d{0,2}([, '\x{a0}\x{202f}]\d{3})+(\.\d*)?$"


def from_rows(path: str, rows: list[Row], request: Request, delimiter: str = "") -> Table:
    return from_body(path, *find_layout(path, rows, request), request, delimiter)


def from_body(
    path: str, names: list[str] | None, body: list[str], request: Request, delimiter: str = ""
) -> Table:
    """The rows of the body have the same number of cells."""
    import pyarrow as pa
    import pyarrow.compute as pc

    n, p = len(body), body[0].count(JOINT) + 1
    step = max(1, CHUNK // p)
    first = pc.split_pattern(body[: max(2, step // 8)], JOINT).flatten()
    decimal = request.decimal or _decimal_mark(
        path, first, p, delimiter, request.decimal_if_in_doubt
    )
    values, text = np.empty((n, p)), np.zeros((n, p), bool)
    wordy = _parse(first[:p], decimal)[1]
    posts = np.zeros((n, -(-p // _ext.reading.POSTED)), np.intp)

    def convert(start: int) -> None:
        rows = slice(start, start + step)
        places, *parts = _ext.reading.numbers(
            body[rows], ord(decimal or "."), values[rows], posts[rows]
        )
        others = pa.LargeStringArray.from_buffers(len(places), *map(pa.py_buffer, parts))
        numbers, words = _parse_apart(others, wordy[places % p], decimal)
        values[rows].ravel()[places], text[rows].ravel()[places[words]] = numbers, True

    Executor(progress=False).map(convert, range(0, n, step), 10.0 * min(n, step) * p)

    def cells(rows: Indices, columns: Indices) -> list[str]:
        return _ext.reading.cells(body, posts, rows, columns)

    table = Table(path, values, names, text=text, cells=cells)
    unnamed = [j for j, name in enumerate(names or ()) if not name]
    empty = [j for j in unnamed if not text[:, j].any() and np.isnan(values[:, j]).all()]
    return table.take(np.delete(np.arange(p), empty)) if empty else table


def _decimal_mark(path: str, cells: Any, p: int, delimiter: str, hint: str | None) -> str | None:
    """None if no number has a mark. The first column is left out, as it may hold names."""
    import pyarrow.compute as pc

    cells = pc.utf8_trim_whitespace(pc.filter(cells, (np.arange(len(cells)) % p > 0) | (p == 1)))
    sure, doubtful = {}, {}
    for mark, other in ".,", ",.":
        found = cells.filter(pc.match_substring(cells, mark))
        found = found.filter(
            pc.match_substring_regex(found, rf"^[-+]?[\d{other}]*[{mark}]\d+(?i:e|$)")
        )
        grouped = pc.match_substring_regex(found, rf"^[-+]?[1-9]\d{{0,2}}[{mark}]\d{{3}}$")
        sure[mark], doubtful[mark] = grouped.false_count, found.filter(grouped)
    if sure["."] or sure[","]:
        return "," if sure[","] > sure["."] else "."
    usual, unusual = ",." if delimiter == ";" else ".,"
    if len(doubtful[unusual]):
        if hint:
            return hint
        raise ValueError(
            f"In {path}, the mark in {quote(doubtful[unusual][0].as_py())} may set off decimals or "
            "thousands. Say which is the decimal mark: decimal='.' or decimal=','."
        )
    return usual if len(doubtful[usual]) else None


def _parse_apart(cells: Any, wordy: Bools, decimal: str | None) -> tuple[Floats, Bools]:
    """Setting aside the columns of text lets the others take the quick way."""
    import pyarrow as pa

    valid = pa.py_buffer(np.packbits(np.r_[np.ones(cells.offset, bool), ~wordy], bitorder="little"))
    buffers = [valid, *cells.buffers()[1:]]
    others = pa.Array.from_buffers(cells.type, len(cells), buffers, offset=cells.offset)
    values, text = _parse(others, decimal)
    values = np.array(values)  # Arrow's is read-only
    values[wordy], text[wordy] = _parse(cells.take(np.flatnonzero(wordy)), decimal)
    return values, text


def _parse(cells: Any, decimal: str | None) -> tuple[Floats, Bools]:
    """The numbers, and which cells are text. Each step is taken only if some cell needs it."""
    import pyarrow as pa
    import pyarrow.compute as pc

    def cast(cells: Any) -> Floats:
        return cells.cast(pa.float64()).to_numpy(zero_copy_only=False)

    def attempt(cells: Any) -> Floats | None:
        try:
            cast(cells[:500])  # a cast that fails often is slow
            return cast(cells)
        except pa.ArrowInvalid:
            return None

    if decimal == ",":  # the marks change places
        for old, new in (".", JOINT), (",", "."), (JOINT, ","):
            cells = pc.replace_substring(cells, old, new)
    values = attempt(cells)
    if values is None:
        cells = pc.ascii_lower(pc.utf8_trim_whitespace(cells))
        missing = [word.replace(".", ",") for word in NO_NUMBER] if decimal == "," else NO_NUMBER
        cells = pc.if_else(pc.is_in(cells, pa.array(missing)), None, cells)
        values = attempt(cells)
    if values is not None:
        return values, np.zeros(len(cells), bool)
    cells = pc.replace_substring(cells, "\N{MINUS SIGN}", "-")
    for word, digit in ("true", "1"), ("false", "0"):
        cells = pc.if_else(pc.equal(cells, word), digit, cells)
    if decimal:
        grouped = pc.match_substring_regex(cells, GROUPED)
        cells = pc.if_else(grouped, pc.replace_substring_regex(cells, r"[^-\d.]", ""), cells)
    text = pc.invert(pc.match_substring_regex(cells, NUMBER)).fill_null(False)
    return cast(pc.if_else(text, None, cells)), text.to_numpy(zero_copy_only=False)
