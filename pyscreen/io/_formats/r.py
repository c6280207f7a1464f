"""The tables of .rds and .RData files, and the variables that were saved with them."""

import warnings
from dataclasses import replace

from pyscreen._messages import listing, quote, warn
from pyscreen.io._bytes import read_bytes
from pyscreen.io._formats.r_objects import RObject
from pyscreen.io._readers import choose, library
from pyscreen.io._table import Request, Table, from_frame

__all__ = ["read_r"]


def read_r(path: str, request: Request) -> Table:
    objects = _objects(path)
    experiments = {name: found for name, value in objects.items() if (found := _assays(value))}
    matrices = [name for name, value in objects.items() if name in experiments or _is_matrix(value)]
    frames = [name for name, v in objects.items() if _is_frame(v) and v.frame.shape[1] > 1]
    # Beside a matrix, data frames describe the samples.
    keys = [name for name in objects if name in matrices + frames]
    assays = {
        assay if len(experiments) == 1 and assay not in keys else f"{name}/{assay}": (name, assay)
        for name, found in experiments.items()
        for assay in found
    }
    if not keys and request.describes_samples:  # a vector alone
        keys = frames = [name for name, v in objects.items() if _is_frame(v) or v.columns(name)]
    if not keys:
        _refuse(path, objects)
    key = choose(path, [*keys, *assays] if request.key else matrices or frames, request, "table")
    name, assay = assays.get(key, (key, None))
    table: Table | None
    if name in experiments:
        table = _experiment(path, objects[name], experiments[name], assay, request)
    else:
        table = _matrix(path, objects[name]) if name in matrices else _about(path, name, objects)
    assert table is not None
    others = (_about(f"{k} of {path}", k, objects) for k in objects if k not in (name, *matrices))
    return replace(table, companions=list(filter(None, others)))


def _objects(path: str) -> dict[str, RObject]:
    """By name; a list counts as its elements."""
    parser = library("rdata", path).parser
    data = read_bytes(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of guessing the kind of file
            pending = [("x", RObject(parser.parse_data(data).object))]
    except (ValueError, NotImplementedError, RecursionError) as error:
        raise ValueError(
            f"{path} cannot be read ({error}). It is cut short, or holds raw bytes or a reference "
            "class. In R, save only the matrix and the data frame of its samples; an old object "
            "of Bioconductor may need only updateObject."
        ) from error
    found: dict[str, RObject] = {}
    for name, value in pending:
        listed = value.kind == "LIST" or "names" in value.attributes or value is pending[0][1]
        if value.kind in ("VEC", "LIST") and listed and not _is_frame(value):
            pending += [
                (key or f"{name}{j + 1}", one) for j, (key, one) in enumerate(value.items())
            ]
        else:
            found[f"{name}.{len(found)}" if name in found else name] = value
    return found


def _refuse(path: str, objects: dict[str, RObject]) -> None:
    if any(value.is_a("Seurat") for value in objects.values()):
        raise ValueError(
            f"{path} holds a Seurat object. Save Seurat::as.SingleCellExperiment of it instead."
        )
    if any(value.kind == "STR" and len(value.shape) == 2 for value in objects.values()):
        raise ValueError(f"{path} has a matrix of text. Save numbers, or a data frame.")
    others = (value for value in objects.values() if not _is_frame(value))
    classes = [found[0] for value in others if (found := value["class"].texts())]
    raise ValueError(
        f"{path} has 0 tables{f', but objects of the class {listing(classes)}' * bool(classes)}. "
        "Save a matrix, a data frame, an ExpressionSet or a SummarizedExperiment in it."
    )


def _is_frame(value: RObject) -> bool:
    return value.is_a("data.frame") or {"listData", "nrows"} <= set(value.attributes)


def _is_matrix(value: RObject) -> bool:
    dense = value.is_numeric and len(value.shape) == 2 and value.shape[1] > 1
    return "Dim" in value.attributes or (dense and not value.is_a("Surv"))


def _matrix(path: str, value: RObject) -> Table:
    if value.is_numeric and len(value.shape) == 2 and not value.is_a("SnpMatrix"):
        labels, names = value.sides()
        return Table(path, value.floats(), names, labels)
    if not value.is_a("dgCMatrix"):
        kind = (value["class"].texts() or ["matrix that is not of numbers"])[0]
        raise ValueError(f"{path} has a {kind}. Save it as a matrix or a dgCMatrix.")
    from scipy.sparse import csc_array

    arrays = tuple(value[slot].parsed.value for slot in "xip")
    values = csc_array(arrays, shape=tuple(value["Dim"].parsed.value))
    values.check_format()
    labels, names = value.sides("Dimnames")
    return Table(path, values, names, labels)


def _about(path: str, name: str, objects: dict[str, RObject]) -> Table | None:
    """A data frame, a vector or a Surv, with the names of its rows."""
    import pandas as pd

    value = objects[name]
    if _is_frame(value):
        return from_frame(path, value.frame)
    if not (columns := value.columns(name)):
        return None
    if value.is_a("Surv") and sum(other.is_a("Surv") for other in objects.values()) > 1:
        first = next(other for other in objects.values() if other.is_a("Surv"))
        columns = [(f"{name}.{title}", one) for title, one in columns] + columns * (value is first)
    return from_frame(path, pd.DataFrame(dict(columns), value.sides()[0]))


def _assays(value: RObject) -> dict[str, RObject]:
    """The matrices of an ExpressionSet or a SummarizedExperiment, the usual one first."""
    if "phenoData" in value.attributes:
        return dict(sorted(value["assayData"].items(), key=lambda item: item[0] != "exprs"))
    if "colData" not in value.attributes:
        return {}
    assays = value["assays"]["data"]["listData"].items()
    return {name or str(j + 1): one for j, (name, one) in enumerate(assays)}


def _experiment(
    path: str, value: RObject, assays: dict[str, RObject], assay: str | None, request: Request
) -> Table:
    about = value["colData"] if "colData" in value.attributes else value["phenoData"]["data"]
    samples = about.frame
    if request.describes_samples:
        return from_frame(path, samples)
    if assay is None:
        assay = next(iter(assays))
        if len(assays) > 1 and assay != "exprs":
            warn(
                f"{path} is read by its first assay, {quote(assay)}. For another, choose with "
                f"key= from {listing(list(assays))}."
            )
    matrix, ranges = _matrix(path, assays[assay]), value["rowRanges"]
    places = value, ranges["ranges"], ranges["partitioning"]
    names = next(filter(None, (place["NAMES"].texts() for place in places)), matrix.labels)
    labels = about["rownames"].texts() or matrix.names
    if len(samples) != matrix.p:
        raise ValueError(f"{path} describes {len(samples):,} samples, but measures {matrix.p:,}.")
    if labels and sorted(labels) == sorted(samples.index) and samples.index.is_unique:
        samples = samples.loc[labels]
    return Table(
        path, matrix.values.T, names, labels, beside=dict(samples.items()), features_in="rows"
    )
