"""The one place where indices change between R's, which count from 1, and Python's."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

__all__ = ["from_r", "in_message", "plus_one", "to_r"]

PLACE = re.compile(r"(?<=at position )\d+|(?<=at row position )\d+")
RANGE = re.compile(r"(?<= holds )\d+(?=(?:\.0)?, which is not the index)|(?<=from 0 to )\d+")
SAME_NAME = re.compile(r"(?<=which is the name of columns )[\d, ]+")


def from_r(options: dict[str, Any]) -> dict[str, Any]:
    """The options, with R's indices as Python's."""
    found = dict(options)
    for option in "given", "columns":
        if found.get(option) is not None:
            found[option] = _columns(found[option], option)
    if isinstance(found.get("groups"), dict):
        found["groups"] = _groups(found["groups"], found["X"].shape[1])
    return found


def _columns(wanted: Any, option: str) -> Any:
    """Names and masks pass as they are."""
    if isinstance(wanted, dict):
        raise TypeError(
            f"{option} takes a vector of names or of indices, not a list. Use unlist()."
        )
    if np.ndim(wanted) > 1:
        return wanted
    wanted = np.atleast_1d(np.asarray(wanted))
    if wanted.dtype.kind not in "iuf":
        return wanted.tolist()
    wrong = wanted[~(np.isfinite(wanted) & (wanted >= 1) & (wanted == np.floor(wanted)))]
    if wrong.size:
        raise ValueError(
            f"{option} holds {'NA' if np.isnan(wrong[0]) else format(wrong[0], 'g')}. Give the "
            "names of columns, their indices from 1, or a logical vector without NA."
        )
    return list(dict.fromkeys(int(j) - 1 for j in wanted))


def _groups(groups: dict[Any, Any], p: int) -> Any:
    """R has one kind of list for the members of each group and for several partitions."""

    def is_partition(name: Any, value: Any) -> bool:
        if isinstance(value, dict):
            return True
        if np.shape(value) != (p,) or np.asarray(value).dtype == bool:
            return False
        return isinstance(name, int) or len(set(np.asarray(value).tolist())) < p

    if groups and all(is_partition(*item) for item in groups.items()):
        return [_groups(one, p) if isinstance(one, dict) else one for one in groups.values()]
    return {name: _columns([] if m is None else m, "groups") for name, m in groups.items()}


def to_r(fields: Any, paths: Iterable[str]) -> Any:
    """A copy in which these count from 1. The path "a.b" leads to b in each item of a."""
    found = dict(fields)
    for path in set(paths):
        key, _, rest = path.partition(".")
        if found.get(key) is not None:
            found[key] = [to_r(x, [rest]) for x in found[key]] if rest else plus_one(found[key])
    return found


def plus_one(value: Any) -> Any:
    if isinstance(value, dict):
        return {key + 1: plus_one(item) for key, item in value.items()}
    if isinstance(value, list) and value and np.ndim(value[0]):
        return [plus_one(item) for item in value]
    return np.add(value, 1, dtype=np.int32, casting="unsafe")


def in_message(text: str) -> str:
    def next_one(found: re.Match[str]) -> str:
        return str(int(found[0]) + 1)

    text = SAME_NAME.sub(lambda found: re.sub(r"\d+", next_one, found[0]), text)
    return RANGE.sub(next_one, PLACE.sub(next_one, text)).replace("from 0 to ", "from 1 to ")
