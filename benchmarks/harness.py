"""Timing, peak memory, and the judging of a figure against its target."""

from __future__ import annotations

import gc
import statistics
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from pyscreen._rpy2 import session

SETTLE = 0.15  # seconds for the spinning threads of the previous contender's BLAS to sleep


@dataclass
class Contender:
    name: str
    run: Callable[[], Any]
    target: float | None = None  # the least that its time divided by ours may be
    share: float = 1.0  # of the columns that `run` covers; its time is scaled up
    in_r: bool = False
    bare: bool = False  # a lower bound of the work, so our time is shown as a multiple of its
    slow: bool = False  # no run is spent on warming up or on its memory
    times: list[float] = field(default_factory=list)

    @property
    def seconds(self) -> float:
        return statistics.median(self.times) / self.share

    def time_for(self, budget: float) -> None:
        """Add timings until `budget` seconds are spent."""
        gc.collect()
        time.sleep(SETTLE)
        end = time.perf_counter() + budget
        while True:
            start = time.perf_counter()
            self.run()
            self.times.append(time.perf_counter() - start)
            if time.perf_counter() > end:
                return

    def peak_bytes(self) -> float:
        """The most that a run holds beyond its inputs, on Python's and NumPy's heap or on R's."""
        if self.slow:
            return float("nan")
        if self.in_r:
            before = session.evaluate("sum(gc(reset = TRUE)[, 2])")[0]
            self.run()
            return 2**20 * (session.evaluate("{used <- gc(); sum(used[, ncol(used)])}")[0] - before)
        tracemalloc.start()
        self.run()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak


def race(contenders: list[Contender], rounds: int = 15, budget: float = 0.15) -> None:
    """Time them in turn for several rounds, so that a drift in the machine's speed hits all."""
    for contender in contenders:
        if not contender.slow:
            contender.run()
    for _ in range(rounds):
        for contender in contenders:
            if sum(contender.times) < 10:
                contender.time_for(budget)


def r_peer(
    name: str, packages: list[str], code: str, *data: Any, **options: Any
) -> Contender | str:
    """A contender that calls an R function on data already in R, or the reason there is none."""
    try:
        session.require(*packages)
    except session.RUnavailableError as error:
        return f"{name}: {str(error).partition('. ')[0]}"
    function, arguments = session.evaluate(code), [session.to_r(value) for value in data]
    return Contender(name, lambda: function(*arguments), in_r=True, **options)


class Report:
    """Prints figures, and remembers the targets that they miss."""

    def __init__(self) -> None:
        self.title = ""
        self.missed: list[str] = []
        self.unchecked: list[str] = []
        self.known: list[str] = []

    def heading(self, title: str) -> None:
        self.title = title
        print(f"\n{title}", flush=True)

    def line(self, name: str, figures: str, target: str = "", met: bool = True) -> None:
        verdict = f"  target {target}: {'met' if met else 'MISSED'}" if target else ""
        print(f"  {name:<30}{figures}{verdict}", flush=True)
        if not met:
            self.missed.append(f"{self.title}: {name}")

    def beside_paper(self, name: str, figures: str, agrees: bool, known: str = "") -> None:
        """`known` says why a figure that is as it was recorded differs from the paper's."""
        if agrees or not known:
            self.line(name, figures, "Monte Carlo error", agrees)
        else:
            self.line(name, f"{figures}  known difference: {known}")
            self.known.append(name)

    def close(self, verdict: str) -> bool:
        """Print the verdict and what was missed. Returns whether anything was."""
        print(f"\n{verdict}", *self.missed, sep="\n  ")
        return bool(self.missed)

    def once(self, name: str, call: Callable[[], Any], data_bytes: int, room: float) -> Any:
        """Run a long job once, and return its answer. `room` is its memory limit, with the data."""
        tracemalloc.start()
        start = time.perf_counter()
        found = call()
        seconds, peak = time.perf_counter() - start, data_bytes + tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        figures = f"{seconds:>10.1f} s{peak / 1e9:>9.2f} GB with X"
        self.line(name, figures, f"{room / 1e9:g} GB", peak < room)
        return found

    def compare(
        self, ours: Contender, peers: list[Contender | str], room: float | None, rounds: int = 15
    ) -> None:
        """Race us against the peers that are installed. `room` is our memory limit in bytes."""
        present = [peer for peer in peers if isinstance(peer, Contender)]
        race([ours, *present], rounds)
        peak = ours.peak_bytes()
        limit = "" if room is None else f"{room / 1e6:.1f} MB"
        figures = f"{1e3 * ours.seconds:>10.1f} ms{peak / 1e6:>9.1f} MB{'':>11}"
        self.line(ours.name, figures, limit, room is None or peak <= room)
        for peer in present:
            ratio = peer.seconds / ours.seconds
            figures = f"{1e3 * peer.seconds:>10.1f} ms{peer.peak_bytes() / 1e6:>9.1f} MB"
            power, unit = (-1, " times as long") if peer.bare else (1, "x")
            target = f"{peer.target**power:,.4g}{unit}" if peer.target else ""
            name = peer.name + " *" * (peer.share < 1)
            figures += f"{ratio**power:>10.2f}{unit}"
            self.line(name, figures, target, ratio >= (peer.target or 0))
        for reason in peers:
            if isinstance(reason, str):
                print(f"  not run: {reason}")
                self.unchecked.append(f"{self.title}: {reason}")
