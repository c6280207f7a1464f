"""Time pyscreen beside every peer that is installed, and check the targets.

Each line gives the median time, the peak memory beyond the data, and the peer's time over ours.
A peer marked * loops over the columns: it is timed on some of them, and the time is scaled up.
The exit status is 1 if a target is missed.
"""

from __future__ import annotations

import argparse
import os
import sys


def main() -> int:
    # These would hold NumPy to fewer threads or to older instructions than the machine has.
    for variable in [name for name in os.environ if name.startswith("OPENBLAS_")]:
        del os.environ[variable]

    import pyscreen as ps
    from benchmarks import (
        covariance,
        designs,
        equations,
        files,
        from_r,
        marginal,
        methods,
        model_free,
        nulls,
        partitions,
        scaling,
        selection,
        storage,
        studies,
        text,
    )
    from benchmarks.harness import Report

    jobs = {
        job.__name__: job
        for module in (
            marginal,
            nulls,
            designs,
            model_free,
            methods,
            equations,
            partitions,
            selection,
            covariance,
            studies,
            storage,
            text,
            files,
            from_r,
            scaling,
        )
        for job in module.JOBS
    }
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("jobs", nargs="*", help=f"any of {', '.join(jobs)}; by default all")
    chosen = parser.parse_args().jobs or list(jobs)
    if not set(chosen) <= set(jobs):
        parser.error(f"the jobs are {', '.join(jobs)}")

    ps.show_config()
    report = Report()
    for name in chosen:
        jobs[name](report)
    return report.close(
        f"{len(report.missed)} targets missed, {len(report.unchecked)} peers not installed"
    )


if __name__ == "__main__":
    sys.exit(main())
