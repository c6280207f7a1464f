"""The inputs that the methods built on estimating equations share."""

from dataclasses import replace

from pyscreen._data.survival import is_survival
from pyscreen._equations.spec import FAMILY_OF, SCORED, ModelSpec
from pyscreen._families import family_for
from pyscreen._families.cox import COX
from pyscreen._families.glm import GLM
from pyscreen._inputs.dataset import Dataset
from pyscreen._inputs.model_free import read_ordered_or_survival
from pyscreen._methods.call import Call

__all__ = ["read_problem"]


OPTIONS = "y", "model", "family", "t0", "ties", "clusters", "correlation"


def read_problem(call: Call, usual_ties: str = "breslow") -> tuple[ModelSpec, Dataset]:
    y, model, name, t0, ties, clusters, correlation = map(call.options.get, OPTIONS)
    family = family_for(name, y)
    call.entry.require_family(family)
    if model is None:
        plain = all(
            call.options.get(name) is None for name in ("sample_weight", "offset", "strata")
        )
        pooled = clusters is not None and plain and isinstance(family, GLM) and family.in_numpy
        model = "gee" if pooled else family.equation if t0 is None else "t_year"
    spec = ModelSpec(model, t0, ties, correlation)
    if spec.name == COX.equation:
        spec = replace(spec, ties=ties or usual_ties)
    needed = FAMILY_OF.get(spec.name or "")
    _check(spec.name, clusters is not None, call.entry.designed)
    if spec.name == "gee" and not family.in_numpy:
        raise ValueError(f"model='gee' has no family={family.name!r}. Leave out model.")
    if name is not None and needed not in (None, family):
        raise ValueError(f"model={spec.name!r} and family={name!r} disagree. Omit family.")
    if (is_survival(y) or family.censored) and (
        spec.name == "gee" or (needed and not needed.censored)
    ):
        raise ValueError(
            f"y is a survival response, which model={spec.name!r} does not take. Use 'cox', 'aft', "
            "'t_year' or 'model_free'."
        )
    reader = read_ordered_or_survival if spec.name == "model_free" and name is None else None
    data = call.read(family=needed or family, reader=reader)
    return spec, replace(data, modelled=spec.name in (*SCORED, "gee"))


def _check(name: str | None, clustered: bool, designed: bool) -> None:
    if name == "gee" and not clustered:
        raise ValueError("model='gee' needs clusters, a label for each row, such as the patient.")
    if clustered and name not in ("gee", None, *(SCORED if designed else ())):
        raise ValueError(
            f"model={name!r} takes the rows as independent. For clusters use model='gee', with "
            "family='gaussian', 'binomial' or 'poisson'."
        )
