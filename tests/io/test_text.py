"""Delimited files, as people save them."""

import csv
import gzip

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import pyscreen as ps
from pyscreen.io import _cells, _text
from tests.io.tables import N, assert_read, table

CLEAN = table().to_csv(lineterminator="\n")
HEAD, BODY = CLEAN.split("\n", 1)
QUOTED = {"quoting": csv.QUOTE_NONNUMERIC, "lineterminator": "\n"}
VARIANTS = {
    "clean": CLEAN,
    "tabs": table().to_csv(sep="\t"),
    "bars": table().to_csv(sep="|"),
    "semicolons": table().to_csv(sep=";"),
    "decimal commas": table().to_csv(sep=";", decimal=","),
    "decimal commas with tabs": table().to_csv(sep="\t", decimal=","),
    "quoted decimal commas": table().to_csv(decimal=","),
    "thousands": table().map("{:,.5f}".format).to_csv(),
    "German thousands": table()
    .map(lambda x: f"{x:,.5f}".translate(str.maketrans(".,", ",.")))
    .to_csv(sep=";"),
    "all quoted": table().to_csv(quoting=csv.QUOTE_ALL),
    "write.csv": table().to_csv(index_label="", **QUOTED),
    "write.table": table().to_csv(sep=" ", index_label=False, **QUOTED),
    "write.table with tabs": table().to_csv(sep="\t", index_label=False),
    "row numbers and IDs": table().reset_index().to_csv(),
    "aligned": table().to_csv(sep=" ", **QUOTED).replace('" ', '"   '),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "title": "Expression, batch 2; raw\n\n" + CLEAN,
    "padded title": "Expression,,,,,\nDate,today,,,,\n,,,,,\n" + CLEAN,
    "comments": "# a, b\n" * 40 + CLEAN,
    "series matrix": f"!title\n!begin\n{CLEAN}!end\n",
    "sep line": "sep=;\n" + table().to_csv(sep=";"),
    "empty rows": f"\n{HEAD}\n\n,,,,,\n{BODY},,,,,\n \n",
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "trailing delimiter": HEAD + "\n" + BODY.replace("\n", ",\n"),
    "header's trailing delimiter": f"{HEAD},\n{BODY}",
    "spaces": HEAD.replace(",y", ", y ") + "\n" + BODY.replace(",", " ,\N{NO-BREAK SPACE}"),
    "minus sign": HEAD + "\n" + BODY.replace("-", "\N{MINUS SIGN}"),
}


@pytest.fixture
def read(tmp_path):
    def read(content, response="y", **options):
        path = tmp_path / "data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return ps.io.read_data(path, response, **options)

    return read


@pytest.mark.parametrize("chunk", [12, 2**19])
@pytest.mark.parametrize("name", VARIANTS)
def test_a_variant_gives_the_clean_table(read, name, chunk, monkeypatch):
    monkeypatch.setattr(_cells, "CHUNK", chunk)
    assert_read(read(VARIANTS[name], " Y"))


