"""Answers as dicts of arrays, which R can print, save and predict from without Python."""

from __future__ import annotations

import re
from typing import Any

from pyscreen._fitting.predictor import Predictor
from pyscreen._result.result import Result
from pyscreen._result.text import facts_of, headline, notes_of
from pyscreen._reticulate.incoming import rule_names
from pyscreen._reticulate.wording import in_r_terms
from pyscreen._scores.base import Flag
from pyscreen.simulate import Simulation

__all__ = ["FIELDS", "as_plain_data"]

FIELDS = (
    "selected", "scores", "ranking", "coef", "pvalues", "qvalues", "log10_pvalues", "details",
    "method", "family", "n", "p",
)  # fmt: skip


def as_plain_data(answer: Any) -> Any:
    if isinstance(answer, Simulation):
        return {field.lower(): value for field, value in vars(answer).items()}
    if not isinstance(answer, Result):
        return answer
    facts, model = facts_of(answer), answer._model
    facts["rule"] = _rule_in_r(facts["rule"])
    flagged = answer._flags.nonzero()[0]
    return {
        **{field: getattr(answer, field) for field in FIELDS},
        "flags": {
            "columns": flagged,
            "codes": answer._flags[flagged],
            "names": [flag.name.lower() for flag in Flag if flag],
        },
        "about": {
            "headline": headline(answer),
            "facts": facts,
            "notes": [in_r_terms(note) for note in notes_of(answer)],
        },
        "model": {
            "family": model.family,
            "ties": model.ties,
            "missing": model.missing,
            "adjusted": any(m.adjust_names for m in (model, *(s.model for s in answer._studies))),
            "clustered": model.clusters is not None,
            "fits": [
                _fit(fit)
                for fit in (answer._predictor, *(s.predictor for s in answer._studies))
                if fit is not None
            ],
        },
    }


def _fit(predictor: Predictor) -> dict[str, Any]:
    fields = dict(vars(predictor))
    levels = fields.pop("adjust_levels")
    return fields | {"covariates": [{"name": name, "levels": found} for name, found in levels]}


def _rule_in_r(text: str) -> str:
    for name, rule in rule_names().items():
        if text.startswith(f"{rule.__name__}("):
            options = in_r_terms(text.removeprefix(rule.__name__)).replace("=", " = ")
            return name + re.sub(r"\[(.*?)\]", r"c(\1)", options)
    return text
