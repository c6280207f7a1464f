"""Finding the header among the rows of a text file or a sheet, and squaring the rest."""

import re
from collections import Counter

from pyscreen import _ext
from pyscreen._messages import listing
from pyscreen.io._table import Request
from pyscreen.io._text import JOINT, Row, cells_of

__all__ = ["NUMBER", "find_layout", "squared"]

SAMPLE = 30
NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?|NA|NaN|nan")


def find_layout(path: str, rows: list[Row], request: Request) -> tuple[list[str] | None, list[str]]:
    """The names, with "" for a column that has none, and the rows of data."""
    if len(rows) < 2:
        raise ValueError(f"{path} has no data. It needs a header, and a row for each sample.")
    comments = next((i for i, (_, row) in enumerate(rows) if row[0] not in "#!"), 1)
    rows = rows[max(0, comments - 1) :]  # the last may be the header
    if rows[0][1][0] in "#!" and len(rows) == 2 and len({row.count(JOINT) for _, row in rows}) > 1:
        raise ValueError(f"{path} has no data. It needs a header, and a row for each sample.")
    rows[0] = rows[0][0], rows[0][1].removeprefix(f"#{JOINT}")
    while len(rows) > 2 and rows[-1][1][0] in "#!" and JOINT not in rows[-1][1].rstrip():
        rows.pop()
    size = max(8, min(SAMPLE, 2**21 // len(rows[-1][1])))
    sample = [cells_of(row) for _, row in rows[:size]]
    width = Counter(map(len, reversed(sample))).most_common(1)[0][0]
    start = _header_row(sample, width, request)
    if request.header is False:
        return None, [squared(path, row, width, width) for row in rows[start:]]
    names, body = sample[start], sample[start + 1 :]
    if request.header is None:
        _require_header(path, names)
    if len(names) == width - 1:  # R's row names, or a delimiter at the end of each row
        names = ["", *names] if any(row[-1] for row in body) else [*names, ""]
    names = (names + [""] * width)[:width]
    least = _extent(names)
    return names, [squared(path, row, width, least) for row in rows[start + 1 :]]


def _extent(cells: list[str]) -> int:
    return next((j for j in range(len(cells), 0, -1) if cells[j - 1]), 0)


def _header_row(sample: list[list[str]], width: int, request: Request) -> int:
    """Titles come before it. They have another width, or are padded with empty cells."""
    filled = [len(row) - row.count("") for row in sample]
    full = max(k for k, row in zip(filled, sample, strict=True) if len(row) == width)

    def is_title(i: int) -> bool:
        row, after = sample[i], sample[i + 1]
        padded = filled[i] < min(full - 1, full / 2 + 0.5) and request.header is not False
        if padded or _extent(row) > width or len(row) < width - 1:
            return True
        if not row[0] or request.header is False:
            return False
        if request.is_met_by(after[1:]) and not request.is_met_by(row):
            return True
        numbers = any(map(NUMBER.fullmatch, after))
        return filled[i] < full and not numbers and not request.is_met_by(row)

    return next((i for i in range(len(sample) - 1) if not is_title(i)), 0)


def _require_header(path: str, names: list[str]) -> None:
    """Whole numbers that differ may be names, such as those of samples, after a word."""
    rest = [name for name in names[1:] if name] or names
    if not all(map(NUMBER.fullmatch, rest)):
        return
    whole = all(map(str.isdigit, rest)) and len(set(rest)) == len(rest)
    if names[0] and (NUMBER.fullmatch(names[0]) or not whole):
        raise ValueError(
            f"The first row of {path} holds numbers ({listing(names, 3)}), so it may be names or "
            "data. Pass header=True or header=False."
        )


def squared(path: str, row: Row, width: int, least: int) -> str:
    number, text = row
    cells = _ext.reading.width(text)
    if cells == width:
        return text
    parts = text.split(JOINT)
    if cells < least or "".join(parts[width:]).strip():
        raise ValueError(
            f"Line {number} of {path} has {cells:,} cells, but the others have {width:,}; it "
            f"starts {parts[0][:40]!r}. Mend or remove it, and quote any text with a delimiter."
        )
    return JOINT.join((parts + [""] * width)[:width])
