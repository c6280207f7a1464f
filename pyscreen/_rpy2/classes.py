"""class_sis and Chatterjee's xi, put to both sides."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from pyscreen._inputs.classes import read_slices
from pyscreen._inputs.model_free import read_ordered_response
from pyscreen._messages import count
from pyscreen._methods.marginal.class_sis import class_sis, reader_for
from pyscreen._methods.marginal.rank_sis import rank_sis
from pyscreen._rpy2 import comparisons, session
from pyscreen._rpy2.comparisons import Comparison, _spread

__all__ = ["COMPARISONS"]

PEERS = {  # and the packages that they need
    "mv": ("VariableScreening::screenIID", "VariableScreening"),
    "kolmogorov": ("ks.test",),
    "category": ("rank",),
    "pairwise": ("scale",),
    "chi2": ("chisq.test",),
}
MOST_CLASSES = 15  # that screenIID takes


def _class_sis(both: Comparison) -> None:
    method, slices = both.options.get("method", "auto"), both.options.get("slices")
    data = both.read(reader=reader_for(method, slices), categories=True)
    y, sliced = data.response.values, slices is not None or data.response.levels is None
    method = method if method != "auto" else "kolmogorov" if sliced else "mv"
    if method == "mv" and y.max() >= MOST_CLASSES:
        raise ValueError(f"screenIID takes at most {MOST_CLASSES} classes. Compare on fewer.")
    result = both.ours(class_sis)
    both.start(PEERS[method][0], "scores", *PEERS[method][1:])
    sent, numbers = result.flags == "", read_slices(slices, len(y)) if sliced else None
    x = data.matrix.read(np.flatnonzero(sent))
    found = both.timed(session.call_in, "classes.R", method, x, y, numbers)
    ours = result.details["chi2"] / len(y) if method == "chi2" else result.scores
    order = found.get("evidence", found["scores"])
    both.by_rank(result, ours, sent, _spread(found["scores"], sent), _spread(order, sent))


def _rank_sis(both: Comparison) -> None:
    if both.options.get("method") != "xi":
        return comparisons._rank_sis(both)
    data = both.read(reader=read_ordered_response)
    both.start("XICOR::xicor", "scores", "XICOR")
    result, x = both.ours(rank_sis), data.matrix.read(slice(None))
    sent = np.count_nonzero(np.diff(np.sort(x, axis=0), axis=0), axis=0) == len(x) - 1
    if not sent.any():
        raise ValueError("Every column has ties, which XICOR breaks at random. Compare others.")
    if not sent.all():
        both.notes.append(f"XICOR breaks ties at random, as in {count(np.sum(~sent), 'column')}.")
    found = both.timed(session.call_in, "classes.R", "xi", x[:, sent], data.response.values)
    scores = _spread(found["scores"], sent)
    both.by_rank(result, result.scores, sent, scores, scores)


COMPARISONS: dict[str, Callable[[Comparison], None]] = {
    "class_sis": _class_sis,
    "rank_sis": _rank_sis,
}
