"""Delimited tables with rows, columns or codes of their own.

These are the files of featureCounts, cBioPortal and QIIME, and PLINK's phenotypes and covariates.
"""

import os
import re
from dataclasses import replace

import numpy as np

from pyscreen._messages import count, warn
from pyscreen.io._cells import from_rows
from pyscreen.io._genotypes import PEDIGREE, raw_alleles
from pyscreen.io._layout import NUMBER
from pyscreen.io._readers import in_rows
from pyscreen.io._table import NO_LABEL, Request, Table, fold
from pyscreen.io._text import JOINT, Row, cells_of, read_lines, split_rows

__all__ = ["from_dialect"]

FEATURECOUNTS = ["geneid", "chr", "start", "end", "strand", "length"]
PLINK_MISSING = re.compile(rf"(?<={JOINT})NONE(?![^{JOINT}])")
PATIENTS, SAMPLES = "data_clinical_patient", "data_clinical_sample"


def from_dialect(path: str, rows: list[Row], request: Request, delimiter: str = "") -> Table:
    if len(rows) < 2:
        return from_rows(path, rows, request, delimiter)
    heads = (cells_of(row[:10_000]) for _, row in rows[: 6 if rows[0][1][0] == "#" else 1])
    start = next((i for i, head in enumerate(heads) if {"PATIENT_ID", "SAMPLE_ID"} & {*head}), None)
    if start is not None:
        rows = _with_other_level(path, rows[start:], request)
    elif any(row.lower().startswith("#q2:") for _, row in rows[:30]):
        return _qiime(path, rows, request, delimiter)
    elif (plink := _plink_rows(rows, request, delimiter)) is not None:
        request = replace(request, header=True)
        return _plink(from_rows(path, plink, request, delimiter))
    table = from_rows(path, rows, request, delimiter)
    places = {name.lower(): j for j, name in enumerate(table.names or ())}
    if all(name in places for name in FEATURECOUNTS):
        extra = re.search(r"--extraAttributes\W+([\w,]+)", rows[0][1].replace(JOINT, " "))
        notes = [*FEATURECOUNTS, *(extra[1].lower().split(",") if extra else ())]
        return in_rows(table, [places[name] for name in notes if name in places])
    return table


def _with_other_level(path: str, rows: list[Row], request: Request) -> list[Row]:
    """cBioPortal names measurements by sample, and keeps survival in a file of patients."""
    folder, name = os.path.split(path)
    levels = (SAMPLES, PATIENTS) if SAMPLES in name else (PATIENTS, SAMPLES)
    other = os.path.join(folder, name.replace(*levels))
    if (
        not request.describes_samples
        or os.path.basename(other) == name
        or not os.path.isfile(other)
    ):
        return rows
    header = cells_of(rows[0][1])
    lacking = {*map(fold, request.wanted)} - {*map(fold, header)}
    found = [row for _, row in split_rows(read_lines(other, request.encoding))[0] if row[0] != "#"]
    titles, *theirs = [cells_of(row) for row in found] or [[]]
    added = [t for t in titles if t not in header and (t == "SAMPLE_ID" or fold(t) in lacking)]
    if not added or "PATIENT_ID" not in {*titles} & {*header}:
        return rows
    records = [dict(zip(titles, row, strict=False)) for row in theirs]
    by_patient = {record.get("PATIENT_ID"): record for record in records}
    named_alike = any(record.get("SAMPLE_ID") in by_patient for record in records)
    if len(by_patient) < len(records) or (named_alike and added == ["SAMPLE_ID"]):
        return rows
    ours = [dict(zip(header, cells_of(row), strict=False)) for _, row in rows[1:]]
    if repeats := len(ours) - len({record.get("PATIENT_ID") for record in ours}):
        warn(
            f"{path} has {count(repeats, 'further sample')} of patients who already have one. "
            "They share the patient's values, so keep one sample of each patient."
        )
    new = [by_patient.get(record.get("PATIENT_ID"), {}) for record in ours]
    cells = [added, *([record.get(title, "") for title in added] for record in new)]
    return [(i, JOINT.join([*more, row])) for (i, row), more in zip(rows, cells, strict=True)]


