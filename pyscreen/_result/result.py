"""The result of every screening method."""

from __future__ import annotations

from functools import cached_property
from typing import Any, Literal

import numpy as np

from pyscreen._data.matrix import name_columns
from pyscreen._families.response import FamilyName
from pyscreen._fitting.predictor import Predictor
from pyscreen._inputs.dataset import Dataset
from pyscreen._options import one_of, whole_number
from pyscreen._pickling import pack, unpack
from pyscreen._result.columns import take_columns
from pyscreen._result.groups import group_table
from pyscreen._result.model import Model
from pyscreen._result.plot import plot_scores
from pyscreen._result.studies import Study, find_study, refit_studies, study_columns
from pyscreen._result.text import Text, as_html, render
from pyscreen._scores.base import Flag, Scores
from pyscreen._scores.tails import adjusted
from pyscreen._typing import (
    Array,
    Axes,
    Bools,
    CovariatesLike,
    Flags,
    Floats,
    GroupsLike,
    Indices,
    MatrixLike,
    ResponseLike,
    VectorLike,
)
from pyscreen.rules._base import Choice, Rule

__all__ = ["Result"]

# What a pickle holds, besides the names, the model, the predictor and the studies.
STORED = (
    "method", "family", "n", "scores", "ranking", "selected", "coef", "pvalues", "log10_pvalues",
    "qvalues", "details", "_flags", "_label", "_rule", "_correction", "_facts", "_notes",
)  # fmt: skip


