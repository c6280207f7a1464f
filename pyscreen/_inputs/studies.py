"""From several studies, apart or pooled, to one Dataset that holds a Dataset for each."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pyscreen._data.design import PARTS, Design, Labels
from pyscreen._data.predictors import as_matrix, read_names
from pyscreen._data.values import is_pandas
from pyscreen._data.views import MeanImputed, Stacked, rows_of
from pyscreen._families.base import Response
from pyscreen._inputs.dataset import Dataset, Studies, read_dataset
from pyscreen._inputs.shared_columns import common_columns, count_same_alleles
from pyscreen._messages import count, in_study, listing, warn
from pyscreen._options import one_of
from pyscreen._typing import Missing

__all__ = ["read_studies"]

FORMS = "Pass a list or dict of (X, y) pairs, or one X and y with study=, a label for each row."


def read_studies(
    studies: Any, y: Any, *, pick: Callable[[Any], Any] = lambda X: X, **options: Any
) -> Dataset:
    """`pick` takes the wanted columns of each table. Means are imputed within each study."""
    missing = one_of("missing", options.pop("missing", "raise"), Missing)
    if (y is None) != (options.get("study") is None):
        raise TypeError(f"y and study= go together. {FORMS}")
    found = _apart(studies, pick, options) if y is None else _pooled(pick(studies), y, options)
    if missing == "mean":
        parts = [replace(p, matrix=MeanImputed(p.matrix), missing=missing) for p in found.parts]
        found = replace(found, parts=parts)
    matched = dict.fromkeys(text for part in found.parts for text in part.matched)
    matrix = Stacked([part.matrix for part in found.parts])
    given = found.parts[0].given
    return Dataset(matrix, _joined(found), given, missing, studies=found, matched=tuple(matched))


def _pooled(X: Any, y: Any, options: dict[str, Any]) -> Studies:
    data = read_dataset(X, y, **options)
    study, labels, parts = data.design.study, data.response.labels, []
    assert study is not None
    order, ends = np.argsort(study.values, kind="stable"), np.bincount(study.values).cumsum()
    for name, rows in zip(study.levels, np.split(order, ends[:-1]), strict=True):
        response = data.response.take(rows)
        with in_study(name):
            _require_variation(response)
        response = replace(response, labels=None if labels is None else labels[rows])
        parts.append(replace(data, matrix=rows_of(data.matrix, rows), response=response))
    return Studies(study.levels, parts, order)


def _apart(studies: Any, pick: Callable[[Any], Any], options: dict[str, Any]) -> Studies:
    pairs, matrices, parts = _as_pairs(studies), {}, []
    for name, (X, _) in pairs.items():
        with in_study(name):
            matrices[name] = as_matrix(pick(X))
    shared, left_out = common_columns(matrices)
    shared = count_same_alleles(dict(zip(pairs, shared, strict=True)))
    names = read_names(options.pop("feature_names", None), shared[0].p)
    each = {k: _by_study(k, options[k], list(pairs)) for k in PARTS if options.get(k) is not None}
    for k, ((name, (_, y)), matrix) in enumerate(zip(pairs.items(), shared, strict=True)):
        matrix.names, own = names or matrix.names, {key: each[key][k] for key in each}
        with in_study(name):
            parts.append(read_dataset(matrix, y, **options | own))
    parts = [replace(p, response=_coded_like(p.response, parts[0].response)) for p in parts]
    return Studies(list(pairs), parts, np.arange(sum(m.n for m in shared)), left_out)


def _by_study(option: str, values: Any, names: list[Any]) -> list[Any]:
    if isinstance(values, Mapping) and set(values) == set(names):
        return [values[name] for name in names]
    if isinstance(values, list | tuple) and len(values) == len(names):
        return list(values)
    raise ValueError(
        f"{option} needs the {PARTS[option].noun} of each study: a list of {len(names):,}, or a "
        f"dict with the keys {listing(names)}. Give None for a study that has none."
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
    study = Labels(np.repeat(np.arange(len(responses)), np.diff(studies.starts)), studies.names)
    design = replace(Design.plain(len(values)), study=study)
    event = np.concatenate(events) if events else None
    return replace(first, values=values, design=design, event=event, labels=None)
