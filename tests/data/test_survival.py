import numpy as np
import pandas as pd
import pytest

import pyscreen as ps
from tests.samples import assert_same, sample


def test_every_form_of_a_survival_response():
    X, y = sample("cox")
    time, event, expected = y.time, y.event, ps.sis(X, y)
    records = np.array(list(zip(event, time, strict=True)), [("cens", "?"), ("days", "f8")])
    for form in records, ps.Surv(list(time), event * 1), ps.Surv(time, event + 1.0):
        assert_same(ps.sis(X, form), expected)
    for form in (
        np.column_stack([time, event]),
        np.column_stack([time, event + 1]),
        (time, event),
        pd.DataFrame({"t": time, "d": event * 1}),
        pd.DataFrame({"status": event * 1, "months": time}),
    ):
        assert_same(ps.sis(X, form, family="cox"), expected)
    assert expected.family == "cox"
    assert f"{event.sum()} events, {(~event).sum()} censored; Efron" in expected.summary()


def test_labels_align_time_event_and_x():
    X, y = sample("cox")
    frame = pd.DataFrame({"time": y.time, "event": y.event})
    first, second = (frame.sample(frac=1, random_state=seed) for seed in (0, 1))
    assert_same(ps.sis(pd.DataFrame(X), ps.Surv(first.time, second.event)), ps.sis(X, y))
    assert_same(ps.sis(pd.DataFrame(X), first, family="cox"), ps.sis(X, y))


def test_times_that_differ_by_rounding_are_tied():
    X, y = sample("cox")
    tenths = np.where(np.arange(len(y)) % 2, y.time * 0.1, y.time / 10)
    assert len(set(tenths)) > len(set(y.time))
    assert_same(ps.sis(X, ps.Surv(tenths, y.event)), ps.sis(X, y))


def test_a_column_that_varies_only_before_the_first_event_says_nothing(level):
    result = ps.sis([5, 1, 1, 1, 1], ps.Surv([1, 2, 3, 4, 5], [0, 1, 1, 0, 1]))
    assert (result.scores[0], result.pvalues[0], result.flags[0]) == (0, 1, "redundant")


def test_ones_are_events_and_so_are_twos():
    assert ps.Surv([1, 2], [1, 1]).event.all()
    assert ps.Surv([1, 2], [2, 2]).event.all()
    assert ps.Surv([1, 2], [1, 2]).event.tolist() == [False, True]


def test_it_keeps_its_own_copy():
    time = np.array([1.0, 2.0])
    y = ps.Surv(time, [1, 0])
    time[0] = 9
    assert y.time.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("time", "event", "message"),
    [
        ([1, -2, 3], [1, 1, 0], "1 negative value, the first at position 1"),
        ([1, np.inf, 3], [1, 1, 0], "time has 1 missing or infinite"),
        ([1, 2, 3], [0, 1, 2], "0/1, False/True or 1/2"),
        ([1, 0, 1], [5, 8, 9], "order is time, then event"),
        ([1, 2, 3], ["dead", "well", "dead"], "status == 'dead'"),
        ([1, 2, 3], [1, 0], "3 values, but event has 2"),
        (np.ones((3, 2)), [1, 0, 1], "one column"),
    ],
)
def test_bad_input(time, event, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ps.Surv(time, event)


@pytest.mark.parametrize(
    ("time", "event"), [([1, np.nan, 3], [1, 1, 0]), ([1, 2, 3], [1, None, 0])]
)
def test_a_missing_value_is_refused_where_the_response_is_used(time, event):
    y, risk = ps.Surv(time, event), np.arange(3.0)
    for use in ps.sis, ps.sirs, lambda risk, y: ps.metrics.uno_c(y, risk):
        with pytest.raises(ValueError, match=r"time or event of y has 1 missing.*position 1"):
            use(risk, y)
