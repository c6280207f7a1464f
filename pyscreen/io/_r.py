"""The objects of .rds and .RData files. Nothing in them is run."""

import warnings
from typing import Any

import numpy as np

from pyscreen._data.values import is_pandas, to_floats
from pyscreen.io._table import Table, as_text, from_frame

__all__ = ["as_companion", "from_r", "is_table", "r_objects"]


def r_objects(rdata: Any, path: str) -> dict[str, Any]:
    """By name; a list counts as its elements."""

    def surv(values: Any, attributes: Any) -> dict[str, Any]:
        if np.shape(values)[1] != 2 or attributes["type"][0] != "right":
            return {}
        return dict(zip(("time", "status"), np.asarray(values).T, strict=True))

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of each class that is read as the one that it extends
        classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "Surv": surv}
        parsed = rdata.parser.parse_file(path)
        pending = [("x", rdata.conversion.convert(parsed, classes, default_encoding="utf8"))]
    found: dict[str, Any] = {}
    for name, value in pending:
        if isinstance(value, dict):
            pending += [(str(key), item) for key, item in value.items()]
        else:
            found[f"{name}.{len(found)}" if name in found else name] = value
    return found


def is_table(value: Any) -> bool:
    return hasattr(value, "Dim") or (getattr(value, "ndim", 0) == 2 and value.shape[1] > 1)


def from_r(path: str, value: Any) -> Table:
    if is_pandas(value, "DataFrame"):
        return from_frame(path, value)
    if hasattr(value, "Dim"):
        from scipy.sparse import csc_array

        if vars(value)["class"][0] != "dgCMatrix":
            raise ValueError(f"{path} has a {vars(value)['class'][0]}. Save it as a dgCMatrix.")
        values, sides = csc_array((value.x, value.i, value.p), shape=value.Dim), value.Dimnames
        sides = list(sides.values()) if isinstance(sides, dict) else sides
    else:
        values = np.asarray(value.values) if hasattr(value, "coords") else value
        sides = (
            [value.coords.get(side) for side in value.dims] if values is not value else [None] * 2
        )
        if values.dtype.kind in "US":
            raise ValueError(f"{path} has a matrix of text. Save numbers, or a data frame.")
        values = to_floats(values)
    labels, names = (s if s is None else list(map(as_text, np.asarray(s).tolist())) for s in sides)
    return Table(path, values, names, labels)


def as_companion(path: str, name: str, value: Any) -> Table | None:
    """A vector or a data frame, which may describe the samples of another object."""
    import pandas as pd

    if not is_pandas(value, "DataFrame"):
        if getattr(value, "ndim", 0) not in (1, 2) or np.shape(value)[1:] not in ((), (1,)):
            return None
        labels = value.coords.get(value.dims[0]) if hasattr(value, "coords") else None
        column = value.values if hasattr(value, "coords") else value
        value = pd.DataFrame({name: column[:, 0] if column.ndim == 2 else column})
        value = value if labels is None else value.set_axis(np.asarray(labels))
    return from_frame(f"{name} of {path}", value)
