"""Sparse matrices: Matrix Market, and the folders and .h5 files of 10x Genomics."""

import inspect
import io
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pyscreen._messages import count, listing, quote, warn
from pyscreen.io._bytes import cut_short, read_bytes, require_room
from pyscreen.io._readers import choose, one_table
from pyscreen.io._table import Request, Table
from pyscreen.io._text import read_lines

__all__ = ["is_10x", "read_10x_hdf5", "read_folder", "read_market"]

MATRIX = re.compile(r"(.*?)(matrix)?\.mtx(\.\w+)?", re.IGNORECASE)
HEAD = re.compile(rb"(?:[ \t]*(?:%.*)?\r?\n)*[ \t]*(\d+)[ \t]+(\d+)(?:[ \t]+(\d+))?[ \t]*\r?\n")
GENES = "Gene Expression"


def read_folder(path: str, request: Request) -> Table:
    for pattern in "*", "*/*", "*/*/*":
        if found := sorted(str(f) for f in Path(path).glob(pattern) if MATRIX.fullmatch(f.name)):
            break
    if len(found) != 1:
        have = f"{len(found)} matrices ({listing(found)})" if found else "no matrix.mtx of 10x"
        raise ValueError(f"{path} is a folder with {have}. Name the file to read.")
    return replace(read_market(found[0], request, needs_names=True), path=path)


def read_market(path: str, request: Request, needs_names: bool = False) -> Table:
    values = _values(path)
    genes, cells = _beside(path, "features", "genes"), _beside(path, "barcodes")
    if not (genes or cells or needs_names):
        one_table(path, request)
        return Table(path, values)
    if not (genes and cells):
        lacking = "barcodes.tsv" if genes else "features.tsv or genes.tsv"
        raise FileNotFoundError(f"{path} needs its {lacking}, in the same folder.")
    features, barcodes = (
        [
            line.rstrip("\n").split("\t")
            for line in read_lines(name, request.encoding)
            if line.strip()
        ]
        for name in (genes, cells)
    )
    if values.shape != (len(features), len(barcodes)):
        raise ValueError(
            f"{path} has {values.shape[0]:,} features and {values.shape[1]:,} barcodes, but "
            f"{genes} has {len(features):,} lines and {cells} has {len(barcodes):,}. One is cut "
            "short, has a header, or is of another run. Copy all three again."
        )
    width = min(map(len, features))
    if width < min(3, max(map(len, features))):
        raise ValueError(f"The lines of {genes}, beside {path}, differ in length. Copy it again.")
    peaks = width == 3 and features[0][2].strip().isdigit()  # a place on a chromosome
    if peaks:
        features, width = [["{}:{}-{}".format(*row)] for row in features], 1
    titles = ["id", "name", "feature_type"][:width]
    notes = {title: [row[j].strip() for row in features] for j, title in enumerate(titles)}
    return _cells(path, values.T, notes, [row[0].strip() for row in barcodes], request)


def _beside(path: str, *kinds: str) -> str | None:
    """In GEO, the three files of a sample have the same prefix."""
    folder, name = os.path.split(path)
    if not (match := MATRIX.fullmatch(name)):
        return None
    pattern = rf"{re.escape(match[1])}[._-]?({'|'.join(kinds)})\.(tsv|txt)(\.(gz|bz2|xz|zst))?"
    found = sorted(f for f in os.listdir(folder or ".") if re.fullmatch(pattern, f, re.IGNORECASE))
    return os.path.join(folder, found[0]) if found else None


def _values(path: str) -> Any:
    from scipy.io import mmread

    data = read_bytes(path).removeprefix(b"\xef\xbb\xbf")
    banner = data[:200].partition(b"\n")[0].lower().split()
    if b"complex" in banner:
        raise ValueError(f"{path} holds complex numbers. Save their real parts or their moduli.")
    if not (head := HEAD.match(data)):
        raise ValueError(f"{path} lacks the line with the size of its matrix. Copy it again.")
    n, p = int(head[1]), int(head[2])
    entries = n * p if head[3] is None else int(head[3])
    lines = data.count(b"\n", head.end()) + (not data.endswith(b"\n"))
    if lines < entries and (head[3] or b"general" in banner):
        raise cut_short(path, f"it declares {count(entries, 'value')}, and has {lines:,}")
    require_room(path, 28 * entries + 100 * (n + p), f"{n:,} x {p:,} values")
    # SciPy would read 1,5 as 1, and 1.5 as 1 too where whole numbers are declared.
    allowed = b"0123456789+-.eE \t\r\n" + b"nNaAiIfF" * (b"integer" not in banner)
    if odd := data[head.end() :].translate(None, allowed):
        raise ValueError(f"{path} has {quote(odd[:1].decode('latin-1'))} in a number. Correct it.")
    first, _, rest = data.partition(b"\n")
    first = re.sub(rb"(?i)(unsigned-)?integer", b"real", first)
    options = {"spmatrix": False} if "spmatrix" in inspect.signature(mmread).parameters else {}
    values = mmread(io.BytesIO(first + b"\n" + rest.rstrip() + b"\n"), **options)
    return values if isinstance(values, np.ndarray) else values.tocsc()


def is_10x(node: Any) -> bool:
    parts = {"barcodes", "data", "indices", "indptr", "shape"}
    return hasattr(node, "keys") and parts <= set(node.keys())


def read_10x_hdf5(path: str, groups: dict[str, Any], request: Request) -> Table:
    """Before version 3, Cell Ranger wrote a group for each genome."""
    from scipy.sparse import csr_array

    if "features" in (group := next(iter(groups.values()))) and len(groups) == 1:
        about = {name: group["features"].get(name) for name in ("id", "name", "feature_type")}
    else:
        group = groups[choose(path, groups, request, "genome")]
        about, request = {"id": group["genes"], "name": group["gene_names"]}, Request()
    require_room(path, 28 * group["data"].size, count(group["data"].size, "count"))
    arrays = tuple(group[name][:] for name in ("data", "indices", "indptr"))
    values = csr_array(arrays, shape=tuple(group["shape"][:][::-1]))
    values.check_format()
    notes = {name: node.asstr()[:].tolist() for name, node in about.items() if node is not None}
    barcodes = group["barcodes"].asstr()[:].tolist()
    if values.shape != (len(barcodes), len(notes["id"])):
        raise ValueError(f"The barcodes and features of {path} do not fit its matrix.")
    return _cells(path, values, notes, barcodes, request)


def _cells(
    path: str, values: Any, notes: dict[str, list[str]], barcodes: list[str], request: Request
) -> Table:
    types = notes.get("feature_type", [GENES] * values.shape[1])
    kinds = list(dict.fromkeys(types))
    if request.key is None and GENES in kinds and len(kinds) > 1:
        kind = GENES
        warn(
            f"Left out {count(len(types) - types.count(kind), 'feature')} of {path} that are not "
            f"genes. To screen those, choose with key= from {listing(kinds)}."
        )
    else:
        kind = choose(path, kinds, request, "feature type")
    values = values.tocsc() if hasattr(values, "tocsc") else values
    if len(kinds) > 1:
        kept = [j for j, one in enumerate(types) if one == kind]
        values, notes = values[:, kept], {k: [v[j] for j in kept] for k, v in notes.items()}
    names = notes.get("name", notes["id"])
    return Table(path, values, names, barcodes, features_in="rows", notes=notes)
