"""Which rows of two files belong together, and which rows and columns are data."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pyscreen as ps
from pyscreen._cli import main
from pyscreen.io._sheet import Sheet
from pyscreen.io._table import Table
from tests.samples import assert_same, sample

N = 24
VALUES, NUMBERS = sample("gaussian", N, 5)
X, Y = pd.DataFrame(VALUES).add_prefix("g"), pd.DataFrame({"y": NUMBERS})
MIXED = np.random.default_rng(0).permutation(N)
IDS = {
    "text": np.array([f"M{i}" for i in range(N)]),
    "large": 1001 + 7 * np.arange(N),
    "from one": 1 + np.arange(N),
}
TEXT = IDS["text"]
PEDIGREE = {"FID": [f"F{i // 3}" for i in range(N)], "IID": 1 + np.arange(N) % 3}


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def before(frame, **columns):
    return pd.concat([pd.DataFrame(columns), frame], axis=1)


def read(features, traits, numbers=False, **options):
    """With `numbers`, each file has the row numbers that R writes."""
    for path, frame in ("x.csv", features), ("y.csv", traits):
        frame.set_axis(1 + np.arange(len(frame))).to_csv(path, index=numbers)
    return ps.io.read_data("x.csv", "y", phenotypes="y.csv", **options)


def assert_rows(data, rows=slice(None)):
    assert_array_equal(data.X, VALUES[rows])
    assert_array_equal(data.y, NUMBERS[rows])


@pytest.mark.parametrize("numbers", [False, True])
@pytest.mark.parametrize("kind", IDS)
@pytest.mark.parametrize("name", ["mouse", "sample_id"])
@pytest.mark.parametrize("last", [False, True])
def test_a_shared_column_outranks_row_numbers(numbers, kind, name, last):
    features = X.assign(**{name: IDS[kind]}) if last else before(X, **{name: IDS[kind]})
    traits = Y.assign(age=MIXED + 1, **{name: IDS[kind]}).iloc[MIXED]
    assert_rows(read(features, traits, numbers))


@pytest.mark.parametrize("counter", ["index", "Row", "X", "id"])
def test_a_column_that_counts_the_rows_comes_last(counter):
    count = {counter: IDS["from one"]}
    traits = before(Y.assign(mouse=IDS["large"]).iloc[MIXED].reset_index(drop=True), **count)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Not screened")
        assert_rows(read(before(X, **count, mouse=IDS["large"]), traits))


@pytest.mark.parametrize("kind", IDS)
def test_samples_in_the_header(kind):
    features = X.set_axis(IDS[kind]).T.rename_axis("gene").reset_index()
    features.insert(1, "Entrez_Gene_Id", [1, 2, 3, 9, 1008])
    traits = Y.assign(animal_id=IDS[kind]).iloc[MIXED]
    with pytest.warns(UserWarning, match=r"1 column .* notes on the features: 'Entrez_Gene_Id'"):
        assert_rows(read(features, traits))


def test_small_numbers_that_fit_are_joined_with_a_warning():
    with pytest.warns(UserWarning, match=r"'mouse' of y.csv is taken for the sample IDs"):
        assert_rows(
            read(before(X, id=IDS["from one"]), Y.assign(mouse=IDS["from one"]).iloc[MIXED], True)
        )


@pytest.mark.parametrize("kind", ["text", "large"])
def test_id_columns_of_different_unknown_names(kind):
    assert_rows(read(before(X, mouse=IDS[kind]), Y.assign(animal=IDS[kind]).iloc[MIXED], True))
    with pytest.warns(UserWarning, match="row by row"):
        read(X, before(Y, animal=IDS[kind]), True)


def test_position_is_not_used_silently_beside_names():
    with pytest.warns(UserWarning, match=r"row by row.*y.csv has 'M0'"):
        assert_rows(read(X, Y.assign(mouse=TEXT), True))
    X[1:].to_parquet("x.parquet")
    Y[:-1].to_parquet("y.parquet")
    with pytest.warns(UserWarning, match="start at 0 in one"):
        ps.io.read_data("x.parquet", "y", phenotypes="y.parquet")
    assert "matched by position" in ps.sis((data := read(X, Y)).X, data.y).summary()


def test_the_summary_counts_what_each_side_lost(capsys):
    traits = before(Y, id=np.char.lower(TEXT))[2:]
    traits = pd.concat([traits, pd.DataFrame({"id": ["new"], "y": 0})])
    traits.loc[23, "y"] = np.nan
    with pytest.warns(UserWarning, match="Left out"):
        data = read(before(X, id=TEXT), traits, complete_cases=True)
    assert_rows(data, slice(2, -1))
    line = (
        "22 matched by 'id', 22 in another case, spacing or number format (x.csv lost 2, y.csv "
        "lost 1); 1 sample with missing values left out"
    )
    assert line in ps.sis(data.X, data.y).summary()
    assert "matched" not in ps.sis(data.X[1:], data.y[1:]).summary()
    assert (
        main(["sis", "x.csv", "--phenotypes", "y.csv", "--response", "y", "--complete-cases"]) == 0
    )
    printed = capsys.readouterr()
    assert line in printed.out
    assert "x.csv lost 2" in printed.err


def test_a_failed_join_shows_the_samples_of_both_files():
    traits = before(Y, id=[f"donor{i}" for i in range(N)])
    for features in before(X, id=TEXT), X.set_axis(TEXT).T.rename_axis("name").reset_index():
        with pytest.raises(ValueError, match=r"x.csv \('M0'.*y.csv \('donor0'"):
            read(features, traits)


def test_ids_that_repeat_or_fit_twice():
    features, traits = before(X, id=TEXT), before(Y, id=TEXT)
    with pytest.warns(UserWarning, match=r"1 sample ID more than once \('M3'\)"):
        assert_rows(read(features.iloc[[*range(N), 3]], traits), [*range(N), 3])
    with pytest.raises(ValueError, match=r"y.csv has the sample 'M3' twice"):
        read(features, traits.iloc[[*range(N), 3]])
    with pytest.raises(ValueError, match=r"Several columns.*'tumour', 'normal'"):
        read(features, Y.assign(tumour=TEXT, normal=TEXT[::-1]))
    assert_rows(read(features, Y.assign(twin=["M1", "M0"] + [""] * 22, run=TEXT).iloc[MIXED]))


def test_ids_that_fit_poorly_are_not_joined_by_position():
    large, rows = IDS["large"], [*range(N - 1), 1]
    with pytest.raises(ValueError, match=r"^0 samples of x.csv \('1001'.*'mouse' of y.csv"):
        read(X.assign(mouse=large), Y.assign(a=1, mouse=large + 1))
    with pytest.raises(ValueError, match=r"^4 samples"):
        read(before(X, id=large), Y.assign(a=1, mouse=large + 140))
    with pytest.warns(UserWarning, match="more than once"):
        assert_rows(read(X.assign(mouse=large).iloc[rows], Y.assign(a=1, mouse=large)[::-1]), rows)
    X.to_csv("x.csv")
    Y.set_axis(IDS["from one"]).iloc[MIXED].to_csv("y.csv")
    with pytest.raises(ValueError, match="start at 0 in one"):
        ps.io.read_data("x.csv", "y", phenotypes="y.csv")


def test_two_part_ids():
    spelt = {"Family ID": PEDIGREE["FID"], "individual_id": PEDIGREE["IID"]}
    assert_rows(read(before(X, **spelt), before(Y, **PEDIGREE).iloc[MIXED]))
    features, traits = before(X, **PEDIGREE), before(Y, **PEDIGREE)
    data = read(features, traits.iloc[MIXED])
    assert_rows(data)
    assert "by FID and IID" in ps.sis(data.X, data.y).summary()
    with pytest.warns(UserWarning, match=r"Left out 21 samples.*'F1 1'"):
        assert_rows(read(features, traits[:3]), slice(3))
    with pytest.raises(ValueError, match=r"x.csv has the sample '1' twice.*FID and IID"):
        read(features, traits[:3].drop(columns="FID"))
    features = before(X, FID=TEXT, IID=TEXT)
    assert_rows(read(features, before(Y, FID=[0] * N, IID=TEXT).iloc[MIXED]))
    with pytest.warns(UserWarning, match="by IID alone"):
        assert_rows(read(features, before(Y, FID=PEDIGREE["FID"], IID=TEXT).iloc[MIXED]))


def test_plinks_codes_in_any_table_with_its_ids():
    features = before(X, **PEDIGREE, PAT=0, MAT=0, SEX=1, PHENOTYPE=-9)
    traits = before(Y, **PEDIGREE, sex=[1, 0] + [1, 2] * 11, site=["a", "b", "NONE"] + ["a"] * 21)
    traits.loc[0, "y"] = -9
    with pytest.warns(UserWarning, match="Left out 3 samples"):
        data = read(features, traits, adjust=["sex", "site"], complete_cases=True)
    assert_rows(data, slice(3, None))
    traits["y"] = np.arange(N) % 3
    with pytest.raises(ValueError, match="8 samples"), pytest.warns(match="so 0 is missing"):
        read(features, traits)
    assert read(features, traits, categorical="y").y.cat.categories.tolist() == [0, 1, 2]


def test_what_a_format_says_reaches_the_data():
    alleles = np.array([list(pair) for pair in ["AG", "CT", "GA", "TA", "AC"]], object)
    labels = list(map(str, PEDIGREE["IID"]))
    about = {"fids": PEDIGREE["FID"], "alleles": alleles, "plink": True, "features_in": "rows"}
    names, beside = ["ID", "a", "b", "c", "d"], {"y": NUMBERS, "PAT": np.zeros(N)}
    table = Table("a", VALUES.round(), names, labels, beside=beside, **about)
    sheet = Sheet.of(table, [], ["y"], "IID", ["a", "pat"], "rows")
    features = sheet.features(sheet.variables(False, [], ["y"])[0])
    assert features.index[4] == ("F1", "2")
    found = ps.sis(features, NUMBERS).to_frame().sort_index()
    assert (found["name"] + found["allele"]).tolist() == ["IDA", "bG", "cT", "dA"]
    with pytest.raises(ValueError, match="has its features in rows"):
        Sheet.of(table, [], ["y"], None, [], "columns")
    with pytest.raises(ValueError, match="Remove the totals"):
        Sheet.of(replace(table, names=[*names[:-1], "Total"]), [], ["y"], None, [], None)


def test_a_tall_table_of_words_is_an_error():
    pd.DataFrame("word", list("abc"), TEXT).to_csv("a.csv")
    with pytest.raises(ValueError, match="no column of numbers"), pytest.warns(match="as notes"):
        ps.io.read_matrix("a.csv", features_in="rows")


def test_notes_are_neither_features_nor_samples():
    frame = before(X, id=TEXT, y=NUMBERS)
    frame.assign(Notes=np.nan, why=["again"] + [""] * (N - 1)).to_csv("a.csv", index=False)
    with pytest.warns(UserWarning, match="as remarks: 'Notes', 'why'"):
        assert_rows(ps.io.read_data("a.csv", "y"))
    frame.loc[N] = ["Entrez_Gene_Id", np.nan, *range(5)]
    frame.to_csv("a.csv", index=False)
    with pytest.warns(UserWarning, match=r"1 row of a.csv, as notes"):
        assert_rows(ps.io.read_data("a.csv", "y"))
    X.set_axis(TEXT).assign(__no_feature=7).T.to_csv("a.csv")
    with pytest.warns(UserWarning, match="unassigned reads"):
        assert_array_equal(ps.io.read_matrix("a.csv", features_in="rows"), VALUES)


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_durations_and_status_words(suffix):
    days, died = 1 + MIXED, MIXED % 3 > 0
    frame = X.assign(time=pd.to_timedelta(days, "D"), vital=np.where(died, "Dead", "Alive"))
    frame.loc[0, "vital"] = "[Not Available]"
    getattr(frame.assign(censored=1 - died), f"to_{suffix}")(path := f"a.{suffix}")
    with pytest.warns(UserWarning, match="Left out 1 sample"):
        y = ps.io.read_data(
            path, time="time", event="vital", drop="censored", complete_cases=True
        ).y
    assert (y.time.tolist(), y.event.tolist()) == (days[1:].tolist(), died[1:].tolist())
    with pytest.warns(UserWarning, match="1 in 'censored' is read as an event"):
        ps.io.read_data(path, time="time", event="censored", drop="vital")


def test_a_file_of_covariates(capsys):
    site, age = 8 + np.arange(N) % 3, np.cos(np.arange(N))
    read(before(X, id=IDS["large"]), before(Y, id=IDS["large"], age=0)[::-1])
    pd.DataFrame({"age": age, "mouse": IDS["large"], "site": site}).iloc[MIXED].to_csv("z.csv")
    options = {"phenotypes": "y.csv", "covariates": "z.csv"}
    data = ps.io.read_data("x.csv", "y", categorical="SITE", **options)
    expected = ps.sis(VALUES, NUMBERS, adjust={"age": age, "site": pd.Categorical(site)})
    assert_same(ps.sis(data.X, data.y, adjust=data.adjust), expected, 1e-12)
    assert_array_equal(ps.io.read_data("x.csv", "y", adjust="age", **options).adjust["age"], age)
    command = "sis x.csv --phenotypes y.csv --covariates z.csv --response y --categorical site "
    assert main((command + "--all-rows -o out.csv").split()) == 0
    assert_allclose(pd.read_csv("out.csv")["score"], np.sort(expected.scores)[::-1])
    assert main((command + "--adjust age").split()) == main((command + "-o z.csv").split()) == 1
    assert "--categorical names 'site', which is neither" in capsys.readouterr().err


def test_labels_that_look_like_numbers_stay_apart(capsys):
    labels = ["1.1", "1.10", "9007199254740992", "9007199254740993"] * 6
    X.assign(y=np.arange(N) % 3, cage=labels).to_csv("a.csv")
    assert ps.io.read_data("a.csv", "y", clusters="cage").clusters.tolist() == labels
    assert main(["sis", "a.csv", "--response", "y", "--drop", "cage"]) == 0
    assert "--family multinomial" in capsys.readouterr().err


def test_a_read_only_file_is_kept(tmp_path):
    (path := tmp_path / "a.csv").write_text("final")
    path.chmod(0o444)
    with pytest.raises(PermissionError, match="read-only"):
        ps.io.write_result(ps.sis(X, Y), path)
    assert path.read_text() == "final"
