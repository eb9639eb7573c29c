import io
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import explorer
from tests.paths import REFERENCE

GSTAT = REFERENCE / "gstat"
RESULTS = ["prediction", "se", "se_obs", "lower", "upper"]


def test_krige_writes_the_apis_map(run, survey):
    status, out, err = run("krige data.csv -o map.csv --grid 6x4 --lambda2 30 --error sd")
    assert (status, out) == (0, "")
    assert "Note: Read 'x' as x" in err
    written = pd.read_csv("map.csv")
    assert list(written.columns) == ["x", "y", *RESULTS]
    model = explorer.fit(explorer.read(survey, error="sd"), explorer.FRK(lambda2=30))
    np.testing.assert_allclose(written, model.predict(written[["x", "y"]]))


def test_same_input_same_bytes(run):
    run("krige data.csv -o a.csv.gz --cell 10 --average")
    run("krige data.csv -o b.csv.gz --cell 10 --average")
    assert Path("a.csv.gz").read_bytes() == Path("b.csv.gz").read_bytes()
    assert sorted(set(pd.read_csv("a.csv.gz")["x"])) == list(range(5, 100, 10))


def test_at_keeps_the_order_and_the_longitudes_given(run):
    Path("sites.csv").write_text("Latitude,Longitude,ELEV_M\n40,260,900\n30,-90,5\n40,-100,900\n")
    status, out, _ = run("krige stations --at sites.csv --covariate elev_m --method frk")
    result = pd.read_csv(io.StringIO(out))
    assert (status, result["lon"].tolist()) == (0, [260, -90, -100])
    np.testing.assert_allclose(result[RESULTS].iloc[0], result[RESULTS].iloc[2])


def test_json_is_the_summary(run):
    _, out, _ = run("krige data.csv -o map.csv --grid 3x3 --functions 40 --json")
    report = json.loads(out)
    assert (report["method"], report["observations"], report["rows"]) == ("frk", 600, 9)
    assert report["functions"] <= report["settings"]["functions"] == 40


def test_variogram_equals_gstat_and_adds_the_models_curve(run):
    _, out, _ = run(["variogram", str(GSTAT / "points.csv"), "--max-lag", "1500", "--json"])
    lags, expected = pd.DataFrame(json.loads(out)["lags"]), pd.read_csv(GSTAT / "variogram.csv")
    np.testing.assert_allclose(lags[expected.columns], expected, rtol=1e-9)
    assert lags["fitted"].gt(0).all()


def test_fixed_parameters_reach_gstats_values(run):
    sites, expected = str(GSTAT / "kriging.csv"), pd.read_csv(GSTAT / "kriging.csv")
    start = ["krige", str(GSTAT / "points.csv"), "--at", sites, "--nugget", "0.2"]
    for case, flags in {
        "matern32": "--covariance matern32 --sill 2 --range 250",
        "anisotropic": "--method exact --sill 2 --range 400 --angle 210 --ratio 0.4",
        "exponential": "--structure exponential,sill=1.5,range=400 --structure sill=0.5,range=400",
    }.items():
        result = pd.read_csv(io.StringIO(run(start + flags.split())[1]))
        np.testing.assert_allclose(result["prediction"], expected[f"{case}_prediction"], atol=1e-6)


@pytest.mark.parametrize(
    ("flags", "method"),
    [
        ("", "auto"),
        ("--trend linear", "auto"),
        ("--neighbours 9", "vecchia"),
        ("--weighted", "frk"),
    ],
)
def test_a_methods_own_flag_implies_it(run, flags, method):
    assert (
        json.loads(run(f"krige data.csv --where x<25 --grid 2x2 --json {flags}")[1])["method"]
        == method
    )


def test_log_threshold_and_simulations_add_columns(run):
    _, out, _ = run("krige data.csv --grid 3x3 --transform log --threshold 0 --simulations 2")
    table = pd.read_csv(io.StringIO(out))
    assert list(table.columns[7:]) == ["median", "exceedance", "simulation_1", "simulation_2"]
    assert (table["exceedance"] == 1).all()


def test_validate_scores_a_test_file_as_krige_predicts_it(run, survey):
    survey[:450].to_csv("train.csv", index=False)
    survey[450:].drop(columns="sd").iloc[:, ::-1].to_csv("test.csv", index=False)
    status, out, err = run("validate train.csv --test test.csv --error sd --json -o held.csv")
    report = json.loads(out)
    assert (status, report["held_out"], report["split"]) == (0, 150, "test")
    assert "Held-out error" in err
    predicted = pd.read_csv(io.StringIO(run("krige train.csv --at test.csv --error sd")[1]))
    miss = predicted["prediction"] - survey["value"][450:].to_numpy()
    assert report["rmse"] == pytest.approx(np.sqrt(np.mean(miss**2)))
    assert report["dmse"] == pytest.approx(np.mean((miss / predicted["se_obs"]) ** 2))
    np.testing.assert_allclose(pd.read_csv("held.csv")[RESULTS], predicted[RESULTS])
    lines = run("validate data.csv --split random --folds 1")[1].splitlines()
    assert [line.split()[0] for line in lines] == [
        "mae",
        "rmse",
        "crps",
        "interval_score",
        "coverage",
        "dmse",
    ]


