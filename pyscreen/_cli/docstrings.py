"""Help texts, from the docstrings."""

import inspect
import re
from collections.abc import Callable
from typing import Any

from pyscreen import io
from pyscreen._methods.catalogue import CATALOGUE

__all__ = ["described", "headline"]

ENTRY = re.compile(r"^(\w+(?:, \w+)*)(?: : (.*))?\n((?:    .*\n?)*)", re.MULTILINE)
REFERENCE = re.compile(r"(?:[Aa]s in|are those of) :func:`(\w+)`")


def headline(function: Callable[..., Any]) -> str:
    return _plain((inspect.getdoc(function) or "").partition("\n")[0])


def described(function: Callable[..., Any], option: str) -> str:
    """What the docstring says of the option, following "As in ..." to other functions."""
    text = inspect.getdoc(function) or ""
    section = text.partition("Parameters\n----------\n")[2].partition("\n\n")[0] + "\n"
    listed = (entry[1:] for entry in ENTRY.findall(section) if option in entry[0].split(", "))
    opening = "" if section.strip() else text.partition("\n\n")[2].partition(".")[0]
    kind, body = next(listed, ("", opening))
    body = " ".join(body.split())
    if found := REFERENCE.search(body) if body.startswith(("As in", "The arguments")) else None:
        other = CATALOGUE[found[1]].function if found[1] in CATALOGUE else vars(io).get(found[1])
        inherited = described(other, option) if other else ""
        return inherited or _plain(body)
    choices = re.match(r"\{(.*?)\}", kind)
    return _plain(" ".join(filter(None, [choices and f"One of {choices[1]}.", body])))


def _plain(text: str) -> str:
    text = re.sub(r":\w+:`([^`<]*?)(?: <.*?>)?`", r"\1", text)
    return text.replace("``", "").replace('"', "")
