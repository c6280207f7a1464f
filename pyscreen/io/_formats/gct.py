"""The GCT and CLS files of GenePattern, GSEA and the Connectivity Map."""

import re
from collections.abc import Sequence
from dataclasses import replace

from pyscreen._data.labels import distinct
from pyscreen._messages import count, listing, quote, warn
from pyscreen.io._bytes import cut_short
from pyscreen.io._cells import from_body
from pyscreen.io._layout import squared
from pyscreen.io._readers import beside, from_columns, in_rows, one_table
from pyscreen.io._table import Request, Table, from_frame
from pyscreen.io._text import JOINT, cells_of, read_lines, split_rows

__all__ = ["is_gct", "read_cls", "read_gct"]

VERSION = re.compile(r'"?#1\.([23])["\s,;]*')
FILLERS = "-666", "-666.0"  # for a sample that lacks an annotation


def is_gct(lines: list[str]) -> bool:
    return bool(VERSION.fullmatch(next((line for line in lines if line.strip()), "")))


def read_gct(path: str, lines: list[str], request: Request) -> Table:
    filled = [i for i, line in enumerate(lines[:50]) if line.strip('\t,; "\n')]
    if len(filled) < 4:
        raise cut_short(path, "it ends before its first feature")
    sizes = re.split(r'["\s,;]+', lines[filled[1]].strip('\t,; "\n'))
    old = "2" in lines[filled[0]]
    if not all(map(str.isdecimal, sizes)) or len(sizes) not in ((2,) if old else (2, 4)):
        raise ValueError(
            f"The second line of {path} must give the numbers of features and of samples"
            f"{'' if old else ', and of the annotations of each'}. Correct it."
        )
    p, n, columns, above = [*map(int, sizes), int(old), 0][:4]
    rows, delimiter = split_rows([""] * filled[2] + lines[filled[2] :], filled[2])
    names, notes = cells_of(rows[0][1].rstrip()), columns + 1
    found = len(rows) - 1 - above, len(names) - notes
    sizes_differ = (
        f"it declares {count(p, 'feature')} of {count(n, 'sample')}, and has "
        f"{max(0, found[0]):,} of {max(0, found[1]):,}"
    )
    if found[0] < max(1, p) or found[1] < max(1, n):
        raise cut_short(path, sizes_differ)
    if found != (p, n):
        if not old:  # its annotations cannot be told from the rest
            raise ValueError(f"{path} does not fit its second line: {sizes_differ}. Correct it.")
        warn(f"All of {path} is read, although {sizes_differ}.")
    body = [squared(path, row, len(names), len(names)) for row in rows[1:]]
    annotations = list(map(cells_of, body[:above]))
    about: dict[str, Sequence[str]] = {
        title: ["" if cell in FILLERS else cell for cell in row[notes:]]
        for title, row in zip(distinct([row[0] for row in annotations]), annotations, strict=True)
    }
    if request.describes_samples and about:
        return replace(from_columns(path, about, request), labels=names[notes:])
    names[:notes] = [name or f"note{j}" for j, name in enumerate(names[:notes])]
    table = in_rows(from_body(path, names, body[above:], request, delimiter), range(notes))
    return replace(table, beside=beside(path, about, request))


def read_cls(path: str, request: Request) -> Table:
    """It has no IDs: its labels are in the order of the samples."""
    one_table(path, request)
    text = [line.replace(JOINT, " ").strip() for line in read_lines(path, request.encoding)]
    lines = list(filter(None, text))
    numeric = lines and lines[0].lower().replace(" ", "") == "#numeric"
    table = _profiles(path, lines[1:], request) if numeric else _classes(path, lines)
    return replace(table, features_in="columns")


def _classes(path: str, lines: list[str]) -> Table:
    import pandas as pd

    sizes = lines[0].split() if lines else []
    if len(sizes) not in (2, 3) or not all(map(str.isdecimal, sizes)):
        raise ValueError(f"{path} must start with its numbers of samples and of classes, and 1.")
    n, k = map(int, sizes[:2])
    named = len(lines) > 1 and lines[1].startswith("#")
    labels = " ".join(lines[1 + named :]).split()
    if len(labels) < max(1, n):
        raise cut_short(path, f"it declares {count(n, 'sample')}, and has {len(labels):,}")
    used = list(dict.fromkeys(labels))
    names = lines[1][1:].split() if named else sorted(used)
    if len(labels) > n or len(set(names)) != k or len(names) != k or len(used) > k:
        raise ValueError(
            f"{path} declares {count(n, 'sample')} in {k:,} classes, but has {len(labels):,} in "
            f"{len(used):,}, and names {listing(names)}. Correct it; a name can have no space."
        )
    meaning = _meaning(path, used, names)
    classes = pd.Categorical([meaning[label] for label in labels], names)
    return from_frame(path, pd.DataFrame({"class": classes}))


def _meaning(path: str, used: list[str], names: list[str]) -> dict[str, str]:
    """To GenePattern, 0 is the first class. To GSEA, the first label that occurs is."""
    if set(used) <= set(names):
        return {label: label for label in used}
    if set(used) & set(names):
        raise ValueError(
            f"Only some labels in {path} ({listing(used)}) are among its classes "
            f"({listing(names)}). Correct them."
        )
    in_order = dict(zip(used, names, strict=False))
    numbered = {str(code): name for code, name in enumerate(names)}
    if not set(used) <= set(numbered):
        return in_order
    if any(numbered[label] != in_order[label] for label in used):
        warn(
            f"In {path}, the label 0 is read as the class {quote(names[0])}, as GenePattern reads "
            f"it. GSEA would give that class to the first label, {used[0]}. To leave no doubt, "
            "write the names of the classes as labels."
        )
    return numbered


def _profiles(path: str, lines: list[str], request: Request) -> Table:
    columns: list[list[str]] = []
    for line in lines:
        if line.startswith("#"):
            columns.append([line[1:].strip() or "class"])
        elif columns:
            columns[-1] += line.split()
    if len({len(column) for column in columns}) != 1 or len(columns[0]) == 1:
        raise cut_short(path, "its profiles lack a name or values, or differ in length")
    names = distinct([column[0] for column in columns])
    return from_columns(path, {k: v[1:] for k, v in zip(names, columns, strict=True)}, request)
