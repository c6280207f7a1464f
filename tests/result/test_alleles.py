"""The counted allele, from a matrix to every use of its result."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pyscreen as ps
from pyscreen._data.predictors import as_matrix
from pyscreen._data.storages.frames import annotate

RNG = np.random.default_rng(0)
CALLS = pd.DataFrame(RNG.binomial(2, 0.3, (80, 4)) * 1.0).add_prefix("rs")
Y = (2 * CALLS.rs1 - CALLS.rs2 + RNG.normal(size=80)).to_numpy()
SWAPPED = CALLS.assign(rs1=2 - CALLS.rs1, rs3=2 - CALLS.rs3)


def frame(calls, pairs):
    alleles = np.array([pair.split("/") for pair in pairs.split()], object)
    return annotate(calls.copy(), alleles)


@pytest.fixture(params=["frame", "matrix"])
def genotypes(request):
    return frame if request.param == "frame" else lambda *given: as_matrix(frame(*given))


def test_a_swapped_file_gives_the_same_answers(genotypes):
    first, second = genotypes(CALLS, "A/G C/T G/A T/TA"), genotypes(SWAPPED, "A/G t/c G/A TA/T")
    fit = pickle.loads(pickle.dumps(ps.penalized(first, Y, lambdas=0.01, missing="mean")))
    assert fit.to_frame().sort_index()["allele"].tolist() == list("ACGT")
    assert "allele" in fit.summary()
    assert_allclose(fit.predict(second), fit.predict(CALLS))
    assert_array_equal(fit.transform(second), CALLS[fit.names])
    assert_allclose(fit.predict(fit.transform(second)), fit.predict(CALLS))
    assert_allclose(fit.refit(second, Y).params, fit.refit(CALLS, Y).params)


@pytest.mark.parametrize(
    ("screened", "new", "outcome"),
    [
        ("C/T", "C/", "same"), ("C/T", "T/", "flipped"), ("C/", "T/C", "flipped"),
        ("C/T", "0/T", "same"), ("C/T", "0/C", "flipped"), ("C/T", "/", "same"),
        ("C/T", "G/A", "error"), ("C/T", "C/A", "error"), ("C/", "T/", "error"),
    ],
)  # fmt: skip
def test_alleles_that_are_known_in_part(screened, new, outcome):
    calls = CALLS[["rs1"]]
    result = ps.sis(frame(calls, screened), Y)
    if outcome == "error":
        with pytest.raises(ValueError, match="other alleles in 1 variant: 'rs1'"):
            result.transform(frame(calls, new))
    else:
        expected = calls if outcome == "same" else 2 - calls
        assert_array_equal(result.transform(frame(calls, new)), expected)


def test_studies_count_the_first_ones_alleles(genotypes):
    first = genotypes(CALLS[:40], "A/G C/T G/A T/A"), Y[:40]
    second = genotypes(SWAPPED[40:].iloc[:, ::-1], "A/T G/A T/C A/G"), Y[40:]
    found, expected = ps.tsa_sis([first, second]), ps.tsa_sis(CALLS, Y, study=np.arange(80) // 40)
    assert_allclose(found.details["statistics"], expected.details["statistics"])
    assert found.to_frame().loc[1, "allele"] == "C"


def test_a_frame_keeps_its_alleles_when_it_is_cut_or_saved(tmp_path):
    frame(CALLS, "A/G C/T G/A T/A")[["rs3", "rs1"]][5:].to_parquet(tmp_path / "a.parquet")
    result = ps.sis(pd.read_parquet(tmp_path / "a.parquet"), Y[5:])
    ps.io.write_result(result, tmp_path / "a.csv")
    written = pd.read_csv(tmp_path / "a.csv", index_col="name")
    assert written["allele"].to_dict() == {"rs1": "C", "rs3": "T"}


def test_a_screener_counts_the_screened_alleles(genotypes):
    screener = ps.Screener(keep=2).fit(genotypes(CALLS, "A/G C/T G/A T/A"), Y)
    found = screener.transform(genotypes(SWAPPED, "A/G T/C G/A A/T"))
    assert_array_equal(found, CALLS[["rs1", "rs2"]])
