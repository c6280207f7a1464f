"""BLAS gets its threads back, whichever thread ends last."""

import subprocess
import sys

# In a new process, since a thread that has ever set a limit may keep a say in it.
OVERLAPPING = """
from concurrent.futures import ThreadPoolExecutor
from threadpoolctl import threadpool_info, threadpool_limits
from pyscreen._engine.threads import single_threaded_blas

def threads():
    return max(one["num_threads"] for one in threadpool_info() if one["user_api"] == "blas")

def limited():
    with threadpool_limits(2, "blas"):
        return threads()

with ThreadPoolExecutor(1) as pool:
    pool.submit(threadpool_limits, 3, "blas").result()
with ThreadPoolExecutor(1) as pool:
    first, second = single_threaded_blas(), single_threaded_blas()
    first.__enter__()
    pool.submit(second.__enter__).result()
    first.__exit__(None, None, None)
    print(threads())
    pool.submit(second.__exit__, None, None, None).result()
    print(threads(), limited())
    with single_threaded_blas():
        pass
    print(pool.submit(limited).result(), threads())
"""


def test_overlapping_calls_lift_the_limit_and_leave_other_threads_their_say():
    done = subprocess.run([sys.executable, "-c", OVERLAPPING], capture_output=True, text=True)
    assert done.stdout.split() == ["1", "3", "2", "2", "3"], done.stderr
