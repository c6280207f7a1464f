"""From plain data to what reticulate carries to R unchanged."""

from numbers import Real
from typing import Any

import numpy as np

from pyscreen._data.survival import Surv

__all__ = ["encode"]


def encode(value: Any) -> dict[str, Any]:
    if value is None:
        return {"kind": "null"}
    if isinstance(value, Surv):
        return {"kind": "surv", "time": np.array(value.time), "event": value.event.astype(float)}
    if isinstance(value, dict):
        items = [encode(item) for item in value.values()]
        return {"kind": "list", "items": items, "names": _vector([_text(key) for key in value])}
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        return _numbers(value)
    items = list(value) if np.iterable(value) and not isinstance(value, str) else [value]
    if all(isinstance(item, str | Real | np.bool_) for item in items):
        return _vector(items)
    return {"kind": "list", "items": [encode(item) for item in items]}


def _numbers(array: Any) -> dict[str, Any]:
    whole = array.dtype.kind in "iu" and (
        array.dtype.itemsize <= 4 or np.abs(array).max(initial=0) < 2**31
    )
    dtype = bool if array.dtype == bool else np.int32 if whole else np.float64
    return {"kind": "numbers", "values": np.asfortranarray(array, dtype)}


def _vector(items: list[Any]) -> dict[str, Any]:
    if items and not any(isinstance(item, str) for item in items):
        return _numbers(np.array(items))
    return {"kind": "strings", "values": [_text(item) for item in items]}


def _text(label: Any) -> str:
    return f"{label:.15g}" if isinstance(label, float) else str(label)
