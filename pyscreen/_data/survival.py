"""The censored response."""

from __future__ import annotations

import re
from collections.abc import Hashable
from typing import Any

import numpy as np

from pyscreen._data.samples import align, first_labels, in_pandas, row_labels
from pyscreen._data.values import (
    Variable,
    as_array,
    as_text,
    is_pandas,
    read_variable,
    require_finite,
)
from pyscreen._messages import count, listing, warn
from pyscreen._pickling import pack, unpack
from pyscreen._typing import Bools, Floats, VectorLike

__all__ = [
    "Surv",
    "as_survival",
    "is_survival",
    "merge_near_ties",
    "names_survivors",
    "read_survival",
]

EVENT_NAMES = {"event", "status", "dead", "death", "observed", "delta", "e"}
DEATH = "dead|deceased|died|death"
STATUS = {  # by whether they mark an event
    1: re.compile(rf"{DEATH}|event|fail(ed|ure)|relapsed?|recur(red|rence)|progress(ed|ion)"),
    0: re.compile(
        r"alive|living|surviv(ed|or)|censor(ed)?|(no|non)(event|relapse|recurrence|progression)"
        r"|(disease|event|relapse|recurrence|progression)free"
    ),
}
ANSWERS = {"yes": 1, "y": 1, "true": 1, "no": 0, "n": 0, "false": 0}
TOLERANCE = np.finfo(float).eps ** 0.5


class Surv:
    """A right-censored response, perhaps with delayed entry or competing risks.

    Parameters
    ----------
    time : array-like of shape (n,)
        Time to the event or to censoring, at least 0. Durations are counted in days.
    event : array-like of shape (n,)
        Whether the event was observed: 0/1, booleans, or R's 1/2, where 2 is the event.
        A column of ones means that every event was observed. Plain words are understood too,
        such as "Dead" and "Alive", or "1:DECEASED" and "0:LIVING". With ``cause`` it is 0 for a
        censored row, and otherwise the cause of the event.
    entry : array-like of shape (n,), optional
        When each row comes under observation: it is at risk in (entry, time]. For covariates that
        change, give a subject one row for each interval, and pass the subjects as ``clusters``.
    cause : number or label, optional
        The kind of event that is of interest. ``family="cox"`` then models its cause-specific
        hazard, and ``family="finegray"`` its cumulative incidence. Among labels, a word such as
        "censored" or "alive" marks the censored rows.

    Attributes
    ----------
    time : ndarray of float
    event : ndarray of bool
        With ``cause``, whether the event was of that cause.
    entry : ndarray of float, or None
    competing : ndarray of bool, or None
        With ``cause``, whether the event was of another cause.

    Notes
    -----
    The index of a pandas Series is kept, and aligns the response with the rows of a DataFrame.
    Indexing is by position and gives a ``Surv``. A row with a missing value has the time NaN, and
    only a method with ``complete_cases=True`` takes it.

    Examples
    --------
    >>> import pyscreen as ps
    >>> y = ps.Surv([5, 8, 8, 12], [1, 0, 1, 1])
    >>> y
    Surv(5, 8+, 8, 12; 4 rows, 3 events)
    >>> y[:2].event
    array([ True, False])
    >>> ps.Surv([5, 8, 8, 12], [1, 0, 2, 1], entry=[0, 2, 0, 3], cause=1)
    Surv((0, 5], (2, 8+], (0, 8*], (3, 12]; 4 rows, 2 events, 1 competing)
    """

    __module__ = "pyscreen"

    time: Floats
    event: Bools
    entry: Floats | None = None
    competing: Bools | None = None
    _labels: Any = None

    def __init__(
        self,
        time: VectorLike,
        event: VectorLike,
        *,
        entry: VectorLike | None = None,
        cause: Hashable | None = None,
    ) -> None:
        given = {"time": time, "event": event} | ({} if entry is None else {"entry": entry})
        found: dict[str, Floats] = {}
        for name, values in given.items():
            column, by_cause = _one_column(values, name), name == "event" and cause is not None
            numbers = _read_causes(column, cause) if by_cause else _read_numbers(column, name)
            if len(numbers) != len(found.get("time", numbers)):
                raise ValueError(
                    f"time has {count(len(found['time']), 'value')}, but {name} has "
                    f"{len(numbers):,}. Give one of each an observation."
                )
            found[name] = numbers[align(self._labels, row_labels(column), name, "time")]
            self._labels = first_labels(self._labels, row_labels(column))
        times, status, self.entry = found["time"], found["event"], found.get("entry")
        _require_order(times, self.entry)
        self.time = np.where(np.isnan(sum(found.values())), np.nan, times)
        self.event = _decode_status(status) if cause is None else status == 1
        self.competing = None if cause is None else status == 2

    @classmethod
    def _of(cls, **fields: Any) -> Surv:
        found = cls.__new__(cls)
        vars(found).update(fields)
        return found

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, rows: Any) -> Surv:
        rows = np.atleast_1d(np.arange(len(self))[rows])
        return Surv._of(**{k: None if v is None else v[rows] for k, v in vars(self).items()})

    def __iter__(self) -> Any:
        raise TypeError("A Surv is not iterable. Use its time and event attributes.")

    def __repr__(self) -> str:
        marks = np.where(self.event, "", "+")
        totals = [count(len(self), "row"), count(self.event.sum(), "event")]
        if self.competing is not None:
            marks[self.competing] = "*"
            totals.append(f"{self.competing.sum():,} competing")
        shown = [f"{time:g}{mark}" for time, mark in zip(self.time[:6], marks, strict=False)]
        if self.entry is not None:
            shown = [f"({start:g}, {end}]" for start, end in zip(self.entry, shown, strict=False)]
        return f"Surv({', '.join(shown + ['...'] * (len(self) > 6))}; {', '.join(totals)})"

    def __getstate__(self) -> dict[str, Any]:
        arrays = {name: getattr(self, name) for name in ("time", "event", "entry", "competing")}
        return pack(**arrays, labels=None if self._labels is None else self._labels.tolist())

    def __setstate__(self, state: dict[str, Any]) -> None:
        fields = unpack(state)
        if (labels := fields.pop("labels")) is not None:
            import pandas as pd

            self._labels = pd.Index(labels)
        vars(self).update(fields)