class Result:
    """What a screening method found. Results come from the methods, and can be pickled.

    Attributes
    ----------
    selected : ndarray of int
        The 0-based indices of the kept columns, best first.
    names : list
        Their names: the labels of a DataFrame, ``feature_names``, or x0, x1, ...
    scores : ndarray of shape (p,)
        Larger is more important. Given columns score just above the best of the others.
    ranking : ndarray of shape (p,)
        Every index, best first; of equal scores the lower index first.
    mask : ndarray of shape (p,)
        True for the kept columns.
    coef : ndarray of shape (p,), or None
        Signed coefficients, per standard deviation of the column, unless the method says otherwise.
    pvalues, qvalues, log10_pvalues : ndarray of shape (p,), or None
        NaN for given columns. Q-values are Benjamini and Hochberg's, unless the rule names
        another correction. The logarithms stay accurate where the p-values underflow to 0.
    flags : ndarray of shape (p,)
        For each column "", "constant", "redundant", "separated", "aliased" or "given".
    details : dict
        What only this method or rule has.
    method : str
    family : str, or None for a method that fits no model
    n, p : int
        The shape of X. For several studies, their rows in all and the columns that they share.

    Examples
    --------
    >>> import pyscreen as ps
    >>> X, y = ps.datasets.load_golub()
    >>> res = ps.sis(X, y, keep=3)
    >>> res.selected
    array([ 828,  377, 2123])
    >>> res.transform(X).shape
    (38, 3)
    >>> res.refit(X, y).params.index.tolist()
    ['const', 'M27891_at', 'D88422_at', 'X95735_at']
    """

    __module__ = "pyscreen"

    method: str
    family: str | None
    n: int
    selected: Indices
    # The arrays of length p are made from these on first use. A pickle holds the arrays instead.
    _found: Scores
    _rule_details: dict[str, Any]
    _flags: Flags
    _names: Any
    _column_labels: Any
    _model: Model
    _predictor: Predictor | None
    _studies: list[Study]
    _label: str  # of the score
    _rule: str
    _correction: str
    _facts: dict[str, str]  # the head of the summary
    _notes: list[str]  # its foot

    def __init__(self) -> None:
        raise TypeError("A Result comes from a screening method, such as pyscreen.sis.")

    @classmethod
    def _build(
        cls,
        *,
        method: str,
        data: Dataset,
        scores: Scores,
        label: str,
        notes: list[str],
        rule: Rule,
        choice: Choice,
        facts: dict[str, str],
        model: Model,
        studies: list[Study],
    ) -> Result:
        self = cls.__new__(cls)
        self.method, self.n = method, len(data.studies.order) if data.studies else data.matrix.n
        self.family = data.response.family if data.modelled else None
        self.selected = choice.selected
        self._found, self._flags, self._rule_details = scores, scores.flag, choice.details
        self._names, self._column_labels = data.matrix.names, data.matrix.column_labels
        self._model, self._predictor, self._studies = model, scores.predictor, studies
        self._label, self._rule, self._correction = label, repr(rule), choice.correction
        self._facts, self._notes = facts, notes
        return self

    @property
    def p(self) -> int:
        return len(self._flags)

    @property
    def names(self) -> list[Any]:
        return name_columns(self._names, self.selected)

    @cached_property
    def scores(self) -> Floats:
        return self._found.score.copy()  # so that changing it cannot change the ranking

    @cached_property
    def ranking(self) -> Indices:
        return self._found.ranking()

    @cached_property
    def coef(self) -> Floats | None:
        return self._found.coef

    @cached_property
    def details(self) -> dict[str, Any]:
        return {**self._found.details, **self._rule_details}

    @cached_property
    def mask(self) -> Bools:
        mask = np.zeros(self.p, bool)
        mask[self.selected] = True
        return mask

    @cached_property
    def flags(self) -> Array:
        return np.array([flag.name.lower() if flag else "" for flag in Flag], object)[self._flags]

    @cached_property
    def pvalues(self) -> Floats | None:
        return self._found.pvalues()

    @cached_property
    def log10_pvalues(self) -> Floats | None:
        return self._found.log10_pvalues()

    @cached_property
    def qvalues(self) -> Floats | None:
        return self._found.qvalues(self._correction)

    def __repr__(self) -> str:
        return render(self, 10, full=False)

    def _repr_html_(self) -> str:
        return as_html(self, 10)

    def summary(self, rows: int = 20) -> str:
        """What was screened and how, the first ``rows`` kept columns, and anything unusual."""
        return Text(render(self, whole_number("rows", rows, least=0), full=True))

    def to_frame(self) -> Any:
        """A DataFrame with a row for each column of X, best first, indexed by its position.

        It has ``name`` and ``score``; ``coef``, ``lower``, ``upper``, ``pvalue`` and ``qvalue``
        where the method gives them; ``selected`` and ``flag``; and any ``group``. For several
        studies it has ``kappa``, ``L``, and for each a column ``T[name]`` or ``coef[name]``.
        """
        return self._table(self.ranking)

    def _table(self, rows: Indices) -> Any:
        import pandas as pd

        arrays = {
            "score": self.scores,
            "coef": self.coef,
            "lower": self.details.get("lower"),
            "upper": self.details.get("upper"),
            "pvalue": self.pvalues,
            "qvalue": self.qvalues,
            "selected": self.mask,
            "flag": self.flags,
        }
        columns: dict[str, Any] = {title: a[rows] for title, a in arrays.items() if a is not None}
        if "group" in self.details:
            columns["group"] = name_columns(self.details["group"], rows)
        columns |= {title: a[rows] for title, a in study_columns(self.details).items()}
        names = name_columns(self._names, rows)
        return pd.DataFrame({"name": names, **columns}, pd.Index(rows, name="column"), copy=False)

    def by_group(self, groups: GroupsLike | None = None, *, partition: int = 0) -> Any:
        """A DataFrame with a row for each group, those with the most selected columns first.

        It has the group's ``size``, the number ``selected``, the ``median_rank`` of those, and the
        ``best_rank`` and name of its ``best`` column; ranks count from 1. For the groups that
        :func:`partition_sis` fitted it also has their ``deviance_ratio`` (the mean over the parts,
        if ``refined``) and whether they ``separated``.

        Parameters
        ----------
        groups : optional
            As in :func:`partition_sis`, to sum up any result; by default those that were fitted.
        partition : int, default 0
            Which of several partitions.
        """
        return group_table(self, groups, partition)

    def transform(self, X: MatrixLike) -> Any:
        """The selected columns of X, best first, with their values and type unchanged.

        If a DataFrame was screened, another one is searched by name, so its columns may be in
        any order. Otherwise X must have all p columns, in the order that was screened.
        """
        return take_columns(X, self.selected, self.p, self._column_labels, self._names)

    def refit(
        self,
        X: MatrixLike,
        y: ResponseLike | None = None,
        *,
        family: FamilyName | None = None,
        adjust: CovariatesLike | None = None,
        clusters: VectorLike | None = None,
        study: VectorLike | None = None,
    ) -> Any:
        """Fit one model of y on all the selected columns, in their original units.

        Its p-values and intervals ignore the screening, so they are valid only on other rows
        than those that were screened.

        Parameters
        ----------
        X, y
            The screened data, or other rows. X is read as by :meth:`transform`. Several studies
            are passed as to :func:`tsa_sis`, and each gets a model of its own.
        family : str, optional
            By default that of the screening. After a method without one it is "gaussian" for
            numbers, "binomial" or "multinomial" for labels, and "cox" for survival times.
        adjust, clusters : optional
            Those of these rows. Those of the screening are reused for the same data.
        study : array-like, optional
            The study of each row.

        Returns
        -------
        The fitted ``OLS``, ``GLM``, ``MNLogit`` or, with clusters, ``GEE`` of statsmodels, with
        the intercept as ``const``; or the fitted ``CoxPHFitter`` of lifelines. For several studies,
        :class:`StudyFits` of those.
        """
        if not self.selected.size:
            raise ValueError("No column was selected, so there is no model to fit. Keep more.")
        if y is None or study is not None or self._studies:
            if clusters is not None or self._model.clusters is not None:
                raise ValueError("A refit with clusters takes one study. Call refit(X, y).")
            return refit_studies(self, X, y, study, family, adjust)
        return self._model.fit(self.transform(X), self.names, y, family, adjust, clusters)

    def predict(
        self,
        X: MatrixLike,
        *,
        adjust: CovariatesLike | None = None,
        kind: Literal["response", "link", "class"] = "response",
        study: VectorLike | None = None,
    ) -> Array:
        """Predictions of a method that fits one model to many columns, such as :func:`isis`.

        Parameters
        ----------
        X
            Any rows, read as by :meth:`transform`. After ``missing="mean"``, a missing value is
            the mean of the fitted column.
        adjust : optional
            The covariates of these rows, if the fit had any.
        kind : {"response", "link", "class"}, default "response"
            "link" is the linear predictor. "response" is the mean; the chance of class 1, or of
            surviving to t0; the hazard relative to an average row; or the median time of "aft".
            A multinomial fit gives a column for each of ``details["classes"]``. "class" is the
            likeliest label of a binomial or multinomial fit.
        study : optional
            After :func:`multi_group_lasso`, the name of the study whose coefficients to use.
        """
        one_of("kind", kind, ("response", "link", "class"))
        predictor = self._predictor
        if any(fit.predictor for fit in self._studies):
            predictor = find_study(self._studies, study).predictor
        elif predictor is not None and study is not None:
            raise ValueError(f"{self.method} has one model for all rows. Leave out study=.")
        if predictor is None:
            raise ValueError(
                f"{self.method} ranks the columns and fits no model to predict with. Use "
                "result.refit(X, y), or isis, penalized or eeboost."
            )
        columns = predictor.columns
        table = take_columns(X, columns, self.p, self._column_labels, self._names)
        names = name_columns(self._names, columns)
        found = predictor.predict(table, names, adjust, self._model.missing, kind)
        if kind != "class":
            return found
        if "classes" not in self.details:
            raise ValueError("kind='class' needs a binomial or multinomial fit. Use 'response'.")
        likeliest = found.argmax(axis=1) if found.ndim > 1 else (found > 0.5).astype(np.intp)
        return np.array(self.details["classes"])[likeliest]

    def plot(self, ax: Axes | None = None, *, labels: int = 5) -> Any:
        """Draw the scores by rank, with the cut-off and the names of the best ``labels`` columns.

        Returns the matplotlib Axes: ``ax``, or those of a new figure.
        """
        return plot_scores(self, ax, whole_number("labels", labels, least=0))

    def __getstate__(self) -> dict[str, Any]:
        return pack(
            **{name.lstrip("_"): getattr(self, name) for name in STORED},
            names=None if self._names is None else list(self._names),
            column_labels=None if self._column_labels is None else list(self._column_labels),
            model=dict(vars(self._model)),
            predictor=self._predictor and dict(vars(self._predictor)),
            studies=[study.stored() for study in self._studies],
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        fields = unpack(state, _from_format_1)
        vars(self).update({name: fields[name.lstrip("_")] for name in STORED})
        self._names, self._column_labels = fields["names"], fields["column_labels"]
        self._model = Model(**fields["model"])
        self._predictor = fields["predictor"] and Predictor(**fields["predictor"])
        self._studies = [Study.restore(*study) for study in fields.get("studies", [])]  # format 4


def _from_format_1(fields: dict[str, Any]) -> None:
    """It has no q-values, clusters or predictor."""
    pvalues = fields["pvalues"]
    fields["qvalues"] = None if pvalues is None else adjusted(pvalues, fields["correction"])
    fields["model"] = {**fields["model"], "clusters": None, "correlation": "independence"}
    fields["predictor"] = None
