"""For each method, a signal that it finds and `sis` misses.

A figure is the share of the simulated data sets in which all the true columns are kept. Both keep
n / log n columns, unless the method's options say otherwise. The exit status is 1 if a method finds
them in less than 80%, or `sis` in more than 30%.
"""

import argparse
import sys
import warnings

import numpy as np

import pyscreen as ps
from benchmarks.harness import Report
from benchmarks.methods import SIGNALS


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.signals", description=__doc__)
    parser.add_argument("--repeats", type=int, default=50)
    parser.add_argument("--seed", type=int, default=2026)
    given, report = parser.parse_args(), Report()
    warnings.simplefilter("ignore")
    report.heading(f"{'':32}method   sis")
    for name, signal in SIGNALS.items():
        rng, found = np.random.default_rng(given.seed), []
        for _ in range(given.repeats):
            X, y, options, method, true = signal(rng)
            results = method(X, y, **options), ps.sis(X, y)
            found.append([np.isin(true, result.selected).all() for result in results])
        ours, plain = np.mean(found, axis=0)
        report.line(name, f"{ours:6.2f}{plain:6.2f}", "0.8 and 0.3", ours >= 0.8 and plain <= 0.3)
    return report.close(f"{len(report.missed)} methods fall short")


if __name__ == "__main__":
    sys.exit(main())