def _require_order(time: Floats, entry: Floats | None) -> None:
    if entry is None and (time < 0).any():
        raise ValueError(
            f"time has {count((time < 0).sum(), 'negative value')}, the first at position "
            f"{np.argmax(time < 0)}. Give times since the start of follow-up, not their logs."
        )
    if entry is not None and (late := np.flatnonzero(entry >= time)).size:
        raise ValueError(
            f"entry is at or after time in {count(late.size, 'row')}, the first at position "
            f"{late[0]} (entry {entry[late[0]]:g}, time {time[late[0]]:g}), so they are never at "
            "risk. Give both on the same scale, or drop those rows."
        )


def _read_causes(column: Any, cause: Any) -> Floats:
    """0 for a censored row, 1 for an event of the cause, and 2 for any other."""
    variable = read_variable(column, "event", lenient=True)
    if variable.levels is None:
        distinct, codes = np.unique(variable.values, return_inverse=True)
        levels = [int(v) if v % 1 == 0 else v for v in distinct[~np.isnan(distinct)].tolist()]
        variable = Variable(codes + 0 * variable.values, levels)
        if any(level < 0 or level % 1 for level in levels):
            raise ValueError(
                f"event must be 0 for a censored row, and otherwise the number of a cause, but "
                f"holds {listing(levels)}. The order is time, then event."
            )
    words = [as_text(level) for level in variable.levels or []]
    censored = [_status_codes([word], "") == [0] for word in words]
    causes = [level for level, no in zip(variable.levels or [], censored, strict=True) if not no]
    if as_text(cause) not in map(as_text, causes):
        raise ValueError(
            f"cause={cause!r} never occurs as an event. The causes in event are "
            f"{listing(causes) or 'none'}; choose one of them."
        )
    if not any(censored) and not all(word.isdecimal() for word in words):
        warn(
            f"None of the labels of event ({listing(words)}) is known to mean censored, so all are "
            "taken for causes. Call the censored rows 'censored', or code them 0."
        )
    kinds = [1 if word == as_text(cause) else 2 for word in words]
    return variable.looked_up(np.where(censored, 0, kinds))


def _one_column(column: Any, name: str) -> Any:
    if is_pandas(column := in_pandas(column), "DataFrame") and column.shape[1] == 1:
        column = column.iloc[:, 0]
    if not is_pandas(column, "Series", "Categorical"):
        column = as_array(column, name)
        column = column[:, 0] if column.shape[1:] == (1,) else column
    if column.ndim != 1:
        raise ValueError(f"{name} must be one column; got shape {column.shape}.")
    return column


