"""The objects that rdata parses from R's files, converted only where they are used.

rdata's own conversion loses repeated names and the names of factors, and stops at any code that
an object holds. Nothing in a file is run.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from pyscreen._data.values import to_floats
from pyscreen.io._table import as_text

__all__ = ["RObject"]

LATIN1 = 1 << 2  # among the flags of a string
SURV_COLUMNS = {"right": ["time", "status"], "counting": ["start", "stop", "status"]}


class RObject:
    """What is absent is an object of the kind NILVALUE, so that look-ups can be chained."""

    def __init__(self, parsed: Any = None) -> None:
        while parsed is not None and parsed.info.type.name == "REF":
            parsed = parsed.referenced_object
        self.parsed = parsed
        self.kind: str = "NILVALUE" if parsed is None else parsed.info.type.name

    @cached_property
    def attributes(self) -> dict[str, RObject]:
        return dict(RObject(getattr(self.parsed, "attributes", None)).items())

    def __getitem__(self, name: str) -> RObject:
        """An attribute, or the slot of an S4 object."""
        return self.attributes.get(name, RObject())

    def is_a(self, name: str) -> bool:
        return name in (self["class"].texts() or ())

    @property
    def is_numeric(self) -> bool:
        return self.kind in ("LGL", "INT", "REAL")

    @property
    def shape(self) -> tuple[int, ...]:
        """Of a vector or an array; otherwise empty."""
        if not (self.is_numeric or self.kind == "STR"):
            return ()
        dim = self["dim"]
        return tuple(map(int, dim.parsed.value)) if dim.is_numeric else (len(self.parsed.value),)

    def items(self) -> Iterator[tuple[str, RObject]]:
        """Of a list, a pairlist or an environment. A name may repeat, or be empty."""
        if self.kind == "VEC":
            names = self["names"].texts() or [""] * len(self.parsed.value)
            yield from zip(names, map(RObject, self.parsed.value), strict=True)
        elif self.kind == "ENV":
            buckets = [one for _, one in RObject(self.parsed.value.hash_table).items()]
            for bucket in [RObject(self.parsed.value.frame), *buckets]:
                yield from bucket.items()
        node = self
        while node.kind == "LIST":
            tag = RObject(node.parsed.tag)
            name = _decode(RObject(tag.parsed.value).parsed) if tag.kind == "SYM" else ""
            yield name or "", RObject(node.parsed.value[0])
            node = RObject(node.parsed.value[1])

    def texts(self) -> list[str] | None:
        if self.kind == "STR":
            return [_decode(one) or "" for one in self.parsed.value]
        return list(map(as_text, self.parsed.value.tolist())) if self.is_numeric else None

    def sides(self, attribute: str = "dimnames") -> list[list[str] | None]:
        """The names of the rows and of the columns."""
        found = [side.texts() for _, side in self[attribute].items()] or [self["names"].texts()]
        return [*found, None][:2]

    def floats(self) -> Any:
        values = self.parsed.value
        if self.is_a("integer64"):
            values = np.ma.masked_equal(np.asarray(values, float).view(np.int64), -(2**63))
        return to_floats(values).reshape(self.shape, order="F")

    def columns(self, name: str) -> list[tuple[str, Any]]:
        """As the columns of a data frame: one for a vector, and several for a matrix."""
        import pandas as pd

        if self.is_a("Rle"):
            repeats = self["lengths"].parsed.value
            return [(title, one.repeat(repeats)) for title, one in self["values"].columns(name)]
        if self.is_a("factor"):
            levels = [_decode(one) for one in self["levels"].parsed.value]
            codes = np.nan_to_num(self.floats()).astype(int).ravel()
            classes = np.array([None, *levels], object)[codes]
            known = [level for level in dict.fromkeys(levels) if level is not None]
            return [(name, pd.Categorical(classes, known, self.is_a("ordered")))]
        if not 1 <= len(self.shape) <= 2:
            return []
        if self.is_numeric:
            values = self.floats()
            for code in self["na_values"].floats() if self["na_values"].is_numeric else ():
                values = np.where(values == code, np.nan, values)  # haven's, from SPSS
        else:
            values = np.array([_decode(one) for one in self.parsed.value], object)
        parts = list(values.reshape(self.shape[0], -1, order="F").T) if values.size else [values]
        if self.is_a("Surv"):
            titles = SURV_COLUMNS.get((self["type"].texts() or [""])[0], [])
            return list(zip(titles, parts, strict=False))
        if len(parts) == 1:
            return [(name, parts[0])]
        titles = self.sides()[1] or [str(j + 1) for j in range(len(parts))]
        return [(f"{name}.{title}", part) for title, part in zip(titles, parts, strict=True)]

    @cached_property
    def frame(self) -> Any:
        """Of a data.frame, or of Bioconductor's DataFrame."""
        import pandas as pd

        index: Any
        if self.kind == "S4":
            items = self["listData"].items()
            index = self["rownames"].texts() or pd.RangeIndex(int(self["nrows"].floats()[0]))
        else:
            items, rows = self.items(), self["row.names"]
            index = rows.texts() or []
            if rows.kind == "INT" and len(index) == 2 and not index[0]:  # NA, and their number
                index = pd.RangeIndex(1, abs(int(index[1])) + 1)
        columns: list[tuple[str, Any]] = []
        for name, column in items:
            columns += column.columns(name) or [(name, ["a list"] * len(index))]
        frame = pd.DataFrame(dict(enumerate(values for _, values in columns)), index)
        return frame.set_axis([name for name, _ in columns], axis=1)


def _decode(string: Any) -> str | None:
    if string.value is None:
        return None
    try:
        return str(string.value.decode("latin-1" if string.info.gp & LATIN1 else "utf-8"))
    except UnicodeDecodeError:  # in the code page of the machine that saved it
        return str(string.value.decode("cp1252", "replace"))
