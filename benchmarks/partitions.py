"""partition_sis and the partitions."""

from __future__ import annotations

import warnings
from functools import partial
from typing import Any

import numpy as np
from scipy import ndimage

import pyscreen as ps
from benchmarks.harness import Contender, Report, r_peer
from benchmarks.marginal import room, simulated

GLM_LOOP = """function(x, y, groups, family) {
  family <- get(family)()
  for (j in split(seq_along(groups), groups)) glm.fit(cbind(1, x[, j]), y, family = family)
}"""
COX_LOOP = """function(x, time, event, groups) {
  y <- survival::Surv(time, event)
  control <- survival::coxph.control()
  for (j in split(seq_along(groups), groups)) {
    survival::coxph.fit(x[, j], y, NULL, NULL, NULL, control, NULL, "efron", NULL, FALSE)
  }
}"""


def groups(report: Report) -> None:
    labels = np.arange(5000) // 14
    for family in "binomial", "gaussian", "poisson", "cox":
        X, y = simulated(family, 200, 5000)
        report.heading(f"{family} groups of 14, 200 x 5,000")
        target = 20 if family == "binomial" else None
        peer = (
            r_peer("coxph.fit loop", ["survival"], COX_LOOP, X, y.time, y.event, labels)
            if family == "cox"
            else r_peer("glm.fit loop", [], GLM_LOOP, X, y, labels, family, target=target)
        )
        call = partial(ps.partition_sis, X, y, labels, family=family)
        report.compare(Contender("pyscreen", call), [peer], room(X))


def _images(rng: np.random.Generator) -> tuple[Any, Any]:
    """819 smoothed images of the 38,547 voxels of a ball, and the voxels' places."""
    places = np.indices((43, 43, 43)).reshape(3, -1).T
    inside = np.sort(np.argsort(np.square(places - 21).sum(axis=1), kind="stable")[:38_547])
    X = np.empty((819, len(inside)))
    for image in X:
        image[:] = ndimage.gaussian_filter(rng.standard_normal((43, 43, 43)), 1.0).ravel()[inside]
    return X + 0.05 * rng.standard_normal(X.shape), places[inside]


def imaging(report: Report) -> None:
    report.heading("the size of the imaging study: 819 x 38,547, logistic, three covariates")
    rng = np.random.default_rng(0)
    X, places = _images(rng)
    adjust = {
        "age": rng.normal(15, 4, 819),
        "sex": rng.random(819) < 0.8,
        "iq": rng.normal(size=819),
    }
    y = rng.logistic(size=819) < 4 * X[:, 20_000:20_003].sum(axis=1) - 0.2
    regions = ps.partitions.by_location(places, n_groups=90, random_state=0)

    timed = partial(report.once, data_bytes=X.nbytes, room=4e9)
    spatial = timed("by_location", partial(ps.partitions.by_location, places, n_groups=1024))
    guided = timed("by_correlation", partial(ps.partitions.by_correlation, X))
    combined = partial(ps.partition_sis, X, y, [regions, spatial, guided], family="binomial")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ps.SeparationWarning)
        timed("partition_sis, combined", partial(combined, adjust=adjust))
        timed("the same, max_size=28", partial(combined, adjust=adjust, max_size=28))
        timed("the same, regions whole", partial(combined, adjust=adjust, max_size=800))


JOBS = [groups, imaging]
