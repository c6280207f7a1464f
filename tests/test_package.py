"""The shape of the package: its imports, its public names and its build."""

import ast
import importlib
import inspect
import os
import re
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest

import pyscreen as ps
from pyscreen import _ext

ROOT = Path(ps.__file__).parent
# A sub-package imports only from itself, from earlier ones, and from the helper modules.
LAYERS = [
    "_ext", "_data", "_families", "_inputs", "_scores", "_inference", "_statistics", "_equations",
    "_fitting", "rules", "_result", "_engine", "partitions", "_procedures", "_methods", "compat",
    "_rpy2", "datasets", "metrics", "simulate", "plots", "io", "_cli", "_reticulate",
]  # fmt: skip
PUBLIC = [
    ps,
    ps.compat,
    ps.datasets,
    ps.io,
    ps.metrics,
    ps.partitions,
    ps.plots,
    ps.rules,
    ps.simulate,
]


def python(code, **variables):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, env={**os.environ, **variables}, capture_output=True, text=True)


def test_imports_run_one_way():
    for path in ROOT.glob("*/*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("pyscreen"):
                targets = node.module.split(".")[1:2] or [alias.name for alias in node.names]
                for target in set(targets) & set(LAYERS):
                    assert LAYERS.index(target) <= LAYERS.index(path.parent.name), path


def test_every_module_lists_its_names():
    for path in ROOT.rglob("*.py"):
        name = ".".join(path.relative_to(ROOT.parent).with_suffix("").parts)
        module = importlib.import_module(name.removesuffix(".__init__"))
        assert all(hasattr(module, name) for name in module.__all__)


@pytest.mark.parametrize("module", PUBLIC, ids=lambda module: module.__name__)
def test_public_names_are_listed_and_documented(module):
    names = {name for name in dir(module) if not name.startswith("_")}
    assert names == set(module.__all__) - {"__version__"}
    for name in names:
        value = getattr(module, name)
        assert ">>>" in value.__doc__ if inspect.isfunction(value) else value.__doc__


def test_screening_an_array_loads_no_heavy_library():
    heavy = {"lifelines", "matplotlib", "pandas", "rpy2", "scipy", "sklearn", "statsmodels", "tqdm"}
    heavy |= {"dask", "pyarrow"}
    loaded = python(
        "import sys, pyscreen as ps; ps.sis([1, 2, 3, 5], [0, 1, 0, 1], family='binomial');"
        "print(*sys.modules)"
    ).stdout.split()
    assert "pyscreen" in loaded
    assert not heavy & set(loaded)


@pytest.mark.parametrize("level", _ext.LEVELS)
def test_the_environment_forces_a_level(level):
    code = "import pyscreen as ps; ps.show_config(); print(ps._ext.newton.__name__)"
    output = python(code, PYSCREEN_SIMD=level).stdout
    assert re.search(f"vector level +{level}\n", output)
    assert output.endswith(f"newton_{level}\n")


def test_a_level_that_cannot_run_is_refused():
    assert "choose from: baseline" in python("import pyscreen", PYSCREEN_SIMD="avx9").stderr


def test_importing_keeps_subnormal_numbers():
    assert sys.float_info.min / 2 > 0


def test_the_extra_all_holds_everything_that_needs_no_r():
    extras = {}
    for line in metadata.requires("pyscreen-stats"):
        if found := re.fullmatch(r'(.*); extra == "(\w+)"', line):
            extras.setdefault(found[2], set()).add(found[1])
    everything, _ = extras.pop("all"), extras.pop("r")
    assert everything == set().union(*extras.values())
