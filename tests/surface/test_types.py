"""What an editor and a type checker can tell a user."""

import inspect
import subprocess
import sys
from functools import reduce
from pathlib import Path
from typing import Any, Literal, get_args, get_origin, get_type_hints

import pytest

import pyscreen as ps
from pyscreen._families import FAMILIES, FamilyName
from pyscreen._methods.catalogue import CATALOGUE
from tests.surface.record import python

SCRIPT = """
import numpy as np
import pyscreen as ps

X, y = np.ones((5, 2)), [0, 1, 0, 1, 1]
ps.sis(X, y, family="binomial", adjust={"age": X[:, 0]}, given=[0], random_state=0).names
ps.isis(X.tolist(), ps.Surv(X[:, 0], y), penalty="SCAD", random_state=np.random.default_rng())
ps.tsa_sis([(X, y), (X, y)], keep=ps.rules.FDR(correction="by")).refit({"a": (X, y)})
ps.sis(X, y, family="binomal")  # wrong
ps.Screener(family="Cox")  # wrong
ps.tilting(X, y, family="cox")  # wrong
ps.rank_sis(X, y, adjust=X)  # wrong
ps.penalized(X, y, tune="gcv")  # wrong
"""


def test_a_misspelt_option_fails_mypy(tmp_path):
    pytest.importorskip("mypy")
    (script := tmp_path / "script.py").write_text(SCRIPT)
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", script]
    root = Path(ps.__file__).parent.parent
    output = subprocess.run(command, cwd=root, capture_output=True, text=True).stdout
    lines = {int(line.split(":")[1]) for line in output.splitlines() if ": error:" in line}
    assert lines == {i for i, line in enumerate(SCRIPT.split("\n"), 1) if "wrong" in line}, output


def test_few_parameters_are_any():
    public = [reduce(getattr, path.split(".")[1:], ps) for path, on in python().items() if on]
    hints = [(f, *item) for f in public for item in inspect.get_annotations(f).items()]
    loose = [(f, name) for f, name, hint in hints if name != "return" and hint in ("Any", Any)]
    assert len(hints) > 500
    assert len(loose) <= 10, loose


@pytest.mark.parametrize("entry", CATALOGUE.values(), ids=CATALOGUE)
def test_string_options_are_literals(entry):
    hints = get_type_hints(entry.function)
    for name, parameter in entry.parameters.items():
        assert hints[name] not in (str, str | None)
        if isinstance(parameter.default, str):
            kinds = [k for k in (hints[name], *get_args(hints[name])) if get_origin(k) is Literal]
            assert parameter.default in get_args(kinds[0])


def test_the_literal_names_every_family():
    assert get_args(FamilyName) == tuple(FAMILIES)