def _qiime(path: str, rows: list[Row], request: Request, delimiter: str) -> Table:
    """The row #q2:types says which columns are classes. Other rows with # are comments."""
    import pandas as pd

    first = next(i for i, (_, row) in enumerate(rows) if row.lower().startswith("#q2:"))
    kept = [*rows[max(0, first - 1) : first], *(r for r in rows[first:] if r[1][0] != "#")]
    table = from_rows(path, kept, replace(request, header=True), delimiter)
    types = next((cells_of(row.lower()) for _, row in rows if row[:9].lower() == "#q2:types"), [])
    declared = dict(zip(cells_of(kept[0][1])[1:], types[1:], strict=False))
    typed = {
        j: pd.Categorical([None if c.lower() in NO_LABEL else c for c in table.written(j)])
        for j, name in enumerate(table.columns.names)
        if declared.get(name) == "categorical" and not table.has_text[j]
    }
    return replace(table, typed=typed)


def _plink_rows(rows: list[Row], request: Request, delimiter: str) -> list[Row] | None:
    """With a header, if they are PLINK's."""
    spaced = delimiter in (" ", "\t")
    if request.header is False:
        return None
    if spaced and (request.describes_samples or rows[0][1].startswith(("FID", "#FID", "#IID"))):
        rows = _at_spaces_and_tabs(rows)
    first = cells_of(rows[0][1])
    first = first[:-1] if len(first) > 3 and not first[-1] else first
    titles = [fold(name) for name in first[:3]]
    if titles == ["id_1", "id_2", "missing"] and len(rows) > 2 and rows[1][1][0] == "0":
        rows = [(rows[0][0], JOINT.join(["FID", "IID", *first[2:]])), *rows[2:]]  # Oxford's types
    elif titles[:2] == ["fid", "iid"] or first[0] == "#IID" or (first[0] == "IID" and spaced):
        pass
    elif request.describes_samples and _lacks_header(first, request, spaced):
        prefix = "COVAR" if request.of_covariates else "PHENO"
        names = ["FID", "IID", *(f"{prefix}{j}" for j in range(1, len(first) - 1))]
        rows = [(0, JOINT.join(names)), *rows]
    else:
        return None
    return [(i, PLINK_MISSING.sub("NA", row)) if "NONE" in row else (i, row) for i, row in rows]


def _at_spaces_and_tabs(rows: list[Row]) -> list[Row]:
    """PLINK takes any mixture of them."""
    if not any(" " in row or "\t" in row for _, row in rows):
        return rows
    split = [(i, JOINT.join(row.split())) for i, row in rows]
    return split if len({row.count(JOINT) for _, row in split}) == 1 else rows


def _lacks_header(first: list[str], request: Request, spaced: bool) -> bool:
    if len(first) < 3 or not all(first[:2]) or first[0][0] in "#!" or request.is_met_by(first):
        return False
    numbers = sum(bool(NUMBER.fullmatch(cell)) for cell in first[2:]) / len(first[2:])
    by_number = rf"{'covar' if request.of_covariates else 'pheno'}\d+"
    if any(re.fullmatch(by_number, fold(name)) for name in request.wanted):
        return not any(re.fullmatch(by_number, fold(cell)) for cell in first)
    return spaced and numbers >= (0.5 if request.of_covariates else 1) and len(first) < 100


def _plink(table: Table) -> Table:
    names = list(table.columns.names)
    if [fold(name) for name in names[:6]] == PEDIGREE:
        table = replace(table, alleles=raw_alleles(names))
    for j in (j for j, name in enumerate(names) if fold(name) == "sex"):
        if {1, 2} <= set(table.values[:, j].tolist()):
            table.values[table.values[:, j] == 0, j] = np.nan
    return replace(table, plink=True)
