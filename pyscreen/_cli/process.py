"""The command as a process of its own, which may take liberties that a library may not."""

import atexit
import gc
import importlib.util
import os
import sys
from contextlib import suppress
from typing import NoReturn

import numpy as np

from pyscreen._cli.run import main

__all__ = ["command"]

UNUSED = "numpy.f2py", "numpy.testing"  # which SciPy imports with `from numpy import *`


def command() -> NoReturn:
    statuses: list[int] = []
    atexit.register(_leave, statuses)  # before those of any library, so it runs after them
    for name in UNUSED:
        _defer(name)
    # SciPy's BLAS would start threads that spin, on the cores that write the table.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
    gc.disable()  # modules and the names of features are many objects, and none is garbage
    statuses.append(main(once_read=_collect_from_now_on))
    sys.exit(statuses[0])


def _defer(name: str) -> None:
    """Have this part of NumPy loaded when it is used, and not when it is imported."""
    if name not in sys.modules and (spec := importlib.util.find_spec(name)) and spec.loader:
        spec.loader = importlib.util.LazyLoader(spec.loader)
        sys.modules[name] = module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        setattr(np, name.partition(".")[2], module)


def _collect_from_now_on() -> None:
    gc.freeze()
    gc.enable()


def _leave(statuses: list[int]) -> None:
    """Without taking the modules apart, which is slow. An uncaught error ends as usual."""
    if statuses == [0]:
        with suppress(OSError):
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(0)
