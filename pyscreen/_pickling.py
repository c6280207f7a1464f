"""The format of pickles: a dict of built-in types and arrays, with a version.

A pickle names only public classes, so private code can move. A change to any stored dict raises
FORMAT, and the dict's class hands `unpack` a migration.
"""

from collections.abc import Callable
from typing import Any

__all__ = ["FORMAT", "Plain", "pack", "unpack"]

FORMAT = 5


def pack(**fields: Any) -> dict[str, Any]:
    return {"format": FORMAT, **fields}


def unpack(state: dict[str, Any], *migrations: Callable[[dict[str, Any]], None]) -> dict[str, Any]:
    """The first migration brings the fields from format 1 to 2, the next from 2 to 3, and so on."""
    fields = dict(state)
    version = fields.pop("format")
    if version > FORMAT:
        raise ValueError("This object was saved by a newer pyscreen. Upgrade pyscreen-stats.")
    for migrate in migrations[version - 1 :]:
        migrate(fields)
    return fields


class Plain:
    """Its attributes are the arguments of its constructor, and are stored as they are."""

    def __getstate__(self) -> dict[str, Any]:
        return pack(**vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        type(self).__init__(self, **unpack(state))  # earlier formats may lack the last ones
