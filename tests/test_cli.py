import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pyscreen as ps
from pyscreen._cli import main
from pyscreen._cli.docstrings import described
from pyscreen._cli.parser import OWN_HELP
from pyscreen._cli.run import PHRASES
from pyscreen._data.design import PARTS
from pyscreen._methods.catalogue import CATALOGUE, parameters
from tests.samples import sample
from tests.test_reticulate import messages

VALUES, Y = sample("gaussian", 80, 12)
Y = Y + 3 * np.sign(VALUES[:, 0])
X = pd.DataFrame(VALUES).add_prefix("g")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    frame = X.assign(y=Y)
    for name, rows in ("a", frame), ("b", frame[:40]), ("c", frame[40:].iloc[:, ::-1]):
        rows.to_csv(f"{name}.csv", index=False)

    def run(command, status=0):
        assert main(command.split()) == status, capsys.readouterr().err
        return capsys.readouterr()

    return run


def assert_written(expected):
    found = pd.read_csv("out.csv")
    assert found["name"].tolist() == expected.names != []
    assert_allclose(found["score"], expected.scores[expected.selected], rtol=1e-10)


@pytest.mark.parametrize("name", CATALOGUE)
def test_every_method_gives_the_functions_answer(run, name):
    method, command = CATALOGUE[name].function, f"{name.replace('_', '-')} -o out.csv "
    if name == "tsa_from_z":
        (z := 3 * X.T.iloc[:, :3].add_prefix("study")).to_csv("z.csv")
        run(command + "z.csv")
        return assert_written(method(z))
    command, data = command + "--response y --random-state 1 ", [X, Y]
    if "studies" in parameters(method):
        command, data = command + "b.csv c.csv", [[(X[:40], Y[:40]), (X[40:], Y[40:])]]
    elif name == "partition_sis":
        command += "a.csv --groups correlation"
        data.append(ps.partitions.by_correlation(X))
    else:
        command += "a.csv"
    run(command)
    assert_written(method(*data, random_state=1))


@pytest.mark.parametrize("name", CATALOGUE)
def test_every_option_has_help(name, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([name.replace("_", "-"), "--help"])
    assert ":func:" not in capsys.readouterr().out
    options = set(CATALOGUE[name].options) - {*PARTS, *OWN_HELP}
    assert [option for option in options if not described(CATALOGUE[name].function, option)] == []


@pytest.mark.parametrize(
    ("words", "options"),
    [
        ("--keep 3 --given G1,g2", {"keep": 3, "given": ["g1", "g2"]}),
        ("--keep fdr:0.2:correction=by", {"keep": ps.rules.FDR(0.2, correction="by")}),
        ("--keep ebic --statistic Wald", {"keep": ps.rules.EBIC(), "statistic": "wald"}),
        ("--keep cross-validated:1,2:folds=3", {"keep": ps.rules.CrossValidated([1, 2], folds=3)}),
    ],
)
def test_options(run, words, options):
    run(f"sis a.csv --response y -o out.csv --random-state 0 {words}")
    assert_written(ps.sis(X, Y, random_state=0, **options))


def test_columns_with_roles(run):
    time, event, site = np.exp(Y), X["g2"] > 0, ["u", "v"] * 40
    X.assign(T=time, dead=event, site=site).to_csv("s.csv")
    y = ps.Surv(time, event)
    run("sis s.csv --time t --event Dead --adjust site,g11 -o out.csv")
    assert_written(ps.sis(X.drop(columns="g11"), y, adjust={"s": site, "g": X["g11"]}))
    run("min-sis s.csv --time t --event dead --study site -o out.csv")
    assert_written(ps.min_sis(X, y, study=site))
    run("dc-sis a.csv --response y,g11 -o out.csv")
    assert_written(ps.dc_sis(X.drop(columns="g11"), np.c_[Y, X["g11"]]))
    run("tsa-sis b.csv c.csv --response y --adjust g11 -o out.csv")
    assert_written(ps.tsa_sis(X.iloc[:, :11], Y, study=np.arange(80) // 40, adjust=X["g11"]))


def test_files_of_groups_and_weights(run):
    Path("sets.gmt").write_text("A\t\tg0\tg3\n")
    run("partition-sis a.csv --response y --groups sets.gmt --no-weight-by-fit -o out.csv")
    assert_written(ps.partition_sis(X, Y, {"A": [0, 3]}, weight_by_fit=False))
    Path("w.csv").write_text("gene,weight\ng5,0\ng6,0.5\n")
    run("penalized a.csv --response y --weights w.csv --lambdas 0.5,0.1 -o out.csv")
    assert_written(ps.penalized(X, Y, weights={5: 0, 6: 0.5}, lambdas=[0.5, 0.1]))


def test_results_go_to_stdout_and_the_rest_to_stderr(run):
    found = run("sis a.csv --response y --keep 2 --progress --plot a.png")
    assert found.out == ps.sis(X, pd.Series(Y), keep=2).summary() + "\n"
    assert "80 samples, 12 features in columns" in found.err
    assert "screening" in found.err
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    assert len(json.loads(run("sis a.csv --response y --format json --all-rows").out)["rows"]) == 12


@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        ("sis a.csv", 1, "either --response, or both --time and --event."),
        ("sis a.csv --response y --nope", 2, "--nope"),
        ("partition-sis a.csv --response y", 2, "--groups"),
        ("sis none.csv --response y", 1, "There is no file none.csv"),
        ("sis a.csv --response z", 1, "no column 'z'"),
        ("sis a.csv --response y --keep 0.5", 1, "threshold:0.5"),
        ("sis a.csv --response y --keep best", 1, "The rules are"),
        ("sis a.csv --response y --keep threshold", 1, "missing 1 required"),
        ("sis a.csv --response y --family binomial -o out.csv", 1, "binomial"),
        ("sis a.csv --response y -o a.csv", 1, "would replace"),
        ("sis a.csv --response y -o no/out.csv", 1, "a folder that exists"),
        ("sis a.csv --response y -o out.xlsx", 1, "or pass --format."),
        ("sis a.csv --response y -o out.csv --plot a.doc", 1, ".png"),
        ("tsa-sis a.csv --response y", 1, "--study"),
        ("sis holes.csv --response y", 1, "in sample 4). Pass --missing mean to"),
    ],
)
def test_an_error_is_one_line_and_writes_nothing(run, command, status, message):
    X.assign(y=Y, g1=X["g1"].mask(X.index == 3)).to_csv("holes.csv")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    found = run(command, status)
    *progress, error = found.err.splitlines()
    assert error.startswith("pyscreen: error: ")
    assert message in error
    assert all("samples" in line for line in progress)
    assert (found.out, {path: path.read_bytes() for path in Path().iterdir()}) == ("", before)


def test_every_reworded_phrase_is_in_a_message():
    text = messages(without="run.py")
    assert [phrase for phrase in PHRASES if phrase not in text] == []


def test_validate(run, r):
    assert "rank agreement      1.000000" in run("validate rank-sis a.csv --response y").out


def test_as_a_program(run):
    command = [sys.executable, "-m", "pyscreen", "sis", "a.csv", "--response"]
    assert "g0" in subprocess.check_output([*command, "y"], text=True)
    failed = subprocess.run([*command, "z"], capture_output=True, text=True)
    assert (failed.returncode, failed.stderr.count("\n")) == (1, 1)
