"""The inputs that the methods built on estimating equations share."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from pyscreen._data.clusters import Clusters, read_row_codes
from pyscreen._data.survival import is_survival
from pyscreen._equations.spec import FAMILY_OF, MODEL_OF, ModelSpec
from pyscreen._inputs.dataset import Dataset, read_dataset
from pyscreen._inputs.model_free import read_ordered_or_survival
from pyscreen._options import one_of

__all__ = ["read_problem"]


def read_problem(
    X: Any,
    y: Any,
    model: Any,
    family: str | None,
    t0: Any,
    ties: str | None,
    clusters: Any,
    correlation: str | None,
    usual_ties: str = "breslow",
    **inputs: Any,
) -> tuple[ModelSpec, Dataset]:
    if family is not None:
        one_of("family", family, MODEL_OF)
    if model is None and (clusters is not None or t0 is not None):
        model = "t_year" if clusters is None else "gee"
    elif model is None:
        model = MODEL_OF[family or ("cox" if is_survival(y) else "gaussian")]
    spec = ModelSpec(model, t0, ties, correlation)
    if spec.name == "cox":
        spec = replace(spec, ties=ties or usual_ties)
    _check(spec.name, family, is_survival(y), clusters is not None)

    family = family or FAMILY_OF.get(spec.name or "")
    ordered = spec.name == "model_free" and family is None
    data = read_dataset(
        X, y, family=family, reader=read_ordered_or_survival if ordered else None, **inputs
    )
    if clusters is not None:
        codes = read_row_codes(clusters, "clusters", data.matrix.n, data.response.labels)
        data = replace(data, clusters=Clusters(codes))
    return spec, replace(data, modelled=spec.name in (*MODEL_OF.values(), "gee"))


def _check(name: str | None, family: str | None, survival: bool, clustered: bool) -> None:
    if name == "gee" and not clustered:
        raise ValueError("model='gee' needs clusters, a label for each row, such as the patient.")
    if clustered and name not in ("gee", None):
        raise ValueError(
            f"model={name!r} takes the rows as independent. For clusters use model='gee', with "
            "family='gaussian', 'binomial' or 'poisson'."
        )
    needed = FAMILY_OF.get(name or "")
    if family is not None and needed not in (None, family):
        raise ValueError(f"model={name!r} and family={family!r} disagree. Omit family.")
    if (survival or family == "cox") and (name == "gee" or needed not in (None, "cox")):
        raise ValueError(
            f"y is a survival response, which model={name!r} does not take. Use 'cox', 'aft', "
            "'t_year' or 'model_free'."
        )
