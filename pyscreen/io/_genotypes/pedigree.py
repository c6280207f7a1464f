"""PLINK's lists of samples: .fam, .psam, and the first columns of .raw."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pyscreen._data.labels import distinct
from pyscreen.io._readers import one_table
from pyscreen.io._table import NO_LABEL, Request, Table, fold, from_frame
from pyscreen.io._text import read_lines

__all__ = ["PEDIGREE", "read_pedigree", "read_samples", "with_pedigree"]

PEDIGREE = ["fid", "iid", "pat", "mat", "sex", "phenotype"]
SEXES = {"1": 1.0, "m": 1.0, "male": 1.0, "2": 2.0, "f": 2.0, "female": 2.0}  # or else unknown

Columns = Mapping[str, Sequence[str]]


def read_pedigree(path: str, request: Request) -> Columns:
    rows = [
        (i, line.split()) for i, line in enumerate(read_lines(path, request.encoding), 1)
        if line.strip() and (line[0] != "#" or line.startswith(("#FID", "#IID")))
    ]  # fmt: skip
    names = PEDIGREE
    if rows and rows[0][1][0] in ("#FID", "#IID"):
        names = distinct([name.removeprefix("#") for name in rows.pop(0)[1]])
    elif rows and len(rows[0][1]) == 5:
        names = PEDIGREE[:5]
    if not rows or "iid" not in map(fold, names):
        raise ValueError(f"{path} lists no samples by their IID. Copy it again.")
    for number, row in rows:
        if len(row) < len(names) or (len(row) > len(names) and names is not PEDIGREE):
            raise ValueError(
                f"Line {number} of {path} has {len(row)} cells, but needs {len(names)}. It is cut "
                "short, or a value is empty or has a space. Correct it."
            )
    return {name: [row[j] for _, row in rows] for j, name in enumerate(names)}


def with_pedigree(table: Table, columns: Columns) -> Table:
    by_role = {fold(name): list(cells) for name, cells in columns.items()}
    beside = {
        name: _variable(fold(name), cells) for name, cells in columns.items() if fold(name) != "iid"
    }
    return replace(
        table, labels=by_role["iid"], fids=by_role.get("fid"), beside=beside, plink=True,
        features_in="columns",
    )  # fmt: skip


def read_samples(path: str, request: Request) -> Table:
    """As a file of phenotypes."""
    import pandas as pd

    one_table(path, request)
    if not request.describes_samples:
        raise ValueError(
            f"{path} is PLINK's list of samples. Name the .bed or .pgen file beside it."
        )
    columns = read_pedigree(path, request)
    frame = {k: _variable(fold(k), v) for k, v in columns.items() if fold(k) not in PEDIGREE[2:4]}
    return replace(from_frame(path, pd.DataFrame(frame)), plink=True)


def _variable(role: str, cells: Sequence[str]) -> Any:
    import pandas as pd

    if role in ("fid", "iid", "sid"):
        return pd.Series(cells, dtype=object)
    if role in ("pat", "mat"):
        return pd.Series([None if cell == "0" else cell for cell in cells], dtype=object)
    if role == "sex":
        return pd.Series([SEXES.get(cell.lower(), np.nan) for cell in cells])
    absent = {*NO_LABEL, "none", "-9"}
    words = pd.Series([None if cell.lower() in absent else cell for cell in cells], dtype=object)
    is_number = pd.to_numeric(words, errors="coerce").notna()  # it rounds the last digit
    numbers = words.where(is_number).astype(float).replace(-9, np.nan)
    if numbers.count() < words.count() / 2:
        return words
    is_status = role.startswith("pheno") and {2} <= set(numbers.dropna()) <= {0, 1, 2}
    return numbers.replace(0, np.nan) if is_status else numbers
