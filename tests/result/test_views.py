import io

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import pyscreen as ps
from tests.samples import FAMILIES, sample

ODD_NAMES = ['say "hi"', "a b", "=1+1", "y ~ x", "基因", r"$\nope{$", "two\nlines", "<b>", "it's"]


@pytest.fixture
def frame():
    X, y = sample("gaussian", p=9)
    return pd.DataFrame(X, columns=list("abcdefghi")), y


def test_to_frame(frame):
    result = ps.sis(*frame, keep=3)
    table = result.to_frame()
    assert list(table) == ["name", "score", "coef", "pvalue", "qvalue", "selected", "flag"]
    assert table.index.tolist() == result.ranking.tolist()
    assert table.name[table.selected].tolist() == result.names
    in_order = table.sort_index()
    assert in_order.name.tolist() == list("abcdefghi")
    for title, field in ("score", "scores"), ("coef", "coef"), ("qvalue", "qvalues"):
        assert np.array_equal(in_order[title], getattr(result, field))


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("statistic", ["auto", "score"])
def test_every_view_of_every_family(family, statistic):
    X, y = sample(family)
    result = ps.sis(X, y, family=family, statistic=statistic, given=2, keep=15)
    assert repr(result).startswith(f"sis, {family}: kept 15 of 21 columns on 83 rows")
    assert len(repr(result).splitlines()) == 13
    table = result.summary().split("\n\n")[1]
    assert [line.split()[0] for line in table.splitlines()[1:]] == result.names
    assert repr(result.summary()) == str(result.summary())
    assert ("coef" in result.to_frame()) == (result.coef is not None)
    kept, dropped = result.plot().lines[:2]
    assert np.array_equal(kept.get_ydata(), result.scores[result.selected[1:]])
    assert len(dropped.get_ydata()) == 6


def test_transform(frame):
    X, y = frame
    result = ps.sis(X, y, keep=3)
    expected = X[result.names]
    for table in X, X.iloc[:, ::-1], X.assign(note="text"), expected:
        pd.testing.assert_frame_equal(result.transform(table), expected)
    single = X.to_numpy(np.float32)
    assert result.transform(single).dtype == np.float32
    assert np.array_equal(result.transform(single), single[:, result.selected])
    assert list(ps.sis(X.to_numpy(), y, keep=3).transform(X)) == result.names

    with pytest.raises(ValueError, match="lacks 1 selected column: 'a'"):
        result.transform(X.drop(columns="a"))
    with pytest.raises(ValueError, match="8 columns, but 9 were screened"):
        result.transform(single[:, 1:])
    with pytest.raises(ValueError, match="transposed"):
        result.transform(single.T)


def test_transform_with_repeated_names(frame):
    X, y = frame
    X.columns = list("aacdefghi")
    result = ps.sis(X, y, keep=3)
    assert np.array_equal(result.transform(X), X.to_numpy()[:, result.selected])
    with pytest.raises(ValueError, match="Several columns are named 'a'"):
        result.transform(X.iloc[:, ::-1])


@pytest.mark.filterwarnings("ignore:Glyph")
def test_odd_names_stay_text(frame):
    X, y = frame
    X.columns = ODD_NAMES
    result = ps.sis(X, y)
    shown = [name.replace("\n", r"\n") for name in result.names]
    rows = result.summary().splitlines()[-9:]
    assert all(row.startswith(name) for row, name in zip(rows, shown, strict=True))
    assert pd.read_csv(io.StringIO(result.to_frame().to_csv())).name.tolist() == result.names
    ax = result.plot(labels=9)
    ax.figure.canvas.draw()
    assert [text.get_text() for text in ax.texts] == shown


def test_plot_on_given_axes_with_a_threshold():
    data = ps.simulate.regression(30, 50_000, random_state=0)
    ax = pyplot.subplots()[1]
    assert ps.sis(data.X, data.y, keep=ps.rules.Threshold(0.6)).plot(ax) is ax
    assert len(ax.lines[1].get_xdata()) <= 2000
    assert ax.lines[1].get_xdata()[-1] == 50_000
    assert ax.lines[2].get_ydata()[0] == 0.6


def test_a_result_holds_no_view_of_the_input():
    X, y = sample("gaussian")
    Z = X[:, 5:7].copy()
    result = ps.sis(X, y, adjust=Z, keep=2)
    before = result.refit(X, y).params
    Z[:] = 0
    assert result.refit(X, y).params.equals(before)


@pytest.mark.parametrize("family", ["gaussian", "cox"])
@pytest.mark.parametrize("statistic", ["auto", "coef", "wald"])
def test_changing_one_array_leaves_the_others(family, statistic):
    X, y = sample(family)
    result, expected = (ps.sis(X, y, statistic=statistic) for _ in range(2))
    for array in result.scores, *result.details.values():
        array[:] = 0
    for field in "ranking", "coef", "pvalues":
        assert np.array_equal(getattr(result, field), getattr(expected, field))
