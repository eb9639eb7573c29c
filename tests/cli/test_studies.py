import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import least_squares, minimize
from scipy.spatial.distance import cdist

import explorer
from explorer.methods.sps.field import Field
from explorer.methods.sps.problem import PrecisionProblem
from explorer.methods.sps.stage_one import solve
from explorer.studies.dnorm import ratios
from explorer.studies.sps.prediction import held_out
from explorer.studies.sps.scenario import Scenario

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


def test_dnorm_leaves_blank_what_the_papers_remedy_cannot_fit(run):
    status, out, err = run("study dnorm --size 40 --lambda2=0 1e5 --phi 8 --remedy paper")
    table = pd.read_csv(io.StringIO(out))
    assert (status, list(table), list(table["e_c"].isna())) == (0, COLUMNS, [False, True])
    assert "In 1 setting no σ² gives a valid K" in err


def test_dnorm_alone_is_the_papers_design(run, monkeypatch):
    asked = []
    monkeypatch.setattr(ratios, "sweep", lambda *design: asked.extend(design) or [])
    run("study dnorm")
    setup, phis, weights, shares = asked
    assert (setup.size, phis[0], phis[-1], weights[0], weights[-1]) == (100, 5, 70, 0.1, 1000)
    assert [len(phis), len(weights), len(shares)] == [8, 20, 6]


def test_frk_writes_the_centres_the_variograms_and_the_timings(run):
    status, out, err = run("study frk data.csv --functions 20 --bins 50 --near 30 30 70 70")
    table = pd.read_csv(io.StringIO(out))
    assert (status, list(table["table"].unique())) == (0, ["centres", "variograms", "timings"])
    assert f"{table['resolution'].count()} basis functions" in err
    assert set(table["x"][table["table"] == "variograms"]) == {30, 70}
    assert table["observations"].value_counts().to_dict() == {300: 6, 600: 6}


def test_definiteness_writes_riveras_table(run):
    status, out, _ = run("study definiteness data.csv --table hold-outs --repeats 2 --rows 150")
    table = pd.read_csv(io.StringIO(out))
    assert (status, list(table)) == (0, ["model", "held_out", "repeats", "mspe", "sd", "seconds"])
    assert list(table["held_out"]) == [0.15, 0.25, 0.5] * 3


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
        ("definiteness --bins 25", "bins must be one of 49, 64"),
        ("definiteness data.csv --sill 2", "To use --sill, leave out DATA"),
        ("definiteness --functions 50", "To use --functions, give DATA"),
        ("definiteness data.csv --repeats 2", "To use --repeats, give --table hold-outs"),
        ("definiteness data.csv --table hold-outs --functions 50", "leave out --table hold-outs"),
        ("definiteness data.csv --table hold-outs --value height --log", "has no logarithm"),
        ("definiteness data.csv --table hold-outs --rows 100 --held-out 15", "between 0 and 1"),
        ("frk --value value", "To use --value, give DATA"),
        ("frk data.csv --near 1 2 3", "two coordinates for each place"),
        ("frk data.csv --table maps --radius 5", "To use --radius, add --table variograms"),
        ("frk data.csv --functions 20 --radius 1", "No place has 30 observations at several sites"),
    ],
)
def test_bad_input_is_one_sentence_and_no_file(run, line, words):
    status, out, err = run(f"study {line} -o out.csv")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert words in err
    assert not Path("out.csv").exists()


def test_invcov_writes_both_tables_and_the_study(run):
    status, out, err = run("study invcov --fields 2 --practical-range 1.5 --start truth double")
    table = pd.read_csv(io.StringIO(out))
    assert (status, dict(table["table"].value_counts())) == (0, {"1": 9, "2": 9, "monte-carlo": 48})
    entry = table.query("table == '2' and covariance == 'exponential' and eigenvalues == 10")
    assert entry["value"].item() == pytest.approx(-0.0084, abs=1e-4)
    assert "only the start" in err
    _, out, _ = run(
        "study invcov --each-field --fields 2 --covariance gaussian --practical-range 1.5"
    )
    own = pd.read_csv(io.StringIO(out)).query("start == 'truth' and method == 'ML'")
    box = table.query("covariance == 'gaussian' and start == 'truth' and method == 'ML'")
    assert list(box["value"]) == pytest.approx(list(own[box["quantity"]].median()))


def test_invcov_writes_the_figures_of_its_simulations(run):
    line = "study invcov --covariance gaussian --practical-range 5 --fields 2 --table figure-4"
    status, out, _ = run(f"{line} figure-3 figure-9 figure-10 --sites 100 150")
    parts = dict(list(pd.read_csv(io.StringIO(out), low_memory=False).groupby("table")))
    sizes = {"figure-3": 100, "figure-4": 10, "figure-9": 2 * 4 * 101**2, "figure-10": 4}
    assert (status, {name: len(rows) for name, rows in parts.items()}) == (0, sizes)
    assert list(parts["figure-10"]["sites"]) == [100, 150, 100, 150]
    assert (parts["figure-10"].query("quantity == 'seconds'")["value"] > 0).all()
    each = pd.read_csv(io.StringIO(run(f"{line} --each-field")[1]))
    means = each.groupby("lag")["semivariance"].mean()
    assert list(parts["figure-4"]["mean"]) == pytest.approx(list(means))


