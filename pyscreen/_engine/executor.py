"""The one place that walks the blocks of a matrix: threads, progress and Ctrl-C."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyscreen._data.matrix import Groups, Matrix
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
        """Apply a statistic to every column, or to every group if the matrix has groups."""

        def task(part: slice) -> tuple[Array, ...]:
            if matrix.groups is None:
                arrays = statistic.evaluate(matrix.read(part))
            else:
                groups = matrix.groups.take(np.arange(part.start, part.stop))
                arrays = statistic.evaluate_groups(matrix.read(groups.columns), groups)
            if Flag.NOT_FINITE.value in arrays[-1]:
                raise NotFiniteError
            return arrays

        work = Work.of(matrix, statistic.cost, matrix.groups, statistic.least_width)
        try:
            return statistic.finish(*self._run(work, task))
        except NotFiniteError:
            raise self.not_finite_error(matrix) from None

    def rounds(self, total: int) -> Iterator[int]:
        """Count up to `total` with a bar, which replaces those of the walks within."""
        wanted, self.progress = self.progress, False
        progress = Progress(total, wanted, "rounds")
        try:
            for done in range(total):
                yield done
                progress.show(done + 1)
        finally:
            progress.close()
            self.progress = wanted

    def not_finite_error(self, matrix: Matrix) -> ValueError:
        """The error for a matrix that holds NaN or inf, with all such columns counted."""
        low, high = self.ranges(matrix)
        return not_finite_error(matrix, np.flatnonzero(~(np.isfinite(low) & np.isfinite(high))))

    def ranges(self, matrix: Matrix) -> list[Array]:
        """The least and the greatest value of each column."""
        return self.walk(matrix, lambda block: (block.min(axis=0), block.max(axis=0)), COPY_COST)

    def walk(self, matrix: Matrix, evaluate: Evaluate, cost: float) -> list[Array]:
        """Join the arrays that `evaluate` gives, a row a column. It takes `cost` ns a value."""
        return self._run(Work.of(matrix, cost), lambda columns: evaluate(matrix.read(columns)))

    def _run(self, work: Work, task: Callable[[slice], tuple[Array, ...]]) -> list[Array]:
        threads = max(1, min(self.threads, int(work.unit_time * work.units / SMALL_JOB)))
        blocks = work.blocks(threads)
        job, progress = Job(blocks, task), Progress(work.units, self.progress)
        caller_works = work.unit_time * blocks[0].stop < SLOW_BLOCK
        try:
            job.run(min(threads, len(blocks)), caller_works, progress)
        finally:
            progress.close()
        return job.results


@dataclass(frozen=True)
class Work:
    """A walk over units, which are columns or groups."""

    units: int
    unit_time: float
    unit_bytes: float  # that reading one takes
    nbytes: int  # of the matrix
    least_width: int = 1

    @classmethod
    def of(
        cls, matrix: Matrix, cost: float, groups: Groups | None = None, least_width: int = 1
    ) -> Work:
        units = matrix.p if groups is None else len(groups)
        copied = matrix.copies if groups is None else len(groups.columns) / units
        time = matrix.n * (cost + COPY_COST * copied)
        return cls(units, time, 8 * matrix.n * copied, matrix.nbytes, least_width)

    def blocks(self, threads: int) -> list[slice]:
        """Wide blocks first, then narrower ones, so that the threads finish together."""
        widest = LONGEST_BLOCK / self.unit_time
        if self.unit_bytes:
            room = min(max(0.02 * self.nbytes / threads, SMALLEST_COPY), LARGEST_COPY)
            widest = min(widest, room / self.unit_bytes)
        least = min(self.least_width, self.units / threads + TILE - 1)
        blocks, start = [], 0
        while start < self.units:
            share = (self.units - start) / (1.5 * threads) if threads > 1 else widest
            width = max(least, min(widest, max(share, SHORTEST_BLOCK / self.unit_time)))
            stop = min(self.units, start + max(1, int(width / TILE)) * TILE)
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
