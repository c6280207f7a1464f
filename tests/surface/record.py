"""What programs can call: Python signatures, command-line flags and R formals, each in order.

At a release, `python -m tests.surface.record` adds what is new to released.json.
"""

import argparse
import dataclasses
import inspect
import json
import re
from pathlib import Path

import pyscreen as ps
from pyscreen._cli.parser import build_parser

RELEASED = Path(__file__).with_name("released.json")
R = Path(__file__).parents[2] / "r-bridge"


def signature(function):
    """A parameter is `name`, or `name=` with a default. * marks one that takes no position."""
    marks = {"KEYWORD_ONLY": "*", "VAR_KEYWORD": "**", "POSITIONAL_ONLY": "/"}
    return [
        marks.get(one.kind.name, "") + name + "=" * (one.default is not one.empty)
        for name, one in inspect.signature(function).parameters.items()
    ]


def members(owner, path):
    """Those that the package itself defines."""
    own = [base for base in owner.__mro__ if base.__module__.startswith("pyscreen")]
    for base in own:
        for name in {*vars(base), *vars(base).get("__annotations__", ())}:
            value = getattr(owner, name, None)
            if name == "__init__" or not (name.startswith("_") or name.startswith("set_fit")):
                yield f"{path}.{name}", signature(value) if inspect.isfunction(value) else []
    if dataclasses.is_dataclass(owner):
        yield f"{path}.__init__", signature(owner.__init__)


def python(module=ps):
    found = {}
    for name in module.__all__:
        value, path = getattr(module, name), f"{module.__name__}.{name}"
        found[path] = signature(value) if inspect.isfunction(value) else []
        if inspect.ismodule(value):
            found |= python(value)
        elif inspect.isclass(value):
            found |= members(value, path)
    return found


def command_line(parser=None):
    """Flags have no order, so each is an entry."""
    parser, found = parser or build_parser(), {}
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                found |= command_line(command)
        for flag in action.option_strings:
            found[f"{parser.prog} {flag}"] = ["value"] * (action.nargs != 0)
    return found


def r():
    namespace = (R / "NAMESPACE").read_text()
    names = re.findall(r"export\((\w+)\)", namespace)
    names += [".".join(pair) for pair in re.findall(r"S3method\((?:\w+::)?(.+),(.+)\)", namespace)]
    code, found = "\n".join(path.read_text() for path in (R / "R").glob("*.R")), {}
    for name in names:
        head = re.search(rf"^{re.escape(name)} <- function\((.*?)\) (?:\{{|\w)", code, re.M | re.S)
        formals = re.sub(r'"[^"]*"|\([^()]*\)', "", head[1]).split(",")
        found[name] = [re.sub(r" ?=.*", "=", one.strip()) for one in formals if one.strip()]
    return found


SIDES = {"python": python, "command line": command_line, "r": r}


def broken(released, current):
    """The entries that are gone, or whose old parameters do not come first and as they were."""

    def holds(old, new):
        if old and old[-1].startswith(("**", "...")):  # what takes the rest stays last
            return old[-1] in new and holds(old[:-1], [one for one in new if one != old[-1]])
        kept = len(new) >= len(old) and all(
            b in (a, f"{a}=") for a, b in zip(old, new, strict=False)
        )
        return kept and all(one.endswith("=") or one[:2] in ("**", "..") for one in new[len(old) :])

    return [k for k, old in released.items() if k not in current or not holds(old, current[k])]


if __name__ == "__main__":
    before = json.loads(RELEASED.read_text()) if RELEASED.exists() else {}
    now = {side: dict(sorted(find().items())) for side, find in SIDES.items()}
    assert not any(broken(entries, now[side]) for side, entries in before.items())
    sides = (
        f'"{side}": {{\n' + ",\n".join(f'"{k}": {json.dumps(v)}' for k, v in each.items()) + "\n}"
        for side, each in now.items()
    )
    RELEASED.write_text("{\n" + ",\n".join(sides) + "\n}\n")