def test_invcovs_table_4_follows_from_its_figure_14(run):
    status, out, err = run("study invcov --table 3 4 figure-14")
    table = pd.read_csv(io.StringIO(out)).set_index(["table", "quantity", "method"]).sort_index()
    error, variance = (table.loc["figure-14", name]["value"] for name in ("error", "variance"))
    dmse = (error**2 / variance).groupby("method").mean() ** 0.5
    assert (status, len(error), len(dmse)) == (0, 5 * 427, 5)
    assert dict(table.loc["4", "dmse"]["value"]) == pytest.approx(dict(dmse))
    assert table.loc["3", "nugget"]["value"]["InvCov"] == 0
    assert "in place of the paper's" in err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("study invcov --projection 9", "9 is not below 9"),
        ("study invcov --sites 200", "only for --table figure-10"),
        ("study invcov --table figure-4 monte-carlo --each-field", "leave out --table"),
        ("study invcov --table 3 --projection 40", "L must be below"),
        ("study invcov --practical-range 0", "practical_range must be"),
        ("study invcov --table 1 --each-field", "leave out --table"),
        ("study invcov --table 2 --practical-range 50 --eigenvalues 90", "above rounding"),
        ("krige data.csv --value value --eigenvalues 8 --projection 8", "L must be below"),
        ("krige data.csv --value value --eigenvalues 8 --lambda2 3", "No one method"),
    ],
)
def test_invcov_refusals(run, line, words):
    status, out, err = run(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert words in err


def test_its_flags_imply_invcov(run):
    _, out, _ = run(
        "krige data.csv --value value --grid 5x5 --json --eigenvalues 20 --projection 12 "
        "--algorithm 1"
    )
    figures = json.loads(out)
    assert (figures["method"], figures["eigenvalues"], figures["projection"]) == ("invcov", 20, 12)


def test_sps_writes_every_table(run):
    sizes = (
        "--sites 60 --replicates 1 --dimensions 2 --realisations 40 --starts 1 3 --segment-size 30"
    )
    status, out, err = run(f"study sps --table 1 2 3 {sizes}")
    table = pd.read_csv(io.StringIO(out))
    assert (status, dict(table["table"].value_counts())) == (0, {1: 6, 2: 3, 3: 9})
    assert list(table["method"].dropna().unique()) == [
        "SPS",
        "ML-1",
        "ML-3",
        "SPS-SS",
        "SPS-RS",
        "Vecchia",
    ]
    # In two dimensions ML is the better, as in the paper, and finds its peak from one start.
    sps, one_start, three_starts = table.query("table == 2")["value"]
    assert 0 < three_starts < sps < 3
    assert one_start == pytest.approx(three_starts, rel=0.01)
    assert "Table 2 took" in err
    assert "only for --table 2" in run("study sps --table 1 --starts 3")[2]
    assert "at most 5,000 sites" in run("study sps --sites 64000")[2]


def test_sps_writes_the_figures_that_are_asked_for(run):
    parts = "figure-5 figure-6 figure-7 figure-9 figure-11"
    status, out, _ = run(f"study sps --table {parts} --sites 30 --range 6 --starts 2")
    table = pd.read_csv(io.StringIO(out))
    assert (status, list(table["table"].unique())) == (0, parts.split())
    assert list(table["covariance"].dropna().unique()) == ["exponential", "matern32", "gaussian"]
    errors = table.query("quantity == 'mspe'")
    assert dict(errors["method"].value_counts()) == {"SPS": 10, "ML-2": 10, "Zero": 10}
    assert errors["distance"].between(0, 15).all()
    ended = table.query("table == 'figure-11'").set_index(["method", "quantity"])["value"]
    assert ended["Minimum, scaled", "above_minimum"] < 0.01
    assert ended["Published ADMM, scaled", "above_minimum"] > 10


def test_sps_table_5_and_figure_10_come_from_the_same_fits(run):
    _, out, _ = run("study sps --table 5 figure-10 --sites 400 --replicates 1")
    found = pd.read_csv(io.StringIO(out), dtype={"table": str}).set_index(["table", "quantity"])
    mspe = found.sort_index().loc["5", "mspe"].set_index("method")["value"]
    assert mspe["Vecchia, true parameters"] < mspe["Vecchia"] < mspe["FRK"]
    assert mspe["Vecchia, true parameters"] < min(0.02, mspe["SPS-SS"])
    assert list(found.loc["figure-10"].index) == ["learning_seconds", "prediction_seconds"] * 4


def test_sps_runs_the_protocol_of_table_6_on_any_data(run):
    flags = "--value value --sites 120 --covariance matern32 --segment-size 60 --replicates 2"
    _, out, _ = run(f"study sps data.csv {flags}")
    found = pd.read_csv(io.StringIO(out)).set_index(["method", "quantity"])
    assert list(found.index.unique("method")) == ["SPS-SS", "SPS-RS", "Vecchia"]
    data, each = explorer.read("data.csv", value="value").thin(120), []
    for seed in range(2):
        known, test = held_out(data, seed)
        assert (len(test), len({*known.row_numbers, *test.row_numbers})) == (12, 120)
        model = explorer.fit(known, explorer.SPS(covariance="matern32", segment_size=60))
        misses = model.predict(test.sites)["prediction"] - test.values[:, 0]
        each.append([model.parameters.sill, np.mean(misses**2)])
    own = found.loc["SPS-RS"].loc[["sill", "mspe"]]
    np.testing.assert_allclose(own[["value", "sd"]].T, [np.mean(each, 0), np.std(each, 0)])


def test_sps_on_unscaled_values_adds_less_to_the_nugget(run):
    def total(flag):
        out = run(f"study sps --table 3 --sites 200 --segment-size 100 --replicates 1 {flag}")[1]
        return pd.read_csv(io.StringIO(out)).groupby("method")["value"].apply(lambda v: v[1:].sum())

    data = Scenario(sites=200, covariance="gaussian", range=4).data()
    variance = np.mean(data.values**2)
    added, less = (total(flag)["SPS-RS"] - variance for flag in ("", "--unscaled"))
    assert added / less == pytest.approx(variance, rel=0.01)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--table 6", "give DATA"),
        ("data.csv --table 1", "Only --table 6 takes DATA"),
        ("--table 1 --value zinc", "need DATA"),
        ("data.csv --unscaled", "only for --table 3, 4, 5 and figure-10"),
        ("--table figure-5 --range nan", "--range"),
        ("--table figure-10 --sites 50", "Figure 10 takes at least 200"),
        ("--table figure-7 --sites 100 --range 60", "singular to rounding"),
    ],
)
def test_sps_refusals(run, flags, words):
    status, _, err = run(f"study sps {flags}")
    assert status == 2
    assert words in err


