"""From several studies, apart or pooled, to one Dataset that holds a Dataset for each."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pyscreen._data.design import PARTS, Design
from pyscreen._data.parts import Clusters, Labels, Strata
from pyscreen._data.predictors import as_matrix, read_names
from pyscreen._data.values import is_pandas
from pyscreen._data.views import MeanImputed, Stacked, rows_of
from pyscreen._families.base import Response
from pyscreen._inputs.dataset import Dataset, Studies, read_unsettled_dataset
from pyscreen._inputs.shared_columns import common_columns, count_same_alleles
from pyscreen._messages import count, in_study, listing, warn
from pyscreen._options import one_of
from pyscreen._typing import MissingOrOmit

__all__ = ["as_pairs", "read_studies", "read_unsettled_studies"]

FORMS = "Pass a list or dict of (X, y) pairs, or one X and y with study=, a label for each row."


def read_studies(
    studies: Any, y: Any, *, pick: Callable[[Any], Any] = lambda X: X, **options: Any
) -> Dataset:
    """`pick` takes the wanted columns of each table. Means are imputed within each study."""
    found, parts = read_unsettled_studies(studies, y, pick, options), []
    for name, part in found:
        with in_study(name):
            parts.append(part.settled())
    if found.parts[0].response.levels is None:  # numbers have become classes only now
        parts = [replace(p, response=_coded_like(p.response, parts[0].response)) for p in parts]
    rows = zip(parts, np.split(found.order, found.starts[1:-1]), strict=True)
    order = np.concatenate([own if part.used is None else own[part.used] for part, own in rows])
    found, first = replace(found, parts=parts, order=order), parts[0]
    matched = tuple(dict.fromkeys(text for part in parts for text in part.matched))
    matrix, more = Stacked([part.matrix for part in parts]), (matched, first.complete_cases)
    return Dataset(matrix, _joined(found), first.given, first.missing, True, found, *more)


def read_unsettled_studies(
    studies: Any, y: Any, pick: Callable[[Any], Any], options: dict[str, Any]
) -> Studies:
    missing = one_of("missing", options.pop("missing", "raise"), MissingOrOmit)
    if (y is None) != (options.get("study") is None):
        raise TypeError(f"y and study= go together. {FORMS}")
    found = _apart(studies, pick, options) if y is None else _pooled(pick(studies), y, options)
    matrices = [MeanImputed(p.matrix) if missing == "mean" else p.matrix for p in found.parts]
    each = zip(found.parts, matrices, strict=True)
    return replace(found, parts=[replace(p, matrix=m, missing=missing) for p, m in each])


def _pooled(X: Any, y: Any, options: dict[str, Any]) -> Studies:
    data = read_unsettled_dataset(X, y, **options)
    study, labels, parts = data.design.study, data.response.labels, []
    assert study is not None
    unknown = int(study.lacking().sum())
    order, ends = study.order[unknown:], np.bincount(study.values + 1)[1:].cumsum()
    if unknown:
        data = replace(
            data, matched=(*data.matched, f"{count(unknown, 'row')} without a study left out")
        )
    for name, rows in zip(study.levels, np.split(order, ends[:-1]), strict=True):
        response = data.response.take(rows)
        with in_study(name):
            _require_variation(response)
        response = replace(response, labels=None if labels is None else labels[rows])
        parts.append(replace(data, matrix=rows_of(data.matrix, rows), response=response))
    return Studies(study.levels, parts, order)


def _apart(studies: Any, pick: Callable[[Any], Any], options: dict[str, Any]) -> Studies:
    pairs, matrices, parts = as_pairs(studies), {}, []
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
            parts.append(read_unsettled_dataset(matrix, y, **options | own))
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


def as_pairs(studies: Any) -> dict[Any, Any]:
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
    if not response.compact().can_be_fitted():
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
    shared = (name for name in first.arrays if all(name in r.arrays for r in responses))
    arrays: Any = {name: np.concatenate([r.arrays[name] for r in responses]) for name in shared}
    study = Labels(np.repeat(np.arange(len(responses)), np.diff(studies.starts)), studies.names)
    design = replace(Design.plain(len(study.values)), study=study)
    designs = list(zip(studies.starts, (response.design for response in responses), strict=False))
    if any(own.strata for _, own in designs):
        design = replace(design, strata=Strata(np.concatenate([s + d.codes for s, d in designs])))
    if any(own.clusters for _, own in designs):
        each = [s + (d.clusters.codes if d.clusters else np.arange(d.n)) for s, d in designs]
        design = replace(design, clusters=Clusters(np.concatenate(each)))
    arrays = {"entry": None, "competing": None} | arrays
    return replace(first, **arrays, design=design, labels=None)
