"""The sparsity-restricted maximum likelihood estimator."""

from __future__ import annotations

from pyscreen import _typing as t
from pyscreen._families import FamilyName
from pyscreen._methods.call import Call
from pyscreen._methods.catalogue import ONE_SLOPE, method
from pyscreen._methods.joint.forward import read_steps
from pyscreen._options import whole_number
from pyscreen._procedures.joint.thresholding import Thresholding
from pyscreen._result.result import Result
from pyscreen.rules import Rule
from pyscreen.rules._fixed import as_rule

__all__ = ["smle"]


@method("isis#hard-thresholding", "n p a round", "it is in the best model of its size", ONE_SLOPE)
def smle(
    X: t.MatrixLike,
    y: t.ResponseLike,
    *,
    family: FamilyName | None = None,
    keep: int | Rule | None = None,
    max_size: int | None = None,
    adjust: t.CovariatesLike | None = None,
    given: t.ColumnsLike | None = None,
    ties: t.Ties = "efron",
    missing: t.Missing = "raise",
    n_jobs: int | None = None,
    random_state: t.RandomState | None = None,
    progress: bool | None = None,
    feature_names: t.NamesLike | None = None,
    clusters: t.VectorLike | None = None,
    sample_weight: t.VectorLike | None = None,
    offset: t.VectorLike | None = None,
    strata: t.StrataLike | None = None,
    complete_cases: bool = False,
    factors: t.Factors | None = None,
) -> Result:
    """Joint screening: maximize the likelihood over the models that have ``keep`` columns.

    It is iterative hard thresholding on scaled columns. A round adds s times the gradient of the
    log-likelihood to the coefficients, keeps the largest, and fits those columns anew. It tries
    several steps s and takes the best fit, until none is better. It then divides each column's
    gradient by the norm that the model leaves of it, and tries again, which finds a column that
    others stand in for. The rounds start once from the end of the lasso's path and once from zero,
    and the better end is the result. That is a local maximum. Of columns that repeat each other,
    only the first can be in the model.

    Parameters
    ----------
    X, y, family
        As in :func:`sis`, but for "multinomial".
    keep : int or rule from :mod:`pyscreen.rules`, optional
        By default floor(n / log n) columns. That many often predict two classes perfectly, which
        the summary then says.
    max_size : int, optional
        The columns of the model, beside the given ones. By default as many as ``keep`` asks for,
        and for a rule floor(n / log n).
    adjust, given, ties, missing, n_jobs, random_state, progress, feature_names
        As in :func:`sis`.
    clusters, sample_weight, offset, strata, complete_cases
        As in :func:`sis`. Clusters matter only to the rule.
    factors
        As in :func:`sis`.

    Returns
    -------
    Result
        ``coef`` is that of the joint model, per standard deviation: 0 outside it, and NaN for a
        given column. A column of the model scores 1 + ``|coef|``, with a numeric y scaled too.
        The others score at most 1, by their correlation with its residuals. ``details`` has its
        ``"deviance"``, and whether it ``"separated"``. There are no p-values.

    References
    ----------
    Xu and Chen (2014), The sparse MLE for ultrahigh-dimensional feature screening. The fit within
    each round is that of Foucart (2011), Hard thresholding pursuit.

    Examples
    --------
    >>> import pyscreen as ps
    >>> data = ps.simulate.hidden_signal(200, 1000, random_state=0)
    >>> sorted(ps.smle(data.X, data.y, keep=5).names)
    ['x0', 'x1', 'x2', 'x3', 'x4']
    """
    call = Call(smle, locals())
    data = call.read()
    rule = as_rule(keep, data.design.size)
    size = read_steps(None, rule, data) if max_size is None else whole_number("max_size", max_size)
    return call.screen(data, lambda data: Thresholding(data, size), rule)
