"""The one place that walks the blocks of a matrix: threads, progress and Ctrl-C."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np

from pyscreen._data.matrix import Matrix
from pyscreen._data.predictors import not_finite_error
from pyscreen._engine.progress import Progress
from pyscreen._engine.threads import thread_count
from pyscreen._statistics.base import Flag, Scores, Statistic
from pyscreen._typing import Array, Floats

__all__ = ["Executor"]

Evaluate = Callable[[Floats], tuple[Array, ...]]

# Times are nanoseconds, as estimated from a statistic's cost.
SMALL_JOB = 5e5  # a thread gets at least this much work
SHORTEST_BLOCK = 4e5
LONGEST_BLOCK = 2e7
SLOW_BLOCK = 5e7  # above this the calling thread only waits, so that it sees Ctrl-C at once
COPY_COST = 1.0  # for one value

TILE = 8  # columns in the widest vector
SMALLEST_COPY, LARGEST_COPY = 2**18, 2**21  # bytes; between them, 2% of X over all threads


class NotFiniteError(Exception):
    """Stops the walk at the first block with NaN or inf."""


class Executor:
    def __init__(self, n_jobs: Any = None, progress: Any = None) -> None:
        if progress not in (None, True, False):
            raise ValueError(f"progress must be True, False or None; got {progress!r}.")
        self.threads, self.progress = thread_count(n_jobs), progress

    def score(self, matrix: Matrix, statistic: Statistic) -> Scores:
        """Apply a statistic to every column."""

        def evaluate(block: Floats) -> tuple[Array, ...]:
            arrays = statistic.evaluate(block)
            if Flag.NOT_FINITE.value in arrays[-1]:
                raise NotFiniteError
            return arrays

        try:
            return statistic.finish(*self.walk(matrix, evaluate, statistic.cost))
        except NotFiniteError:
            raise self.not_finite_error(matrix) from None

    def not_finite_error(self, matrix: Matrix) -> ValueError:
        """The error for a matrix that holds NaN or inf, with all such columns counted."""
        (finite,) = self.walk(matrix, _finite_columns, COPY_COST)
        return not_finite_error(matrix, np.flatnonzero(~finite))

    def walk(self, matrix: Matrix, evaluate: Evaluate, cost: float) -> list[Array]:
        """Join the arrays that `evaluate` gives, a row a column. It takes `cost` ns a value."""
        column_time = matrix.n * (cost + COPY_COST * matrix.copies)
        threads = max(1, min(self.threads, int(column_time * matrix.p / SMALL_JOB)))
        blocks = plan_blocks(matrix, column_time, threads)
        job = Job(blocks, lambda columns: evaluate(matrix.read(columns)))
        progress = Progress(matrix.p, self.progress)
        try:
            job.run(min(threads, len(blocks)), column_time * blocks[0].stop < SLOW_BLOCK, progress)
        finally:
            progress.close()
        return job.results


def _finite_columns(block: Floats) -> tuple[Array, ...]:
    return (np.isfinite(block.min(axis=0)) & np.isfinite(block.max(axis=0)),)


def plan_blocks(matrix: Matrix, column_time: float, threads: int) -> list[slice]:
    """Wide blocks first, then narrower ones, so that the threads finish together."""
    widest = LONGEST_BLOCK / column_time
    if matrix.copies:
        room = min(max(0.02 * matrix.nbytes / threads, SMALLEST_COPY), LARGEST_COPY)
        widest = min(widest, room / (8 * matrix.n))
    blocks, start = [], 0
    while start < matrix.p:
        share = (matrix.p - start) / (1.5 * threads) if threads > 1 else widest
        width = min(widest, max(share, SHORTEST_BLOCK / column_time))
        stop = min(matrix.p, start + max(1, int(width / TILE)) * TILE)
        blocks.append(slice(start, stop))
        start = stop
    return blocks


class Job:
    """Blocks that threads take in turn, until none is left or one fails."""

    def __init__(self, blocks: list[slice], task: Callable[[slice], tuple[Array, ...]]) -> None:
        self.waiting, self.task = deque(blocks), task
        self.p = blocks[-1].stop
        self.results: list[Array] = []
        self.errors: list[BaseException] = []
        self.lock = threading.Lock()
        self.done = 0  # columns

    def step(self) -> bool:
        try:
            block = self.waiting.popleft()
        except IndexError:
            return False
        pieces = self.task(block)
        with self.lock:
            if not self.results:
                self.results = [np.empty((self.p, *a.shape[1:]), a.dtype) for a in pieces]
            self.done += block.stop - block.start
        for result, piece in zip(self.results, pieces, strict=True):
            result[block] = piece
        return True

    def work(self) -> None:
        try:
            while self.step():
                pass
        except BaseException as error:
            self.errors.append(error)
            self.waiting.clear()

    def run(self, threads: int, caller_works: bool, progress: Progress) -> None:
        """After Ctrl-C nobody waits for the workers: each ends with the block that it has.

        They last for one job, so none is left to go missing in a forked process.
        """
        workers = [
            threading.Thread(target=self.work, name="pyscreen", daemon=True)
            for _ in range(threads - caller_works)
        ]
        try:
            for worker in workers:
                worker.start()
            while caller_works and self.step():
                progress.show(self.done)
            for worker in workers:
                while worker.is_alive():
                    worker.join(0.1)
                    progress.show(self.done)
        finally:
            self.waiting.clear()
        if self.errors:
            raise self.errors[0]
        progress.show(self.done)