@pytest.mark.parametrize("code", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode(read, code):
    assert_read(read(CLEAN.encode(code)))
    assert_read(read(gzip.compress(CLEAN.encode(code))))


def test_code_pages(read):
    with pytest.warns(UserWarning, match="Windows-1252, which gives 'Gène 2'"):
        assert_read(read(CLEAN.encode("cp1252")))
    assert_read(read(CLEAN.encode("mac-roman"), encoding="mac-roman"))
    with pytest.raises(ValueError, match="not in the encoding"):
        read(CLEAN.encode("cp1252"), encoding="utf-8")


def test_numbers_are_read_to_the_last_bit(read):
    values = np.random.default_rng(0).standard_normal((50, 3)) * [1e-300, 1, 1e300]
    text = pd.DataFrame(values, columns=list("aby")).to_csv(index=False)
    assert_array_equal(read(text).X, values[:, :2])


@pytest.mark.parametrize("sep", [",", ";"])
@pytest.mark.parametrize("word", ["", "NA", "n/a", "#N/A", "NaN", "NULL", ".", "-", "?", " NA "])
def test_spellings_of_missing(read, word, sep):
    frame = table()
    frame.iloc[[0, 5], 1] = np.nan
    assert_read(read(frame.to_csv(na_rep=word, sep=sep, decimal=",."[sep == ","])), frame)


def test_features_in_rows(read):
    assert_read(read(table().T.to_csv()))
    assert_read(
        read(
            table()
            .T.rename_axis("gene")
            .reset_index()
            .iloc[:, np.roll(range(15), -1)]
            .to_csv(index=False)
        )
    )
    frame = table().T.astype(object).rename_axis("gene")
    frame.loc["y"] = ["ALL", "AML"] * (N // 2)
    frame.insert(0, "Description", "a gene")
    with pytest.warns(UserWarning, match="notes on the features: 'Description'"):
        data = read(frame.to_csv())
    assert_read(data, table().assign(y=["ALL", "AML"] * (N // 2)))
    assert data.features_in == "rows"


def test_a_line_break_in_quotes(read):
    frame = table().rename(columns={"TP53": 'TP\n"53"'})
    assert_read(read(frame.to_csv()), frame)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "has no data"),
        (HEAD, "has no data"),
        (BODY, "header=True or header=False"),
        (CLEAN + "Exported today\n", "Line 16 of .* has 1 cells"),
        (CLEAN + "Total,1,2,3,4,5\n", "Remove the totals"),
        (CLEAN + "s99,1,2,3,4,5,6\n", "Line 16 of .* has 7 cells"),
        (CLEAN + "s99,1,<0.1,3,4,5\n", "'Gène 2' has '<0.1' for sample 15"),
        (CLEAN + "s99,1,2,3,4,5kg\n", "'y' has '5kg' for sample 15"),
        (CLEAN + "s99,1,2,3,4,\n", "sample 's99' has no 'y'.*complete_cases"),
        (CLEAN.replace(",y", ",yy"), "no column 'y'. Did you mean 'yy'"),
        (CLEAN.replace("TP53", "y"), "2 columns that 'y' could mean"),
        ("a\ty\n" + "1,234\t2,345\n" * 4, "decimals or thousands"),
        ("a;y\n" + "1.234;2.345\n" * 4, "decimals or thousands"),
        (table().assign(sex="F").to_csv(), "'sex' has 'F'.*drop= or adjust="),
        (gzip.compress(CLEAN.encode())[:-30], "cannot be read"),
        (bytes(range(128)) * 4, "is not text"),
    ],
)
def test_what_is_ambiguous_or_broken_is_named(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_options_settle_what_is_ambiguous(read):
    text = "a\ty\n" + "1,234\t2,345\n" * 4
    assert (read(text, decimal=",").y[0], read(text, decimal=".").y[0]) == (2.345, 2345)
    assert_array_equal(read(BODY, "x5", header=False).y, table()["y"])
    assert len(read(",,,,1\n" + "1,2,3,4,5\n" * 3, "x4", header=False).y) == 4
    assert read("# a y\n1.5 2\n3 4\n").y.tolist() == [2, 4]


@pytest.mark.parametrize("name", ["ID", "patient_id", "Sample No", "subject"])
@pytest.mark.parametrize("place", [0, 3])
def test_a_numeric_id_is_left_out(read, name, place):
    frame = table()
    frame.insert(place, name, 1000 + 7 * np.arange(N))
    with pytest.warns(UserWarning, match=f"Not screened.*{name}"):
        assert_read(read(frame.to_csv(index=False)), ids=False)


def test_an_id_by_another_name_is_not_screened_silently(read):
    text = table().set_axis(pd.Index(1000 + 7 * np.arange(N), name="mouse")).to_csv()
    with pytest.warns(UserWarning, match="'mouse' .* looks like an identifier"):
        read(text)
    assert_read(read(text, id="MOUSE"), ids=False)
    counts = pd.DataFrame(np.arange(N * 4).reshape(N, 4) ** 2, columns=["ID1", "BID", "b", "y"])
    assert_read(read(counts.to_csv(index=False)), counts, ids=False)


def test_repeated_names_stay_distinct(read):
    with pytest.warns(UserWarning, match="repeat"):
        data = read(table().set_axis(["a", "a", "a.1", "a", "y"], axis=1).to_csv())
    assert_read(data, table().set_axis(["a", "a.2", "a.1", "a.3", "y"], axis=1))


def test_classes_that_look_missing_are_classes(read):
    frame = table().assign(er=["+", "-"] * 7, drug=["none", "a"] * 7, ok=[True, False] * 7)
    data = read(frame.to_csv(), adjust=["ER", "drug", "ok"])
    assert_array_equal(data.adjust, frame[["er", "drug", "ok"]].to_numpy())


def test_classes_that_differ_only_in_case_get_a_warning(read):
    with pytest.warns(UserWarning, match="'F', 'f' as different classes"):
        read(table().assign(sex=list("FMMMMMMMMMMMMf")).to_csv(), adjust="sex")


@pytest.mark.parametrize("code", ["utf-8", "utf-16"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_lines_and_letters_may_straddle_the_pieces_that_are_decoded(read, code, end, monkeypatch):
    monkeypatch.setattr(_text, "PIECE", 1)
    assert_read(read(CLEAN.rstrip().replace("\n", end).encode(code)))
