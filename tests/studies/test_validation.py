import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RBFInterpolator

import explorer
from explorer import FRK, SPS, Auto, Exact, InvCov
from explorer.core.notes import has
from explorer.methods import BASELINES, METHODS
from explorer.studies.invcov.survey import SurveyDesign
from explorer.studies.splits import Split, make_folds
from explorer.studies.sps.scenario import Scenario


def holed(side):
    """A grid of 300 × 300 with square holes of this side, a side apart."""
    x, y = np.indices((300, 300)).reshape(2, -1)
    kept = (x // side % 2 == 0) | (y // side % 2 == 0)
    return explorer.read(np.column_stack([x, y])[kept], x[kept] * 1.0)


def test_blocks_are_sized_like_the_gaps():
    small, large = (make_folds(holed(side), Split()).block_size for side in (5, 13))
    assert 5 <= small <= 12
    assert 13 <= large <= 25


def test_blocks_stay_many_however_wide_the_gaps():
    data = holed(100)
    folds = make_folds(data, Split())
    assert 20 < folds.block_size < 26
    assert [held.mean() for held in folds.held] == pytest.approx([0.2] * 5, abs=0.04)


@given(
    st.sampled_from(["blocks", "random"]),
    st.sampled_from([0.15, 0.2, 0.25, 0.5]),
    st.integers(0, 9),
)
def test_folds_do_not_overlap_or_depend_on_row_order_and_units(survey, split, share, seed):
    plan, moved = Split(split=split, holdout=share, seed=seed), survey[::-1] * 1000 + 4e6
    here, there = (np.array(make_folds(explorer.read(t), plan).held) for t in (survey, moved))
    assert len(here) == int(1 / share)
    assert here.sum(axis=0).max() == 1
    assert here.mean() == pytest.approx(share, abs=0.02)
    assert (here == there[:, ::-1]).all()


def test_each_fold_is_predicted_by_a_fit_that_has_not_seen_it(survey):
    result = explorer.validate(explorer.read(survey), Exact(), folds=2)
    held = result.table.query("fold == 2")
    rest = survey[~survey.x.isin(held.x)]
    expected = explorer.fit(explorer.read(rest), Exact()).predict(held)
    np.testing.assert_allclose(held[expected.columns], expected)
    assert result.verdict.startswith(f"Held-out error {result.scores['rmse']:.3g}; 95% intervals")


def test_invcovs_intervals_are_too_narrow_for_noisy_data(globe):
    """It has no nugget, so the noise is in none of its errors."""
    data = explorer.read(globe[:300])
    result = explorer.validate(data, InvCov(), split="random")
    assert result.scores["rmse"] < 0.4 * data.values.std()
    assert result.scores["coverage"] < 0.9
    assert result.warning.code == "intervals_too_narrow"


def test_invcov_is_calibrated_when_it_drops_no_eigenvalue():
    survey = SurveyDesign(sites=100, covariance="exponential", practical_range=0.3).survey()
    method = InvCov(covariance="exponential", range=survey.phi, eigenvalues=100, k1="off")
    result = explorer.validate(survey.data, method, split="loo")
    assert result.scores["dmse"] == pytest.approx(1, abs=0.1)
    assert result.warning == ""


def test_sps_intervals_are_too_wide_when_its_model_is_too_rough(globe):
    """Least squares match the exponential to the long lags, where most pairs are. At short lags it
    then overstates how fast this smooth field changes, with or without stage I."""
    data = explorer.read(globe[:300])
    for method in (SPS(), SPS(alpha=0)):
        result = explorer.validate(data, method, split="random")
        assert result.scores["rmse"] < 0.4 * data.values.std()
        assert result.scores["dmse"] < 0.3
        assert result.warning.code == "intervals_too_wide"


def test_sps_is_calibrated_on_many_realisations_of_its_model():
    data = Scenario(sites=80, realisations=100, covariance="exponential").data()
    result = explorer.validate(data, SPS(), split="random")
    assert result.scores["coverage"] == pytest.approx(0.95, abs=0.01)
    assert result.scores["dmse"] == pytest.approx(1, abs=0.05)
    assert result.warning == ""


@pytest.mark.parametrize("key", ["auto", "exact", "vecchia", "frk", "idw", "ols", "spline"])
@pytest.mark.parametrize("split", ["blocks", "random", "loo"])
def test_the_other_methods_are_calibrated_under_every_split(globe, key, split):
    method = (METHODS | BASELINES)[key]()
    result = explorer.validate(explorer.read(globe[:400]), method, split=split)
    if (key, split) == ("idw", "blocks"):
        # Its error bars are its leave-one-out error, which is too small for gaps.
        assert result.warning.code == "intervals_too_narrow"
    else:
        assert result.warning == ""
        assert 0.92 < result.scores["coverage"] < 0.99
        assert 0.65 < result.scores["dmse"] < 1.2


def test_too_narrow_and_too_wide_intervals_are_called_out(survey):
    data = explorer.read(survey)
    narrow, fitted, wide = (
        explorer.validate(data, method, split="loo").warning
        for method in (
            Exact(sill=0.1, range=30, nugget=0.02),
            Auto(),
            Exact(sill=9, range=30, nugget=3),
        )
    )
    assert (narrow.code, fitted, wide.code) == ("intervals_too_narrow", "", "intervals_too_wide")


@pytest.mark.parametrize("method", [Exact(nugget=0), SPS()], ids=["exact", "sps"])
def test_repeated_sites_are_noted_once(survey, method):
    rows = survey.loc[np.tile(np.arange(60), 2)]
    data = explorer.read(rows.assign(value=rows.value + np.repeat([0, 0.1], 60)))
    assert has(explorer.fit(data, method).summary().notes, "repeats", "sps_averaged_repeats")
    notes = explorer.validate(data, method, split="random", folds=1).notes
    assert has(notes, "repeated_sites")
    assert sum(" site" in note for note in notes) == 1


def test_frk_leaves_one_out_as_the_dense_equations_do(survey):
    data = explorer.read(survey[:200], error="sd")
    model = explorer.fit(data, FRK(functions=20, published=True))
    sigma = model.covariance(data.sites, data.sites) + np.diag(model._noise(data.error))
    inverse = np.linalg.inv(np.block([[sigma, np.ones((200, 1))], [np.ones(200), 0]]))[:200, :200]
    expected = data.values[:, 0] - inverse @ data.values[:, 0] / np.diag(inverse)
    table = model.assess(None)
    np.testing.assert_allclose(table["prediction"], expected, rtol=1e-4)
    np.testing.assert_allclose(table["se_obs"] ** -2, np.diag(inverse), rtol=1e-2)


def test_the_trend_baseline_is_least_squares(survey):
    design = np.column_stack([np.ones(600), survey.x, survey.y])
    result = explorer.fit(explorer.read(survey), BASELINES["ols"]()).predict(survey)
    coefficients, squares, *_ = np.linalg.lstsq(design, survey.value)
    leverage = np.diag(design @ np.linalg.pinv(design))
    np.testing.assert_allclose(result["prediction"], design @ coefficients)
    np.testing.assert_allclose(result["se_obs"] ** 2, squares / 597 * (1 + leverage))


def test_the_spline_baseline_is_near_the_full_thin_plate_spline(survey):
    sites = survey[["x", "y"]].to_numpy()
    values = np.sin(sites[:, 0] / 15) * np.cos(sites[:, 1] / 20)
    model = explorer.fit(explorer.read(sites, values), BASELINES["spline"]())
    inner = np.random.default_rng(0).uniform(10, 90, (100, 2))
    apart = model.predict(inner)["prediction"] - RBFInterpolator(sites, values)(inner)
    assert np.sqrt(np.mean(apart**2)) < 0.01 * values.std()
    assert "100 functions" in model.summary().text


def test_a_zero_among_the_held_out_does_not_break_the_logarithm(survey):
    table = survey[:150].assign(value=np.exp(survey.value - 10))
    table.loc[0, "value"] = 0
    scores = explorer.validate(explorer.read(table), Auto(transform="log"), split="random").scores
    assert 0.5 < scores["dmse"] < 3


def test_test_data_must_match_and_overlap_is_noted(survey):
    data = explorer.read(survey[:100])
    assert any(
        "20 test rows" in n
        for n in explorer.validate(data, test=explorer.read(survey[80:140])).notes
    )
    with pytest.raises(explorer.InputError, match="covariates"):
        explorer.validate(data, test=explorer.read(survey, covariates="height"))


def test_a_wild_value_is_called_out_though_coverage_is_good(survey):
    table = survey[:300].copy()
    table.loc[7, "value"] = 1000
    result = explorer.validate(explorer.read(table), Exact())
    assert result.scores["coverage"] > 0.95
    assert f"the worst is 1000 at ({table.x[7]:.8g}, " in result.warning


def test_rows_at_one_site_are_held_out_together(survey):
    twice = survey.loc[np.tile(np.arange(100), 2)]
    for held in make_folds(explorer.read(twice), Split(split="random")).held:
        assert (held[:100] == held[100:]).all()


def test_the_verdict_sets_the_map_beside_inverse_distance(survey):
    known, held = survey[:200], survey[200:300]
    result = explorer.validate(explorer.read(known), test=explorer.read(held))
    distances = np.hypot(*(held[c].to_numpy()[:, None] - known[c].to_numpy() for c in "xy"))
    weights = (distances <= np.sort(distances)[:, [11]]) / distances**2
    expected = np.sqrt(np.mean((weights @ known.value / weights.sum(axis=1) - held.value) ** 2))
    assert result.figures["inverse_distance_rmse"] == pytest.approx(expected, rel=1e-5)
    gain = 1 - result.scores["rmse"] / expected
    assert result.verdict.endswith(f" {gain:.0%} better than inverse distance ({expected:.3g}).")
