"""Run the papers' simulations, and print our figures beside theirs.

The exit status is 1 if a figure is outside its tolerance, and is not a known difference: one that
its study lists with the cause, and that is still as it was recorded.
"""

from __future__ import annotations

import argparse
import sys
import time

from benchmarks.harness import Report
from benchmarks.papers import adc_sis, cis, eescreen, isis, partitions, r_packages, studies

PAPERS = (adc_sis, cis, eescreen, isis, partitions, r_packages, studies)
STUDIES = {study.__name__: study for paper in PAPERS for study in paper.STUDIES}
# The replicates of the short form. It leaves out the studies that check nothing, those that need
# R's packages, and ICIS on the two large designs.
QUICK = {
    "adc_tables": 100, "adc_level": 10, "cis_strongest": 6, "cis_table": 4, "icis_narrow": 4,
    "eescreen_tables": 20, "eescreen_iterated": 10, "isis_errors": 100, "partition_example": 100,
    "partition_settings": 20, "partition_spatial": 20, "studies_table": 300, "studies_roc": 300,
}  # fmt: skip


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.replicate", description=__doc__)
    parser.add_argument("studies", nargs="*", help=f"any of {', '.join(STUDIES)}; by default all")
    parser.add_argument("--replicates", type=int, help="by default each study's own number")
    parser.add_argument(
        "--quick", action="store_true", help="the form that ends within ten minutes"
    )
    options = parser.parse_args()
    if not set(options.studies) <= set(STUDIES):
        parser.error(f"the studies are {', '.join(STUDIES)}")

    report = Report()
    for name in options.studies or (QUICK if options.quick else STUDIES):
        replicates, start = options.replicates or (options.quick and QUICK.get(name)), time.time()
        STUDIES[name](report, *[replicates] * bool(replicates))
        print(f"  ({name}: {time.time() - start:.0f} s)")
    return report.close(f"{len(report.missed)} new differences, {len(report.known)} known ones")


if __name__ == "__main__":
    sys.exit(main())
