"""smle, mrmr and interaction_sis beside the R packages SMLE, praznik, mRMRe and sprintr."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from pyscreen._fitting.criteria import nested_deviances
from pyscreen._inputs.model_free import read_any_response
from pyscreen._methods.joint.interaction_sis import interaction_sis
from pyscreen._methods.joint.mrmr import mrmr, usual_bins
from pyscreen._methods.joint.smle import smle
from pyscreen._rpy2 import session
from pyscreen._rpy2.comparisons import Comparison
from pyscreen._typing import Floats, Indices

__all__ = ["COMPARISONS"]

PLACES = "places from the end of the list"
SHARED = "keep", "missing", "n_jobs", "random_state", "progress", "feature_names"


def _start(both: Comparison, peer: str, quantity: str, *own: str) -> None:
    for name, value in both.options.items():
        if name not in (*SHARED, *own) and value is not None:
            raise ValueError(f"{peer} has no counterpart of {name}. Leave it out.")
    both.start(peer, quantity, peer.partition("::")[0])


def _ask(both: Comparison, function: str, *arguments: Any) -> Any:
    return both.timed(session.call_in, "joint.R", function, *arguments)


def _places(order: Indices, p: int) -> Floats:
    """Of the best entry that has each column."""
    places = np.zeros(p)
    np.maximum.at(places, order.T, np.arange(len(order), 0, -1) + 0 * order.T)
    return places


def _smle(both: Comparison) -> None:
    data = both.read()
    response, p = data.response, data.matrix.p
    if data.family.r.peer not in ("lm", "glm") or not response.simple:
        raise ValueError("SMLE::SMLE has only linear, logistic and Poisson models. Use one.")
    _start(both, "SMLE::SMLE", "membership of the model", "family")
    ours, x = both.ours(smle).selected, data.matrix.read(slice(0, p))
    kept = _ask(both, "smle", x, response.values, len(ours), data.family.name)["kept"]
    both.selections = ours, kept.astype(np.intp)
    both.values = _places(ours[np.newaxis], p), _places(both.selections[1][np.newaxis], p)
    here, there = (next(nested_deviances(response, x[:, own], []))[0] for own in both.selections)
    both.notes.append(
        f"Each finds a local maximum, so compare their refits: the deviance is {here:.6g} here "
        f"and {there:.6g} in R{', in units of the variance of y' * data.family.linear}."
    )


def _mrmr(both: Comparison) -> None:
    data, method = both.read(reader=read_any_response), both.options.get("method", "quotient")
    classes, binned = len(data.response.levels or []), method == "difference"
    if not binned and (method != "correlation" or classes > 2):
        raise ValueError(
            "R has peers only of method='difference', and of 'correlation' for numbers or two "
            "classes. Pass one of those."
        )
    _start(both, "praznik::MRMR" if binned else "mRMRe::mRMR.classic", PLACES, "method", "bins")
    result = both.ours(mrmr)
    ours, sent = result.selected, np.flatnonzero(result.flags != "constant")
    more = [classes, both.options.get("bins") or usual_bins(result.n)] * binned
    arguments = data.matrix.read(sent), data.response.values, len(ours), *more
    both.notes += ["R is given our levels, as factors."] * binned
    kept = sent[_ask(both, "praznik" if binned else "mrmre", *arguments)["kept"].astype(np.intp)]
    both.selections, both.values = (ours, kept), (_places(ours, result.p), _places(kept, result.p))


def _interaction_sis(both: Comparison) -> None:
    data = both.read()
    if not data.family.linear or both.options.get("heredity", "none") != "none":
        raise ValueError("sprintr has only the linear model, without heredity. Leave those out.")
    own = "family", "heredity", "n_main", "squares", "null", "max_seconds", "adjust", "given"
    _start(both, "sprintr::screen_cpp", f"{PLACES} of pairs", *own, "factors")
    result, squares = both.ours(interaction_sis), both.options.get("squares", True)
    ours, sent = result.details["pairs"], np.flatnonzero(result.flags != "constant")
    main = np.hstack([data.design.adjust.values, data.matrix.read(result.details["main"])])
    arguments = data.matrix.read(sent), data.response.values, main, max(1, len(ours)), 1 * squares
    pairs = sent[_ask(both, "sprintr", *arguments)["pairs"].astype(np.intp)][: len(ours)]
    both.selections = np.unique(ours), np.unique(pairs)
    both.values = _places(ours, result.p), _places(pairs, result.p)
    both.notes.append("R is given our main effects.")


COMPARISONS: dict[str, Callable[[Comparison], None]] = {
    "smle": _smle,
    "mrmr": _mrmr,
    "interaction_sis": _interaction_sis,
}
