"""The format of pickles: a dict of built-in types and arrays, with a version.

A pickle names only public classes, so private code can move. A change to any stored dict raises
FORMAT and adds its migration to `unpack`.
"""

from __future__ import annotations

from typing import Any

__all__ = ["FORMAT", "pack", "unpack"]

FORMAT = 1


def pack(**fields: Any) -> dict[str, Any]:
    return {"format": FORMAT, **fields}


def unpack(state: dict[str, Any]) -> dict[str, Any]:
    fields = dict(state)
    if fields.pop("format") > FORMAT:
        raise ValueError("This object was saved by a newer pyscreen. Upgrade pyscreen-stats.")
    return fields
