import io
from pathlib import Path

import pandas as pd
import pytest

from explorer.studies.dnorm import ratios

COLUMNS = ["phi", "lambda2", "nugget_share", "e_kl", "e_2", "e_max", "e_c", "binds"]


def test_dnorm_writes_a_row_for_each_combination(run):
    status, out, _ = run("study dnorm --phi 20 70 --lambda2 100 1000 -o out.csv")
    table = pd.read_csv("out.csv")
    assert (status, out, list(table)) == (0, "", COLUMNS)
    assert table[COLUMNS[:3]].to_numpy().tolist() == [
        [20, 100, 0],
        [20, 1000, 0],
        [70, 100, 0],
        [70, 1000, 0],
    ]
    assert list(table["e_c"]) == pytest.approx([1.0170, 1.0919, 1.0878, 1.3655], abs=1e-4)


def test_dnorm_says_where_the_constraint_binds(run):
    _, out, err = run("study dnorm --size 40 --lambda2=0 1e5 --phi 8 --nugget-share .5")
    assert list(pd.read_csv(io.StringIO(out))["binds"]) == [False, True]
    assert "In 1 setting the paper's formula gives no valid covariance" in err


def test_dnorm_alone_is_the_papers_design(run, monkeypatch):
    asked = []
    monkeypatch.setattr(ratios, "sweep", lambda *design: asked.extend(design) or [])
    run("study dnorm")
    setup, phis, weights, shares = asked
    assert (setup.size, phis[0], phis[-1], weights[0], weights[-1]) == (100, 5, 70, 0.1, 1000)
    assert [len(phis), len(weights), len(shares)] == [8, 20, 6]


@pytest.mark.parametrize("source", ["--seed 2 --bins 64 --weighted", "data.csv --value value"])
def test_definiteness_writes_the_trace(run, source):
    status, out, err = run(f"study definiteness {source}")
    trace = pd.read_csv(io.StringIO(out), index_col="step")
    assert status == 0
    assert list(trace) == [
        "sigma2",
        "smallest_eigenvalue",
        "negative_eigenvalues",
        "sum_of_squares",
    ]
    assert trace["sigma2"].is_monotonic_decreasing
    assert trace["negative_eigenvalues"].iloc[0] > trace["negative_eigenvalues"].iloc[-1] == 0
    assert f"σ² = {trace['sigma2'][0]:.3g} fits best" in err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("dnorm --phi 20 -3", "phi must be a number from 0.1 up to 1,000"),
        ("dnorm --lambda2 nan", "lambda2 must be"),
        ("dnorm --nugget-share 50", "nugget_share must be a number from 0 up to 0.99"),
        ("dnorm --phi 20 many", "'many' is not a valid float"),
        ("dnorm --size 1000", "size must be a whole number from 12 up to 150"),
        ("definiteness --bins 25", "'25' is not one of"),
        ("definiteness data.csv --sill 2", "To use --sill, leave out DATA"),
        ("definiteness --functions 50", "To use --functions, give DATA"),
    ],
)
def test_bad_input_is_one_sentence_and_no_file(run, line, words):
    status, out, err = run(f"study {line} -o out.csv")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert words in err
    assert not Path("out.csv").exists()
