"""The kernels that read and write text, against Python's own functions."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from pyscreen._ext import reading, writing
from pyscreen.io._text import JOINT

RNG = np.random.default_rng(0)
ROUND = np.array([2.0**k for k in range(-1074, 1024)] + [float(f"1e{k}") for k in range(-323, 309)])
FLOATS = {
    "any bits": RNG.integers(2**64, size=100_000, dtype=np.uint64).view(np.float64),
    "ordinary": RNG.standard_normal(100_000) * 10.0 ** RNG.integers(-7, 19, 100_000),
    "few digits": RNG.integers(1000, size=20_000) / 10.0 ** RNG.integers(-22, 22, 20_000),
    "ties": RNG.integers(2**52, 2**53, 20_000) * 2.0 ** RNG.integers(-8, 12, 20_000),
    "powers": np.r_[ROUND, np.nextafter(ROUND, 0), np.nextafter(ROUND, np.inf)],
    "special": np.array([0.0, -0.0, np.inf, -np.inf, np.nan, np.finfo(float).max]),
}


def written(*columns):
    order, spellers = np.arange(len(columns[0]), dtype=np.intp), [repr] * len(columns)
    return str(writing.rows(list(columns), order, spellers, ord(","), b",", b"="), "utf-8")


@pytest.mark.parametrize("name", FLOATS)
def test_a_float_is_written_as_its_repr(name):
    expected = [repr(x) if x == x else "" for x in FLOATS[name].tolist()]
    assert written(FLOATS[name]).splitlines() == expected


def test_only_odd_objects_are_spelt():
    cells = np.array(["é", "é", "a,b", "=a", "a=", "", None, 7, True], object)
    expected = ["é", "é", "'a,b'", "'=a'", "a=", "", "", "7", "True"]
    assert written(cells, np.ones(9)) == "".join(f"{cell},1.0\n" for cell in expected)
    with pytest.raises(IndexError, match="out of range"):
        written(cells, np.ones(8))


def parsed(rows, p, mark="."):
    values = np.empty((len(rows), p))
    posts = np.zeros((len(rows), -(-p // reading.POSTED)), np.intp)
    places, offsets, data = reading.numbers(rows, ord(mark), values, posts)
    others = [part.tobytes().decode() for part in np.split(data, offsets[1:])[:-1]]
    return values, dict(zip(places.tolist(), others, strict=True)), posts


@pytest.mark.parametrize("mark", ".,")
@pytest.mark.parametrize(
    ("form", "quick"),
    [(".0f", 0.9), (".4f", 0.7), (".3e", 0.9), (".9E", 0.6), (".15g", 0.4), ("", 0)],
)
def test_a_number_is_read_exactly_or_left(form, quick, mark):
    numbers = RNG.standard_normal(20_000) * 10.0 ** RNG.integers(-20, 18, 20_000)
    cells = [format(x, form) for x in numbers.tolist()]
    rows = [JOINT.join(cells[k : k + 100]).replace(".", mark) for k in range(0, len(cells), 100)]
    values, others, _ = parsed(rows, 100, mark)
    assert len(others) < (1 - quick) * len(cells)
    values.ravel()[list(others)] = [float(cell.replace(mark, ".")) for cell in others.values()]
    assert values.tobytes() == np.array(list(map(float, cells))).tobytes()


def test_other_cells_are_left_as_they_are():
    odd = ["-", "1e", "1e+", "1.2.3", "1,5", " 1", "1 ", "é", "1\0", "e5", "1e23", str(2**64 + 1)]
    values, others, _ = parsed([JOINT.join(["", *odd, "2", ""])], len(odd) + 3)
    assert others == dict(enumerate(odd, 1))
    assert_array_equal(values[0], [np.nan] * (len(odd) + 1) + [2, np.nan])


@pytest.mark.parametrize("p", [1, 3])
def test_a_row_of_another_width_is_refused(p):
    with pytest.raises(ValueError, match="numbers of cells"):
        parsed([f"1{JOINT}2"], p)


def test_any_cell_is_found_again():
    table = RNG.choice(["", " é ", "1.50", "x"], (5, 300))
    rows = list(map(JOINT.join, table))
    down, across = np.indices(table.shape, np.intp).reshape(2, -1)
    found = reading.cells(rows, parsed(rows, 300)[2], down, across)
    assert found == [cell.strip() for cell in table.ravel()]


@pytest.mark.parametrize("text", ["", ",", "a,b\n\n,", "é,§\n" * 300, "€,\n", "," * 1000])
@pytest.mark.parametrize("delimiter", ",§")
def test_lines_and_their_cells(text, delimiter):
    assert reading.joined(text, delimiter) == text.replace(delimiter, JOINT)
    assert reading.width(text.replace(delimiter, JOINT)) == text.count(delimiter) + 1
    *whole, rest = text.split("\n")
    assert reading.lines(text) == [*(line + "\n" for line in whole), rest]


def test_words_between_tabs_or_any_spaces():
    block = "10\t\tA\r\n10 é  CC more\n\t\t\n\n 11\tb\t\tCC\t\r2\tc\tT".encode()
    columns = [[], [], []]
    assert reading.words(block, 3, np.array([2, 0, 1], np.intp), columns) is None
    assert columns == [["A", "CC", "CC", "T"], ["10", "10", "11", "2"], ["", "é", "b", "c"]]
    for short in b"1 a", b"1\ta\t":
        assert reading.words(b"1 a A\n" + short, 3, np.zeros(1, np.intp), [[]]) == short
