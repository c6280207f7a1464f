"""The public readers of data."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from pyscreen._data.design import PARTS
from pyscreen._data.survival import Surv, names_survivors
from pyscreen._data.values import as_text, kind_of
from pyscreen._messages import listing, quote, warn
from pyscreen._typing import PathLike, StrataLike, VectorLike
from pyscreen.io._formats import open_table
from pyscreen.io._sheet import Sheet, as_factor
from pyscreen.io._table import Request, Table, fold

__all__ = ["Data", "read_data", "read_matrix"]

TRUTH = {"false": 0, "true": 1}  # as a file's cells are read


@dataclass(frozen=True, kw_only=True)
class Data:
    """The arguments of a method, from :func:`read_data`. All have the same samples in order.

    Attributes
    ----------
    X : DataFrame, or a matrix that stays on disk
    y : Series, DataFrame or Surv
    adjust : DataFrame, or None
    clusters, study : Series, or None
    features_in : {"columns", "rows"}
        How the file was read.
    sample_weight, offset, index : Series, or None
    strata : Series, DataFrame of several columns, or None
    """

    __module__ = "pyscreen.io"

    X: Any
    y: Any
    adjust: Any
    clusters: Any
    study: Any
    features_in: str
    sample_weight: VectorLike | None = None
    offset: VectorLike | None = None
    strata: StrataLike | None = None
    index: VectorLike | None = None


def read_data(
    path: PathLike,
    response: str | Sequence[str] | None = None,
    *,
    time: str | None = None,
    event: str | None = None,
    phenotypes: PathLike | None = None,
    adjust: str | Sequence[str] = (),
    clusters: str | None = None,
    study: str | None = None,
    complete_cases: bool = False,
    id: str | None = None,
    drop: str | Sequence[str] = (),
    features_in: Literal["columns", "rows"] | None = None,
    key: str | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    header: bool | None = None,
    covariates: PathLike | None = None,
    categorical: str | Sequence[str] = (),
    sample_weight: str | None = None,
    offset: str | None = None,
    strata: str | Sequence[str] = (),
    entry: str | None = None,
    cause: str | int | None = None,
    levels: Sequence[str | float] = (),
    index: str | None = None,
) -> Data:
    """Read the features, the response and any covariates. Names match in any letter case.

    Parameters
    ----------
    path : str or Path
        As in :func:`read_matrix`.
    response : str, or several
        The column of the response.
    time, event : str
        The columns of a survival response, instead.
    phenotypes : str or Path, optional
        A second file with those columns, which is joined by sample ID.
    adjust : str, or several
        The columns of covariates. Text is read as categories.
    clusters : str, optional
        The column that labels clusters of rows.
    study : str, optional
        The column that gives each row's study.
    complete_cases : bool, default False
        Leave out the samples that lack a value in any named column that is not a feature;
        otherwise they are an error.
    id, drop, features_in, key, encoding, decimal, header
        As in :func:`read_matrix`.
    covariates : str or Path, optional
        A file of covariates, which is joined by sample ID. All its columns are adjusted for,
        unless some are named as covariates.
    categorical : str, or several
        The covariates or response whose numbers are the labels of classes, and the features that
        hold classes, as numbers or as text.
    sample_weight : str, optional
        The column of the samples' weights.
    offset : str, optional
        The column that is added to the linear predictor, such as the log of an exposure.
    strata : str, or several
        The column that gives each row's stratum, such as a site or a matched set. Several columns
        are crossed.
    entry : str, optional
        The column of the times at which the samples come under observation.
    cause : number or label, optional
        The value in the column of events that is of interest. The others are competing events,
        but for 0 or a word such as censored.
    levels : sequence, optional
        All the classes of the response, from the lowest to the highest, as an ordinal model needs.
        In other models the first is the reference.
    index : str, optional
        The column along which the effects may vary, such as age or time. It is not that of the IDs.

    Examples
    --------
    >>> import pathlib, tempfile, pyscreen as ps
    >>> X, y = ps.datasets.load_golub()
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     X.assign(AML=y).to_csv(path := pathlib.Path(folder, "golub.csv"))
    ...     data = ps.io.read_data(path, "aml")
    >>> ps.sis(data.X, data.y, keep=2).names
    ['M27891_at', 'D88422_at']
    """
    if (time is None) != (event is None) or bool(_listed(response)) == (time is not None):
        raise ValueError("Name the response: either response=, or both time= and event=.")
    if time is None and (entry is not None or cause is not None):
        raise ValueError("entry= and cause= belong to a survival response. Give time= and event=.")
    if (levels := _listed(levels)) and len(_listed(response)) != 1:
        raise ValueError("levels= orders the classes of one response. Name it with response=.")
    roles = {"y": response or (time, event), "entry": entry}
    roles |= {role: names for role, names in locals().items() if role in PARTS}
    wanted = _wanted(roles)
    request = Request(wanted, key, encoding, decimal, header, event=event, cause=cause)
    table = open_table(path, replace(request, categorical=_listed(categorical)))
    about = Request(wanted, None, encoding, None, True, decimal, True, event=event, cause=cause)
    files = (phenotypes, about), (covariates, replace(about, of_covariates=True))
    others = [open_table(*file) for file in files if file[0] is not None]
    if phenotypes is None:
        others = _companions(table, wanted) + others
    units = _listed(clusters) + _listed(study)
    kinds = {"categorical": _listed(categorical), "grouping": units + _listed(strata)}
    sheet = Sheet.of(table, others, wanted, id, _listed(drop), features_in, **kinds)
    if covariates is not None:
        roles["adjust"] = sheet.take_covariates(_listed(adjust))
    classes, ordered = sheet.categorical_variables(), _listed(response) * bool(levels)
    labels = classes + ordered + kinds["grouping"]
    rows, found = sheet.variables(complete_cases, labels, _listed(response))
    found |= {name: as_factor(found[name]) for name in classes}
    found |= {name: _in_order(found[name], levels) for name in ordered}
    if not units:
        sheet.warn_of_repeats(rows)
    if event is not None and names_survivors(event) and kind_of(found[event]) == "numbers":
        warn(f"1 in {quote(event)} is read as an event. If it marks censoring, reverse the column.")
    X = sheet.features(rows)
    import pandas as pd

    samples = X.index if hasattr(X, "index") else X.row_labels
    parts = {
        role: pd.concat([found[name] for name in _listed(names)], axis=1).set_axis(
            pd.RangeIndex(len(rows)) if samples is None else samples
        )
        for role, names in roles.items()
        if _listed(names)
    }
    one = {role: frame.iloc[:, 0] for role, frame in parts.items() if frame.shape[1] == 1}
    y = one.get("y", parts["y"])
    if time is not None:
        times, events = (column for _, column in y.items())
        cause = None if cause is None else as_text(_as_written(cause, events))
        y = Surv(times, events, entry=one.get("entry"), cause=cause)
    design: Any = {role: one.get(role, parts.get(role)) for role in PARTS}
    design["adjust"] = parts.get("adjust")
    return Data(X=X, y=y, features_in=sheet.table.features_in or "columns", **design)


def _wanted(roles: dict[str, Any]) -> list[str]:
    """Parts of the design may share a column, as matched sets that are strata and clusters do."""
    y, *design = ([name.strip() for name in _listed(names)] for names in roles.values())
    for names in (y + own for own in design):
        if len(set(names)) < len(names):
            raise ValueError(f"A column has two roles among {listing(names, 9)}. Name each once.")
    return list(dict.fromkeys(name for names in roles.values() for name in _listed(names)))


def _companions(table: Table, wanted: list[str]) -> list[Table]:
    """The other tables of the file that have the variables. A data frame prefers its own."""
    found: dict[str, Table] = {}
    for name in wanted:
        having = [one for one in table.companions if one.variables.get(name) is not None]
        own = table.variables.get(name) is not None and (table.cells or name in table.beside)
        having = [one for one in having if one.n in table.values.shape] or having
        if having and not own:
            found[having[0].path] = having[0]
            if len(having) > 1:
                warn(f"{quote(name)} is taken from {having[0].path}, not from {having[1].path}.")
    return list(found.values())


def _as_written(label: Any, column: Any) -> Any:
    """The column's own value, in whatever letter case or number format the label is typed."""
    values, text = column.unique().tolist(), as_text(label)
    number = float(text) if re.fullmatch(r"-?\d+(\.\d*)?", text) else TRUTH.get(fold(text))
    for fits in (
        lambda value: as_text(value) == text,
        lambda value: fold(value) == fold(text),
        lambda value: value == number,
    ):
        if len(found := list(filter(fits, values))) == 1:
            return found[0]
    return label


