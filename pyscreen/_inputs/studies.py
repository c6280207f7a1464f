"""From several studies, apart or pooled, to one Dataset that holds a Dataset for each."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pyscreen._data.clusters import read_row_levels
from pyscreen._data.covariates import read_covariates
from pyscreen._data.matrix import Matrix
from pyscreen._data.predictors import as_matrix, read_names
from pyscreen._data.values import is_pandas
from pyscreen._data.views import MeanImputed, Stacked, rows_of
from pyscreen._families.response import Response
from pyscreen._inputs.dataset import Dataset, Studies, read_dataset, with_matrix
from pyscreen._inputs.shared_columns import common_columns
from pyscreen._messages import count, in_study, listing, warn
from pyscreen._options import one_of
from pyscreen._typing import Missing

__all__ = ["read_linear_studies", "read_studies"]

FORMS = "Pass a list or dict of (X, y) pairs, or one X and y with study=, a label for each row."


def read_studies(
    studies: Any,
    y: Any,
    study: Any,
    *,
    family: str | None,
    adjust: Any = None,
    given: Any = None,
    missing: str = "raise",
    feature_names: Any = None,
    pick: Callable[[Any], Any] = lambda X: X,
) -> Dataset:
    """`pick` takes the wanted columns of each table. Means are imputed within each study."""
    one_of("missing", missing, Missing)
    reader = Reader(family, adjust, given, feature_names, pick)
    if y is None and study is None:
        found = reader.apart(studies)
    elif y is None or study is None:
        raise TypeError(f"y and study= go together. {FORMS}")
    else:
        found = reader.pooled(studies, y, study)
    if missing == "mean":
        parts = [replace(p, matrix=MeanImputed(p.matrix), missing=missing) for p in found.parts]
        found = replace(found, parts=parts)
    matrix = Stacked([part.matrix for part in found.parts])
    none = read_covariates(None, matrix.n, None)
    return Dataset(matrix, _joined(found), none, found.parts[0].given, missing, studies=found)


def read_linear_studies(
    method: str, inputs: tuple[Any, Any, Any], family: Any, *options: Any
) -> Dataset:
    """For a method that has only a linear model. The options are adjust, given, missing, names."""
    if family in (None, "gaussian"):
        names = "adjust", "given", "missing", "feature_names"
        data = read_studies(*inputs, family=family, **dict(zip(names, options, strict=True)))
        if data.response.family == "gaussian":
            return data
    raise ValueError(
        f"{method} is defined only for a linear model, family='gaussian', which also takes two "
        "classes. For other families use tsa_sis, and then refit."
    )


@dataclass(frozen=True)
class Reader:
    family: str | None
    adjust: Any
    given: Any
    feature_names: Any
    pick: Callable[[Any], Any]

    def pooled(self, X: Any, y: Any, study: Any) -> Studies:
        data = read_dataset(
            self.pick(X), y, family=self.family, adjust=self.adjust, given=self.given,
            feature_names=self.feature_names,
        )  # fmt: skip
        labels = data.response.labels
        codes, names = read_row_levels(study, "study", data.matrix.n, labels)
        order = np.argsort(codes, kind="stable")
        parts = []
        for name, rows in zip(
            names, np.split(order, np.bincount(codes).cumsum()[:-1]), strict=True
        ):
            part = data.take(rows)
            with in_study(name):
                _require_variation(part.response)
            response = replace(part.response, labels=None if labels is None else labels[rows])
            parts.append(replace(part, matrix=rows_of(data.matrix, rows), response=response))
        return Studies(names, parts, order)

    def apart(self, studies: Any) -> Studies:
        pairs = _as_pairs(studies)
        matrices: dict[Any, Matrix] = {}
        for name, (X, _) in pairs.items():
            with in_study(name):
                matrices[name] = as_matrix(self.pick(X))
        shared, left_out = common_columns(matrices)
        names = read_names(self.feature_names, shared[0].p)
        parts = []
        for name, matrix, adjust in zip(pairs, shared, self._adjusts(list(pairs)), strict=True):
            matrix.names = names or matrix.names
            with in_study(name):
                parts.append(with_matrix(matrix, pairs[name][1], self.family, adjust, self.given))
        parts = [replace(p, response=_coded_like(p.response, parts[0].response)) for p in parts]
        return Studies(list(pairs), parts, np.arange(sum(m.n for m in shared)), left_out)

    def _adjusts(self, names: list[Any]) -> list[Any]:
        adjust = self.adjust
        if adjust is None:
            return [None] * len(names)
        if isinstance(adjust, Mapping) and set(adjust) == set(names):
            return [adjust[name] for name in names]
        if isinstance(adjust, list | tuple) and len(adjust) == len(names):
            return list(adjust)
        raise ValueError(
            f"adjust needs the covariates of each study: a list of {len(names):,}, or a dict with "
            f"the keys {listing(names)}. Give None for a study that has none."
        )


def _as_pairs(studies: Any) -> dict[Any, Any]:
    if is_pandas(studies, "DataFrame") or hasattr(studies, "shape") or not np.iterable(studies):
        raise TypeError(f"The studies are one {type(studies).__name__}. {FORMS}")
    pairs = dict(studies if isinstance(studies, Mapping) else enumerate(studies))
    if not pairs:
        raise ValueError(f"There are no studies. {FORMS}")
    for name, pair in pairs.items():
        if not isinstance(pair, list | tuple) or len(pair) != 2:
            with in_study(name):
                raise TypeError(f"This is not a pair of X and y. {FORMS}")
    return pairs


def _coded_like(response: Response, first: Response) -> Response:
    """The same two classes get the same codes, whatever the order of each factor's levels."""
    levels, wanted = response.levels, first.levels
    if levels is None or wanted is None or len(levels) != 2 or levels == wanted:
        return response
    if levels[::-1] == wanted:
        return replace(response, values=1 - response.values, levels=wanted)
    if set(levels) & set(wanted):
        warn(
            f"One study has the classes {listing(wanted)} and another {listing(levels)}; in each "
            "the later is 1. Give them the same labels."
        )
    return response


def _require_variation(response: Response) -> None:
    n = len(response.values)
    if n < 3:
        raise ValueError(
            f"There are too few rows ({count(n, 'row')}): a study needs at least 3. Check the "
            "labels of study=, or merge small studies."
        )
    if not response.can_be_fitted():
        raise ValueError(
            "y is constant or has no events, so no column can be related to it. Leave this study "
            "out, or merge it with another."
        )


def _joined(studies: Studies) -> Response:
    responses = [part.response for part in studies.parts]
    first = responses[0]
    for name, response in zip(studies.names, responses, strict=True):
        if response.family != first.family:
            with in_study(name):
                raise ValueError(
                    "Some studies have a survival response and others do not. Give all the same "
                    "kind of y."
                )
    events = [response.event for response in responses if response.event is not None]
    values = np.concatenate([response.values for response in responses])
    return replace(
        first, values=values, event=np.concatenate(events) if events else None, labels=None
    )