def test_datasets_lists_credits_and_writes_one_out(run):
    assert "pyresample" in run("datasets")[1]
    assert [d["name"] for d in json.loads(run("datasets --json")[1])][:2] == ["ssmis", "ozone"]
    run("datasets stations -o s.csv")
    assert len(pd.read_csv("s.csv")) == 1219


def test_a_formula_in_a_header_stays_text(run, survey):
    survey.rename(columns={"x": "=1+1", "y": 'a"b'}).to_csv("odd.csv", index=False)
    _, out, _ = run('krige odd.csv --x =1+1 --y a"b --grid 2x2')
    assert list(pd.read_csv(io.StringIO(out)).columns[:2]) == ["'=1+1", 'a"b']


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("krige nowhere.csv -o out.csv", "no file 'nowhere.csv'"),
        ("krige . -o out.csv", "Cannot read"),
        ("krige data.csv -o out.csv --value nope", "no column 'nope'"),
        ("krige data.csv -o out.csv --value x --x x", "two roles"),
        ("krige data.csv -o out.csv --lambda2 -1", "lambda2 must be"),
        ("krige data.csv -o out.csv --grid 5", "such as 200x100"),
        ("krige data.csv -o out.csv --cell 1e-5", "the limit is"),
        ("krige data.csv -o out.csv --cell 1e-320", "the limit is"),
        ("krige data.csv -o out.csv --cell 0 --at data.csv", "use one of them"),
        ("krige data.csv -o out.csv --block 5", "--average"),
        ("krige data.csv -o out.csv --bounds 5 5 1 1", "no area"),
        ("krige data.csv -o out.csv --covariate height", "--at"),
        ("krige data.csv -o out.csv --error height", "cannot be negative"),
        ("krige data.csv -o out.csv --method magic", "'magic'"),
        ("krige rain -o out.csv --at data.csv", "needs the columns 'lon' and 'lat'"),
        ("krige data.csv -o out.xyz", "end the name in .csv"),
        ("krige data.csv -o no/out.csv", "no folder"),
        ("krige data.csv -o ./data.csv", "is an input"),
        ("variogram data.csv -o out.csv --max-lag 1e-9", "raise the longest lag"),
        ("variogram data.csv -o out.csv --radius 3", "--near"),
        (
            "krige data.csv -o out.csv --sill 1 --lambda2 3",
            "No one method has --sill and --lambda2",
        ),
        ("krige data.csv -o out.csv --method frk --nugget 0", "frk has no --nugget"),
        ("krige data.csv -o out.csv --range 0", "range must be"),
        ("krige data.csv -o out.csv --ratio 2", "ratio must be"),
        ("krige data.csv -o out.csv --sill 0 --nugget 0 --range 1", "nothing can vary"),
        ("krige data.csv -o out.csv --covariance gaussian --smoothness 2", "use matern"),
        ("krige data.csv -o out.csv --structure cubic", "covariance must be one of"),
        ("krige data.csv -o out.csv --structure sill=big", "sill must be"),
        ("krige data.csv -o out.csv --structure gaussian,spherical", "twice"),
        ("krige data.csv -o out.csv --structure gaussian --sill 1", "within each structure"),
        ("krige data.csv -o out.csv --offset 1", "--transform log"),
        ("krige data.csv -o out.csv --value height --transform log", "--offset above"),
        ("krige data.csv -o out.csv --upper-limit 5", "upper limit of 5 rules out"),
        ("krige rain -o out.csv --method exact", "vecchia"),
        ("validate data.csv -o out.csv --test data.csv --split loo", "need no split"),
        ("validate data.csv -o out.csv --split random --block-size 3", "has no block_size"),
        ("validate data.csv -o out.csv --block-size 1e6", "smaller blocks"),
        ("validate rain -o out.csv --test data.csv", "no column 'lon'"),
        ("validate data.csv -o data.csv", "is an input"),
        ("krige data.csv -o out.csv --estimator wls", "name a covariance"),
        ("serve nowhere.csv", "no file"),
    ],
)
def test_bad_input_is_one_sentence_and_leaves_nothing(run, line, message):
    before = Path("data.csv").read_bytes()
    status, out, err = run(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert [path.name for path in Path().iterdir()] == ["data.csv"]
    assert Path("data.csv").read_bytes() == before


@pytest.mark.subprocess
def test_krige_does_not_load_the_web_stack(tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "explorer", "krige", "stations"]
    command += ["--grid", "4x4"]
    imports = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in imports.splitlines()}
    assert "numba" in loaded
    assert not loaded & {"panel", "bokeh", "datashader"}