def _in_order(column: Any, levels: list[str]) -> Any:
    factor = as_factor(column).cat.remove_unused_categories()
    present, order = factor.cat.categories.tolist(), [_as_written(v, factor) for v in levels]
    if len(set(order)) < len(order):
        raise ValueError(f"levels= has a class twice: {listing(levels, 9)}. Name each once.")
    if absent := [level for level in present if level not in order]:
        raise ValueError(
            f"{quote(column.name)} has {listing(absent)}, which levels= lacks. List all its "
            "classes from the lowest to the highest, or write NA for any that means missing."
        )
    return factor.cat.set_categories([level for level in order if level in present], ordered=True)


def read_matrix(
    path: PathLike,
    *,
    id: str | None = None,
    drop: str | Sequence[str] = (),
    features_in: Literal["columns", "rows"] | None = None,
    key: str | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    header: bool | None = None,
) -> Any:
    """Read the features alone, as an X with a row for each sample.

    Parameters
    ----------
    path : str or Path
        Delimited text, also compressed; a workbook, Parquet, or a file of R, SAS, Stata or SPSS;
        GEO, GCT, 10x, AnnData, HDF5 or Zarr; PLINK or VCF. The manual's page on file formats has
        them all.
    id : str, optional
        The column of sample IDs. By default it is found by its name or its place.
    drop : str, or several
        Columns that are not features.
    features_in : {"columns", "rows"}, optional
        By default columns, unless the response or the sample IDs show otherwise.
    key : str, optional
        The sheet, R object, layer or dataset, if the file has several.
    encoding : str, optional
        Of text that is not Unicode; by default Windows-1252.
    decimal : {".", ","}, optional
        The decimal mark, if the numbers leave it in doubt.
    header : bool, optional
        Whether the first row has names, if it holds numbers.

    Returns
    -------
    A DataFrame; or, from a file that stays on disk or is sparse, a matrix with a ``shape`` that
    every method takes as X. Repeated names get .1, .2, ...

    Examples
    --------
    >>> import pathlib, tempfile, pyscreen as ps
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "genes.csv")
    ...     _ = path.write_text("gene;s1;s2;s3\\nTP53;0,5;1,5;NA\\nMYC;2;3;4,25\\n")
    ...     ps.io.read_matrix(path, features_in="rows")
        TP53   MYC
    s1   0.5  2.00
    s2   1.5  3.00
    s3   NaN  4.25
    """
    table = open_table(path, Request((), key, encoding, decimal, header))
    sheet = Sheet.of(table, [], [], id, _listed(drop), features_in)
    return sheet.features(np.arange(sheet.table.n))


def _listed(names: Any) -> list[str]:
    return [] if names is None else [names] if isinstance(names, str) else list(map(str, names))
