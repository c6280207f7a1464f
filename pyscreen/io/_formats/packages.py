"""The tables of SAS, Stata and SPSS, with their declared missing values and value labels."""

import os
from typing import Any

from pyscreen._messages import listing, quote, warn
from pyscreen.io._bytes import content_name, cut_short, unpacked
from pyscreen.io._readers import library, one_table
from pyscreen.io._table import Request, Table, as_text, fold, from_frame

__all__ = ["FUNCTIONS", "read_package"]

FUNCTIONS = {
    ".dta": "read_dta", ".sav": "read_sav", ".zsav": "read_sav", ".por": "read_por",
    ".sas7bdat": "read_sas7bdat", ".xpt": "read_xport",
}  # fmt: skip
CARD = 80  # bytes; a transport file is made of whole ones


def read_package(path: str, request: Request) -> Table:
    one_table(path, request)
    readstat, extension = library("pyreadstat", path), os.path.splitext(content_name(path))[1]
    function = FUNCTIONS[extension.lower()]
    options = {"encoding": request.encoding} if request.encoding else {}
    with unpacked(path) as file:
        try:
            frame, about = getattr(readstat, function)(file, **options)
        except (readstat.ReadstatError, UnicodeError) as error:
            raise ValueError(
                f"{path} cannot be read ({error}). It may be cut short, or be of another format. "
                "If its text is at fault, pass encoding=."
            ) from error
        if function == "read_xport":
            _require_whole_rows(path, file, sum(about.variable_storage_width.values()))
    if len(frame) < (about.number_rows or 0):
        raise cut_short(path, f"it declares {about.number_rows:,} rows, and has {len(frame):,}")
    labels = dict(about.variable_value_labels)
    if function in ("read_sas7bdat", "read_xport") and (catalogue := _catalogue(path)):
        formats = readstat.read_sas7bcat(catalogue)[1].value_labels
        labels |= {name: formats[f] for name, f in about.variable_to_label.items() if f in formats}
    _apply_labels(path, frame, labels, request)
    return from_frame(path, frame)


def _catalogue(path: str) -> str | None:
    """SAS keeps value labels in a file of their own."""
    names = os.path.splitext(path)[0], os.path.join(os.path.dirname(path), "formats")
    return next(filter(os.path.isfile, (f"{name}.sas7bcat" for name in names)), None)


def _require_whole_rows(path: str, name: str, width: int) -> None:
    """A transport file does not count its rows, but only spaces may follow the last."""
    with open(name, "rb") as file:
        while (card := file.read(CARD)) and not card.startswith(b"HEADER RECORD*******OBS"):
            pass
        start, size = file.tell(), os.path.getsize(name)
        file.seek(size - (size - start) % max(1, width))
        if size % CARD or file.read().strip(b" \0"):
            raise cut_short(path, "it ends within a row, or holds more than one table")


def _apply_labels(path: str, frame: Any, labels: dict[str, Any], request: Request) -> None:
    """A variable whose every value has a label is a factor, in the order of its codes."""
    import pandas as pd

    screened = []
    for name in frame:
        used = sorted(frame[name].dropna().unique()) if labels.get(name) else []
        named = {code: as_text(labels[name][code]) for code in used if code in labels[name]}
        if not named or isinstance(used[0], str):
            continue
        is_feature = not (request.describes_samples or request.is_met_by([name]))
        if len(named) < len(used):
            # Labels at both ends, as on a rating scale, do not mark codes for missing.
            matters = is_feature or request.is_met_by([name]) or request.of_covariates
            is_scale = {used[0], used[-1]} <= set(named) and used[-1] - used[0] == len(used) - 1
            if matters and not is_scale:
                codes = ", ".join(f"{as_text(float(k))} is {quote(v)}" for k, v in named.items())
                warn(
                    f"In {path}, {quote(name)} is read as numbers, although {codes}. If that means "
                    "missing, declare it so in the file."
                )
        elif is_feature and fold(name) not in map(fold, request.categorical):
            screened += [name] * (len(used) > 2)
        elif not _is_indicator(name, named, request):
            words = [*named.values()]
            words = [w if w and words.count(w) == 1 else f"{w} ({k:g})" for k, w in named.items()]
            frame[name] = pd.Categorical(frame[name], used).rename_categories(words)
    if screened:
        warn(
            f"In {path}, features with value labels are screened by their codes: "
            f"{listing(screened)}. Name in categorical= any whose classes have no order."
        )


def _is_indicator(name: str, named: dict[Any, str], request: Request) -> bool:
    """Whether it marks the events by its codes, and not by their labels."""
    coded = set(named) <= {0, 1} if request.cause is None else str(request.cause).isdecimal()
    return request.event is not None and fold(name) == fold(request.event) and coded
