import io
import itertools
import multiprocessing
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import pyscreen as ps
from pyscreen._data.matrix import ArrayMatrix
from pyscreen._engine import progress, threads
from pyscreen._engine.executor import Executor
from pyscreen._engine.work import Work
from tests.samples import assert_same, sample

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and fork")


@pytest.mark.parametrize("p", [1, 7, 8, 1001, 10**6])
@pytest.mark.parametrize("column_time", [1, 1e3, 1e9])
@pytest.mark.parametrize("count", [1, 2, 64])
def test_blocks_cover_each_column_once(p, column_time, count):
    blocks = Work(p, column_time, 0, 0).blocks(count)
    assert (blocks[0].start, blocks[-1].stop) == (0, p)
    assert all(a.start < a.stop == b.start for a, b in itertools.pairwise(blocks))


def test_a_small_job_stays_on_the_calling_thread():
    def thread(block):
        return (np.full(block.shape[1], threading.get_ident()),)

    (seen,) = Executor(4).walk(ArrayMatrix(np.ones((20, 100))), thread, cost=1)
    assert set(seen) == {threading.get_ident()}


@pytest.mark.usefixtures("tiny_blocks")
def test_a_large_job_runs_on_all_threads_at_once():
    barrier = threading.Barrier(3, timeout=30)

    def meet(block):
        barrier.wait()
        return (block[0],)

    X = np.arange(48.0).reshape(2, 24)
    assert np.array_equal(Executor(3).walk(ArrayMatrix(X), meet, cost=1)[0], X[0])


@pytest.mark.usefixtures("tiny_blocks")
def test_an_error_in_a_worker_reaches_the_caller():
    failed = threading.Event()

    def fail(block):
        if threading.get_ident() == threading.main_thread().ident:
            failed.wait(30)
            return (block[0],)
        failed.set()
        raise MemoryError("from a worker")

    with pytest.raises(MemoryError, match="from a worker"):
        Executor(2).walk(ArrayMatrix(np.ones((2, 800))), fail, cost=1)


LONG_JOB = """
import signal, numpy as np, pyscreen as ps
signal.signal(signal.SIGINT, signal.default_int_handler)
rng = np.random.default_rng(0)
n, k = {n}, {k}
X = np.broadcast_to(rng.standard_normal((n, 1)), (n, 10**7))
y, Z = rng.integers(2, size=n), rng.standard_normal((n, k))
try:
    ps.sis(X, y, family="binomial", adjust=Z, n_jobs={jobs}, progress=True)
except KeyboardInterrupt:
    print("interrupted", len(ps.sis(X[:, :3], y).selected))
"""


@posix
@pytest.mark.parametrize(("n", "k", "jobs"), [(5000, 0, 1), (5000, 0, 2), (20_000, 40, 1)])
def test_ctrl_c_ends_a_job_that_would_take_many_minutes(n, k, jobs):
    command = [sys.executable, "-c", LONG_JOB.format(n=n, k=k, jobs=jobs)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        try:
            assert b"screening" in child.stderr.read(20)
            time.sleep(0.05)
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=30)[0] == b"interrupted 3\n"
        finally:
            child.kill()
    assert child.returncode == 0


LONG_RESPONSE = """
import os, signal, threading, numpy as np, pyscreen as ps
signal.signal(signal.SIGINT, signal.default_int_handler)
X = np.random.default_rng(0).standard_normal((2_000_000, 2))
threading.Timer(1, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    ps.dc_sis(X, X)
except KeyboardInterrupt:
    print("interrupted")
"""


@posix
def test_ctrl_c_ends_the_work_on_the_distances_of_a_response():
    """One pass over these pairs would take many minutes."""
    child = subprocess.run([sys.executable, "-c", LONG_RESPONSE], capture_output=True, timeout=30)
    assert child.stdout == b"interrupted\n"


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("stream", "wanted", "delay", "shown"),
    [
        (io.StringIO, True, 100, True),
        (io.StringIO, None, 0, False),
        (Terminal, None, 0, True),
        (Terminal, None, 100, False),
        (Terminal, False, 0, False),
    ],
)
@pytest.mark.usefixtures("tiny_blocks")
def test_when_the_bar_appears(monkeypatch, stream, wanted, delay, shown):
    monkeypatch.setattr(sys, "stderr", stream())
    monkeypatch.setattr(progress, "DELAY", delay)
    ps.sis(*sample("gaussian"), progress=wanted)
    text = sys.stderr.getvalue()
    assert "100%" in text if shown else text == ""


def test_thread_counts(monkeypatch):
    monkeypatch.setattr(threads, "usable_cores", lambda: 8)
    assert [threads.thread_count(n) for n in (None, -1, -2, -99, 3.0)] == [8, 8, 7, 1, 3]


@pytest.mark.usefixtures("tiny_blocks")
def test_calls_from_several_threads_agree_and_leave_blas_as_it_was():
    X, y = sample("cox", p=200)
    with threadpool_limits(2, "blas"), ThreadPoolExecutor(4) as pool:
        before = threadpool_info()
        results = list(pool.map(lambda _: ps.sis(X, y, given=0), range(12)))
        with pytest.raises(ValueError, match="missing"):
            ps.sis(X * np.nan, y)
        assert threadpool_info() == before
    for result in results:
        assert_same(result, results[0])


def screen_on_threads():
    return ps.sis(*sample("cox", p=200), n_jobs=2)


@posix
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.usefixtures("tiny_blocks")
def test_it_works_after_a_fork():
    expected = screen_on_threads()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert_same(pool.apply_async(screen_on_threads).get(60), expected)
