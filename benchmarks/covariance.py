"""cis and icis beside the product X'X."""

from __future__ import annotations

from functools import partial

import pyscreen as ps
from benchmarks.harness import Contender, Report


def cis(report: Report) -> None:
    for model in "AC":
        data = ps.simulate.cis_design(model, random_state=0)
        report.heading(f"CIS with its blocks, model {model}, 1,000 x 10,000")
        product = Contender("X.T @ X", partial(data.X.T.dot, data.X), 1)
        report.compare(Contender("pyscreen", partial(ps.cis, data.X, data.y)), [product], None)
    report.heading("CIS, 340 x 54,675")
    data = ps.simulate.cis_design("A", 340, 54_675, rho=0.95, random_state=0)
    report.once("pyscreen", partial(ps.cis, data.X, data.y), data.X.nbytes, 1e9)


def icis(report: Report) -> None:
    data = ps.simulate.cis_design("D", p=1000, random_state=0)
    report.heading("ICIS, 1,000 x 1,000")
    product = Contender("X.T @ X", partial(data.X.T.dot, data.X), 1 / 500)
    ours = Contender("pyscreen", partial(ps.icis, data.X, data.y, random_state=0), slow=True)
    report.compare(ours, [product], None)
    report.line("in products", f"{ours.seconds / product.seconds:>10.0f}")
    report.heading("ICIS, 340 x 20,502")
    data = ps.simulate.cis_design("D", 340, 20_502, random_state=0)
    report.once("pyscreen", partial(ps.icis, data.X, data.y, random_state=0), data.X.nbytes, 1e9)


JOBS = [cis, icis]