def test_sps_table_3_equals_dense_fits_of_the_same_field(run):
    _, out, _ = run("study sps --table 3 --sites 400 --segment-size 200 --replicates 1")
    found = pd.read_csv(io.StringIO(out)).set_index("method")["value"]
    data = Scenario(sites=400, covariance="gaussian", range=4, nugget=4).data()
    field, start = Field.of(data, centred=True), np.log([4, 8, 4])

    def covariance(logs, points):
        phi, sill, nugget = np.exp(logs)
        squares = cdist(points, points, "sqeuclidean")
        return sill * np.exp(-squares / phi**2) + nugget * np.eye(len(points))

    def stage_one(rows):
        """Its solver is tested against a general one elsewhere."""
        alpha = 0.001 * np.log(200) ** 0.5
        problem = PrecisionProblem.of(field.points[rows], field.values[rows], alpha)
        precision = solve(problem, gap=1e-7).precision
        return field.points[rows], field.variance * np.linalg.inv(precision)

    def misfits(logs, blocks):
        return np.ravel([covariance(logs, points) - estimate for points, estimate in blocks])

    def deviance(logs):
        matrix, z = covariance(logs, data.sites), data.values[:, 0] - data.values.mean()
        return np.linalg.slogdet(matrix)[1] + z @ np.linalg.solve(matrix, z)

    for method, segmentation in (("SPS-SS", "spatial"), ("SPS-RS", "random")):
        blocks = [stage_one(rows) for rows in field.blocks(segmentation, 200)]
        expected = np.exp(least_squares(misfits, start, args=(blocks,)).x)
        np.testing.assert_allclose(found[method], expected, rtol=0.02)
    np.testing.assert_allclose(found["Vecchia"], np.exp(minimize(deviance, start).x), rtol=0.03)


def test_sps_table_3_is_the_papers_within_sampling_error(run):
    # The paper's means over 100 fields, and their standard deviations. Vecchia is not in its
    # table, and must find the truth.
    means = {"SPS-SS": [3.98, 7.77, 4.87], "SPS-RS": [4.01, 8.11, 4.22], "Vecchia": [4, 8, 4]}
    spatial_sd = [0.41, 1.01, 0.76]
    _, out, _ = run("study sps --table 3 --sites 1000 --replicates 20")
    table = pd.read_csv(io.StringIO(out)).set_index(["method", "quantity"])
    for method, expected in means.items():
        found = table.loc[method].loc[["range", "sill", "nugget"]]
        assert (abs(found["value"] - expected) < 4 * found["sd"] / 20**0.5).all()
    sd = table["sd"]
    assert list(sd["SPS-SS"]) == pytest.approx(spatial_sd, rel=0.4)
    assert sd["Vecchia", "range"] < sd["SPS-SS", "range"] < sd["SPS-RS", "range"]


def test_its_flags_imply_sps_and_local_fits_add_their_columns(run):
    _, out, _ = run(
        "krige data.csv --value value --grid 5x5 --json --local --alpha 0.001 -o out.csv"
    )
    assert (json.loads(out)["method"], len(json.loads(out)["local_fits"])) == ("sps", 3)
    assert list(pd.read_csv("out.csv"))[-3:] == ["local_range", "local_sill", "local_nugget"]
