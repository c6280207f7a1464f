"""The Python side of the R package, where a change here could break it unseen."""

import ast
import re
from pathlib import Path

import numpy as np
import pytest

import pyscreen as ps
from pyscreen._methods.catalogue import CATALOGUE, parameters
from pyscreen._reticulate import PROTOCOL
from pyscreen._reticulate.wording import PHRASES, in_r_terms

ROOT = Path(ps.__file__).parent
R = Path(__file__).parent.parent / "r-bridge"
COUNTS = {"df", "entry_steps", "partitions.sizes", "block_sizes", "kappa"}
needs_r_sources = pytest.mark.skipif(not R.exists(), reason="a source archive lacks the R package")


@needs_r_sources
def test_every_method_is_exported_in_r():
    exported = re.findall(r"export\((\w+)\)", (R / "NAMESPACE").read_text())
    assert len(CATALOGUE) > 20
    assert set(CATALOGUE) <= set(exported)


@needs_r_sources
def test_both_sides_are_of_one_release():
    assert f"Version: {ps.__version__}\n" in (R / "DESCRIPTION").read_text()
    assert f"protocol <- {PROTOCOL}L" in (R / "R" / "python.R").read_text()


def integer_arrays(value, path=()):
    if isinstance(value, dict):
        for name, item in value.items():
            yield from integer_arrays(item, (*path, name) if isinstance(name, str) else path)
    elif isinstance(value, list):
        for item in value:
            yield from integer_arrays(item, path)
    elif isinstance(value, np.ndarray) and value.dtype.kind in "iu":
        yield ".".join(path)


def test_whole_numbers_in_details_are_known_as_indices_or_as_counts():
    data, found = ps.simulate.regression(60, 20, random_state=0), set()
    needed = {"groups": np.arange(20) // 4, "study": np.arange(60) % 2, "n_resamples": 5}
    needed["index"] = np.arange(60) % 7
    for name, entry in CATALOGUE.items():
        method = entry.function
        if name != "tsa_from_z":
            options = {key: value for key, value in needed.items() if key in parameters(method)}
            result = method(data.X, data.y, random_state=0, **options)
            found |= set(integer_arrays(result.details)) - set(result._legend.indices)
    assert found == COUNTS


def messages(without):
    sources = [path for path in ROOT.rglob("*.py") if path.name != without]
    nodes = [node for path in sources for node in ast.walk(ast.parse(path.read_bytes()))]
    return "\n".join(str(node.value) for node in nodes if isinstance(node, ast.Constant))


def test_every_reworded_phrase_is_in_a_message():
    text = messages(without="wording.py")
    assert [phrase for phrase in PHRASES if phrase not in text] == []


def test_rewording_leaves_the_users_names():
    message = "X lacks 'pass X.T', \"X's 1.0\" and 'None'; got None, so pass X.T."
    assert (
        in_r_terms(message) == "x lacks 'pass X.T', \"X's 1.0\" and 'None'; got NULL, so pass t(x)."
    )
