"""How many threads to run, and keeping those of BLAS out of their way."""

import math
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from pyscreen._options import whole_number

__all__ = ["single_threaded_blas", "thread_count", "usable_cores"]


@cache
def _container_quota() -> float:
    try:
        with open("/sys/fs/cgroup/cpu.max") as file:
            quota, period = file.read().split()
        return math.ceil(int(quota) / int(period))
    except (OSError, ValueError):  # no control group, or "max"
        return math.inf


def usable_cores() -> int:
    """The cores that this process may use, under its affinity and its container's quota."""
    affinity = getattr(os, "sched_getaffinity", None)
    return int(min(len(affinity(0)) if affinity else os.cpu_count() or 1, _container_quota()))


def thread_count(n_jobs: Any) -> int:
    """None and -1 mean every usable core, -2 all but one, and so on, as in scikit-learn."""
    wanted = -1 if n_jobs is None else whole_number("n_jobs", n_jobs, least=None)
    if wanted == 0:
        raise ValueError("n_jobs cannot be 0. Give a number of threads, or -1 for every core.")
    return wanted if wanted > 0 else max(1, usable_cores() + 1 + wanted)


@cache
def _blas(with_scipy: bool) -> tuple[Any, Any]:
    """The libraries whose limit holds for the process, and those where it holds for one thread.

    SciPy brings a library of its own, which can be found only once it is loaded.
    """
    from threadpoolctl import ThreadpoolController

    found = ThreadpoolController().select(user_api="blas")
    paths: dict[bool, list[str]] = {False: [], True: []}
    for library in found.lib_controllers:
        paths[_is_limited_by_thread(library)].append(library.filepath)
    return found.select(filepath=paths[False]), found.select(filepath=paths[True])


def _is_limited_by_thread(library: Any) -> bool:
    if library.internal_api == "openblas" and library.threading_layer != "openmp":
        return False
    try:
        return bool(library.info(debugging_info=True)["thread_limit_scope"] == "current_thread")
    except (TypeError, KeyError):  # an older threadpoolctl, whose limits hold for the process
        return False


class _Limit:
    """The first caller sets the limit of the process, and the last one lifts it."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.users = 0
        self.original: dict[Any, int] = {}  # the threads of each library that is held at one

    def hold(self, libraries: Any) -> None:
        for library in libraries.lib_controllers:
            threads = library.get_num_threads()
            if threads not in (None, 1):
                self.original[library] = threads
                library.set_num_threads(1)
        _let_go(libraries)

    def lift(self, libraries: Any) -> None:
        """While another thread's limit is in force this has no effect, and is tried again later."""
        for library, threads in list(self.original.items()):
            if library.get_num_threads() == 1:
                library.set_num_threads(threads)
            if library.get_num_threads() != 1:
                del self.original[library]
        _let_go(libraries)


def _let_go(libraries: Any) -> None:
    """threadpoolctl 3.8 heeds only the thread that set a limit, until that leaves a with block."""
    with libraries.limit():
        pass


_limit = _Limit()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: setattr(_limit, "lock", threading.Lock()))


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """BLAS threads spin after a call, taking cores from ours, and their number changes sums."""
    with _limit.lock:
        shared, own = _blas("scipy.linalg" in sys.modules)
        _limit.hold(shared)
        limiter = own.limit(limits=1)
        _limit.users += 1
    try:
        yield
    finally:
        limiter.restore_original_limits()
        with _limit.lock:
            _limit.users -= 1
            if _limit.users == 0:
                _limit.lift(shared)
