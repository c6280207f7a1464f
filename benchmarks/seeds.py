"""The replicates of a simulation, on every core."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

from threadpoolctl import threadpool_limits

from pyscreen._engine.threads import usable_cores

__all__ = ["for_each"]


def for_each(replicate: Callable[[int], Any], seeds: Iterable[int]) -> list[Any]:
    """A process for each core, which is held to that core where the system allows it."""
    context = get_context("spawn")
    cores = context.SimpleQueue()
    for core in range(usable_cores()):
        cores.put(core)
    with ProcessPoolExecutor(usable_cores(), context, _settle, (cores,)) as pool:
        return list(pool.map(replicate, seeds))


def _settle(cores: Any) -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {sorted(os.sched_getaffinity(0))[cores.get()]})
    threadpool_limits(1)
    warnings.simplefilter("ignore", UserWarning)