def _read_numbers(column: Any, name: str) -> Floats:
    variable = read_variable(column, name, lenient=True).as_numbers()
    if variable.levels is None:
        return variable.values
    if name == "event" and (codes := _status_codes(variable.levels, getattr(column, "name", ""))):
        return variable.looked_up(codes)
    example = ", such as status == 'dead', or name one of them as cause=" if name == "event" else ""
    raise TypeError(
        f"{name} holds labels: {listing(variable.levels)}. Give numbers or booleans{example}."
    )


def names_survivors(title: Any) -> bool:
    """Whether a column of this name may be true for the rows that had no event."""
    return bool(re.search("censor|cnsr|alive|living|survived", str(title).lower()))


def _status_codes(levels: list[Any], title: Any) -> list[int] | None:
    """None if a word is unknown, or if the words are several kinds of event."""
    codes, events = [], set()
    for level in levels:
        number, text = re.findall(r"(?s)^(?:([012])\b)?(.*)", as_text(level).lower())[0]
        word = re.sub(r"[\W_]", "", text)
        code = next((code for code, words in STATUS.items() if words.fullmatch(word)), None)
        if code is None and not names_survivors(title):
            coded = number and (not text or (text[0] == ":" and number != "2"))
            code = ANSWERS.get(word, int(number) if coded else None)
        if code is None:
            return None
        codes.append(code)
        events |= {re.sub(DEATH, "", word)} if code else set()
    return codes if len(events) <= 1 else None


def _decode_status(status: Floats) -> Bools:
    codes = set(np.unique(status[~np.isnan(status)]).tolist())
    if codes <= {0, 1} or codes <= {1, 2}:
        return status == (2 if 2 in codes else 1)
    raise ValueError(
        f"event must be coded 0/1, False/True or 1/2, but holds {listing(sorted(codes))}. The "
        "order is time, then event. For one of several kinds of event, pass cause=."
    )


def is_survival(y: Any) -> bool:
    """Whether y can only be a survival response: a Surv, or scikit-survival's record array."""
    return isinstance(y, Surv) or (isinstance(y, np.ndarray) and y.dtype.names is not None)


def as_survival(y: Any) -> Surv:
    """For a use that takes complete rows which are all at risk from the start."""
    survival = read_survival(y)
    require_finite(survival.time, "The time or event of y")
    if survival.entry is not None:
        raise ValueError("y has entry times, which this function would ignore. Leave them out.")
    return survival


def read_survival(y: Any) -> Surv:
    if isinstance(y, Surv):
        return y
    if is_pandas(y := in_pandas(y), "DataFrame"):
        columns = [(str(name), column) for name, column in y.items()]
    elif is_survival(y):
        columns = [(name, y[name]) for name in y.dtype.names]
    elif isinstance(y, tuple) and len(y) == 2 and all(map(np.iterable, y)):
        columns = [("", column) for column in y]
    else:
        array = as_array(y, "y")
        columns = [("", column) for column in array.T] if array.ndim == 2 else []
    if len(columns) != 2:
        raise ValueError(
            "A survival response has two columns, time and event. Pass y=Surv(time, event)."
        )
    for name, _ in columns:
        if "censor" in name.lower():
            raise ValueError(
                f"The column {name!r} of y may mark either the events or the censored rows. Pass "
                "y=Surv(time, event), where event is true for an observed event."
            )
    kinds = [getattr(getattr(column, "dtype", None), "kind", "") for _, column in columns]
    is_event = [
        name.lower() in EVENT_NAMES or name.lower().endswith("status") or own == "b" or other == "m"
        for (name, _), own, other in zip(columns, kinds, kinds[::-1], strict=True)
    ]
    (_, time), (_, event) = columns[::-1] if is_event == [True, False] else columns
    return Surv(time, event)


def merge_near_ties(time: Floats, as_coxph: bool = True) -> Floats:
    """Make times equal that differ by rounding alone, as exit age less entry age does.

    Neighbours are tied within 1.5e-8, absolutely or relative to the mean of the distinct times,
    and take the earliest one's value. Those are the ties of R's coxph. Only times in so large a
    unit that the absolute limit would swallow them are held to the relative one alone.

    That also ties short times that truly differ, if others are far longer. Without `as_coxph`,
    neighbours must agree to six digits as well.
    """
    distinct, place = np.unique(time, return_inverse=True)
    mean = distinct.mean()
    starts = np.append(True, np.diff(distinct) > TOLERANCE * (1.0 if 1e-4 < mean < 1 else mean))
    if not as_coxph:
        starts[1:] |= np.diff(distinct) > 1e-6 * np.abs(distinct[1:])
    return distinct[starts][np.cumsum(starts) - 1][place]
