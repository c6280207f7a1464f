"""From the files and names of a command to the arguments of its method."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from pyscreen import io, partitions
from pyscreen._cli.parser import LISTS, OF_SAMPLES, SIDE_FILES
from pyscreen._cli.values import as_rule
from pyscreen._data.design import PARTS
from pyscreen._data.matrix import name_columns
from pyscreen._data.predictors import as_matrix
from pyscreen._data.storages.frames import matching_of
from pyscreen._data.values import is_pandas, kind_of, looks_like_classes
from pyscreen._messages import count, quote, warn
from pyscreen._methods.catalogue import Entry, parameters
from pyscreen.io._table import Names

__all__ = ["read_inputs"]

Options = dict[str, Any]


def read_inputs(
    entry: Entry, given: Options, say: Callable[[str], None]
) -> tuple[list[Any], Options]:
    known, files = entry.parameters, given["files"]
    options = {key: value for key, value in given.items() if key in known}
    reading = {key: value for key, value in given.items() if key in parameters(io.read_data)}
    for key in set(LISTS) & set(reading):
        several = key != "response" or "Y" in known
        reading[key] = _split(reading[key]) if several else reading[key]
    if len(reading.get("response", ())) > 1 and "Y" not in known:
        raise ValueError("This method takes one --response. For several, use dc-sis.")
    if "keep" in options:
        options["keep"] = as_rule(options["keep"])
    if entry.inputs == "z":
        tables = [io.read_matrix(path, **reading) for path in files]
        return [
            tables[0] if len(files) == 1 else dict(zip(_titles(files), tables, strict=True))
        ], options

    beside = {key: reading.pop(key) for key in SIDE_FILES if key in reading}
    for key, paths in beside.items():
        if len(paths) not in (1, len(files)):
            raise ValueError(f"Give --{key} once, or once for each FILE, in the same order.")
    if entry.inputs == "studies" and (len(files) > 1) == ("study" in reading):
        raise ValueError("Give a FILE for each study, or one FILE with --study.")
    each = []
    for k, path in enumerate(files):
        others = {key: paths[k % len(paths)] for key, paths in beside.items()}
        each.append(data := io.read_data(path, **others, **reading))
        n, p = data.X.shape
        say(f"{path}: {count(n, 'sample')}, {count(p, 'feature')} in {data.features_in}")
        for text in matching_of(data.X):
            say(f"{path}: {text}")
    if "family" in known and "family" not in options and "model" not in options:
        _warn_of_classes(each[0].y)
    parts = [key for key in PARTS if key in options or (key == "adjust" and "covariates" in beside)]
    _find_features(options, each[0].X, reading.get("encoding"))
    if len(each) == 1:
        rows = {key: getattr(each[0], key) for key in parts}
        return [each[0].X, each[0].y], options | rows
    options |= {key: [getattr(data, key) for data in each] for key in parts}
    return [{t: (data.X, data.y) for t, data in zip(_titles(files), each, strict=True)}], options


def _warn_of_classes(y: Any) -> None:
    if is_pandas(y, "Series") and kind_of(y) == "numbers" and looks_like_classes(y.to_numpy(float)):
        warn(
            f"{quote(y.name)} has only {y.nunique()} values, and is screened as a number. Give "
            "--family multinomial if they label classes, ordinal if those have an order, or "
            "gaussian if not."
        )


def _split(lists: list[str]) -> list[str]:
    """At commas, but for those after a backslash."""
    parts = (part for text in lists for part in text.replace("\\,", "\0").split(","))
    return [part.replace("\0", ",") for part in parts if part.strip()]


def _titles(files: list[str]) -> list[str]:
    if len({Path(path).resolve() for path in files}) < len(files):
        raise ValueError("A FILE is given twice. Give each study once.")
    stems = [Path(path.removesuffix(".gz")).stem for path in files]
    return stems if len(set(stems)) == len(files) else files


def _find_features(options: Options, X: Any, encoding: str | None) -> None:
    for key in {"given", "columns"} & set(options):
        matrix = as_matrix(X, missing="omit", categories=True)
        names = Names(name_columns(matrix.names, range(matrix.p)), "The data")
        options[key] = [names.names[names.find(name)] for name in _split(options[key])]
    if options.get("groups") == "correlation":
        shared = {key: options[key] for key in ("missing", "n_jobs", "progress") if key in options}
        if shared.get("missing") == "omit":  # correlations need whole columns
            shared["missing"] = "mean"
        options["groups"] = partitions.by_correlation(X, **shared)
    elif "groups" in options:
        options["groups"] = io.read_groups(options["groups"], X, encoding=encoding)
    if "weights" in options:
        if not Path(path := options["weights"]).expanduser().exists():
            raise FileNotFoundError(f"There is no file {path} of penalties. {OF_SAMPLES}")
        found = io.read_groups(options["weights"], X, encoding=encoding)
        options["weights"] = {name: _weight(w) for w, names in found.items() for name in names}


def _weight(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise ValueError(f"The file of --weights has {text!r}, which is not a number.") from None
