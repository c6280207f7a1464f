"""The right-censored response."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from pyscreen._data.samples import align, first_labels, in_pandas, row_labels
from pyscreen._data.values import as_array, as_text, is_pandas, read_variable
from pyscreen._messages import count, listing
from pyscreen._pickling import pack, unpack
from pyscreen._typing import Bools, Floats, VectorLike

__all__ = ["Surv", "as_survival", "is_survival", "merge_near_ties", "names_survivors"]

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
    """A right-censored response.

    Parameters
    ----------
    time : array-like of shape (n,)
        Time to the event or to censoring, at least 0. Durations are counted in days.
    event : array-like of shape (n,)
        Whether the event was observed: 0/1, booleans, or R's 1/2, where 2 is the event.
        A column of ones means that every event was observed. Plain words are understood too,
        such as "Dead" and "Alive", or "1:DECEASED" and "0:LIVING".

    Attributes
    ----------
    time : ndarray of float
    event : ndarray of bool

    Notes
    -----
    The index of a pandas Series is kept, and aligns the response with the rows of a DataFrame.
    Indexing is by position and gives a ``Surv``.

    Examples
    --------
    >>> import pyscreen as ps
    >>> y = ps.Surv([5, 8, 8, 12], [1, 0, 1, 1])
    >>> y
    Surv(5, 8+, 8, 12; 4 rows, 3 events)
    >>> y[:2].event
    array([ True, False])
    """

    __module__ = "pyscreen"

    time: Floats
    event: Bools
    _labels: Any

    def __init__(self, time: VectorLike, event: VectorLike) -> None:
        time, event = _one_column(time, "time"), _one_column(event, "event")
        times, status = _read_numbers(time, "time"), _read_numbers(event, "event")
        if len(times) != len(status):
            raise ValueError(
                f"time has {count(len(times), 'value')}, but event has {len(status):,}. "
                "Give one of each an observation."
            )
        labels = row_labels(time)
        status = status[align(labels, row_labels(event), "event", "time")]
        if (times < 0).any():
            raise ValueError(
                f"time has {count((times < 0).sum(), 'negative value')}, the first at position "
                f"{np.argmax(times < 0)}. Give times since the start of follow-up, not their logs."
            )
        self.time, self.event = times, _decode_status(status)
        self._labels = first_labels(labels, row_labels(event))

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, rows: Any) -> Surv:
        rows = np.atleast_1d(np.arange(len(self))[rows])
        part = Surv(self.time[rows], self.event[rows])
        part._labels = None if self._labels is None else self._labels[rows]
        return part

    def __iter__(self) -> Any:
        raise TypeError("A Surv is not iterable. Use its time and event attributes.")

    def __repr__(self) -> str:
        pairs = zip(self.time[:6], self.event[:6], strict=True)
        shown = [f"{time:g}{'' if event else '+'}" for time, event in pairs]
        shown += ["..."] * (len(self) > 6)
        events = count(self.event.sum(), "event")
        return f"Surv({', '.join(shown)}; {count(len(self), 'row')}, {events})"

    def __getstate__(self) -> dict[str, Any]:
        labels = None if self._labels is None else self._labels.tolist()
        return pack(time=self.time, event=self.event, labels=labels)

    def __setstate__(self, state: dict[str, Any]) -> None:
        fields = unpack(state)
        self.time, self.event, self._labels = fields["time"], fields["event"], None
        if fields["labels"] is not None:
            import pandas as pd

            self._labels = pd.Index(fields["labels"])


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
    variable = read_variable(column, name).as_numbers()
    if variable.levels is None:
        return variable.values
    if name == "event" and (codes := _status_codes(variable.levels, getattr(column, "name", ""))):
        return np.array(codes, float)[variable.values.astype(np.intp)]
    example = ", such as status == 'dead'" if name == "event" else ""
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
    codes = set(np.unique(status).tolist())
    if codes <= {0, 1} or codes <= {1, 2}:
        return status == (2 if 2 in codes else 1)
    raise ValueError(
        f"event must be coded 0/1, False/True or 1/2, but holds {listing(sorted(codes))}. The "
        "order is time, then event. For one of several kinds of event, pass status == kind."
    )


def is_survival(y: Any) -> bool:
    """Whether y can only be a survival response: a Surv, or scikit-survival's record array."""
    return isinstance(y, Surv) or (isinstance(y, np.ndarray) and y.dtype.names is not None)


def as_survival(y: Any) -> Surv:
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


def merge_near_ties(time: Floats) -> Floats:
    """Make times equal that differ by rounding alone, as exit age less entry age does.

    Neighbours are tied within 1.5e-8, absolutely or relative to the mean of the distinct times,
    and take the earliest one's value. Those are the ties of R's coxph. Only times in so large a
    unit that the absolute limit would swallow them are held to the relative one alone.
    """
    distinct, place = np.unique(time, return_inverse=True)
    mean = distinct.mean()
    starts = np.append(True, np.diff(distinct) > TOLERANCE * (1.0 if 1e-4 < mean < 1 else mean))
    return distinct[starts][np.cumsum(starts) - 1][place]
