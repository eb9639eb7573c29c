"""The method `sps`, on fields whose truth is known."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import explorer
from explorer import SPS, InputError
from explorer.core.data.observations import Observations
from explorer.core.geometry.spaces import SPHERE
from explorer.core.notes import has
from explorer.studies.sps.scenario import Scenario

TARGETS = np.random.default_rng(5).uniform(-10, 110, (30, 2))


def estimates(data, **settings):
    figures = explorer.fit(data, SPS(**settings)).summary().figures
    return np.array([*figures["ranges"], figures["structures"][0]["sill"], figures["nugget"]])


def notes(data, **settings):
    return explorer.fit(data, SPS(**settings)).summary().notes


def gaussian_fields(points, ranges, count, seed=0):
    matrix = np.exp(-cdist(points / ranges, points / ranges, "sqeuclidean")) + 0.1 * np.eye(
        len(points)
    )
    return np.linalg.cholesky(matrix) @ np.random.default_rng(seed).normal(
        size=(len(points), count)
    )


@pytest.mark.parametrize("covariance", ["gaussian", "exponential", "matern32"])
def test_more_realisations_come_nearer_to_the_truth(covariance):
    scenario = Scenario(sites=80, covariance=covariance, range=8)

    def error(count):
        each = (scenario.but(realisations=count, seed=seed).data() for seed in range(3))
        return np.mean([np.abs(estimates(d, covariance=covariance) / [8, 8, 4] - 1) for d in each])

    few, more, many = map(error, (3, 30, 1_000))
    assert few > more > many
    assert many < 0.05


@pytest.mark.parametrize("segmentation", ["random", "spatial"])
def test_blocks_recover_the_papers_field_and_vecchia_kriges_it(segmentation):
    data = Scenario(sites=4_000, range=4).data()
    model = explorer.fit(data, SPS(covariance="gaussian", segmentation=segmentation))
    figures = model.summary().figures
    assert (figures["blocks"], figures["solver"]) == (16, "vecchia")
    assert [*figures["ranges"], model.parameters.sill, figures["nugget"]] == pytest.approx(
        [4, 8, 4], rel=0.25
    )
    assert figures["stopped"]["settled"] > 8


def test_stopping_when_settled_changes_little_and_the_map_is_exact_krigings():
    data = Scenario(sites=300, range=6).data()
    method = SPS(covariance="gaussian", segment_size=300)
    thorough, quick = (explorer.fit(data, method.but(stop=stop)) for stop in (None, "settled"))
    first, second = (model.summary().figures for model in (thorough, quick))
    assert (first["stopped"], second["stopped"]) == ({"gap": 1}, {"settled": 1})
    assert first["duality_gap"] < 0.03 < second["duality_gap"]
    assert first["ranges"] == pytest.approx(second["ranges"], rel=0.01)
    fixed = {
        "sill": thorough.parameters.sill,
        "range": first["ranges"][0],
        "nugget": first["nugget"],
    }
    exact = explorer.fit(data, explorer.Exact(covariance="gaussian", **fixed))
    np.testing.assert_allclose(thorough.predict(TARGETS), exact.predict(TARGETS))


def test_a_small_alpha_is_the_direct_fit_and_a_large_one_says_what_it_adds():
    data = Scenario(sites=150).data()
    np.testing.assert_allclose(estimates(data, alpha=1e-7), estimates(data, alpha=0), rtol=1e-3)
    assert has(notes(data, alpha=0.1), "sps_alpha_too_large")
    assert has(notes(data.thin(60), solver="published"), "sps_not_converged")


def test_a_bound_is_in_the_datas_units():
    data = Scenario(sites=40, nugget=0, range=30).data()
    assert (
        estimates(data, covariance="gaussian")[-1]
        < 2
        < estimates(data, covariance="gaussian", precision_max=0.25)[-1]
    )


@pytest.mark.parametrize(
    "settings", [{}, {"segmentation": "spatial", "range_per_axis": True}, {"local": True}]
)
@pytest.mark.parametrize(("across", "up"), [(1e6, 1e-8), (1e-3, 1e8)])
def test_units_offsets_and_row_order_do_not_matter(settings, across, up):
    data, order = Scenario(sites=240).data(), np.random.default_rng(0).permutation(240)
    other = Observations(across * (data.sites[order] + 500), up * (data.values[order] + 50))
    method = SPS(segment_size=80, **settings)
    expected = explorer.fit(data, method).predict(TARGETS)[["prediction", "se"]]
    found = explorer.fit(other, method).predict(across * (TARGETS + 500))[["prediction", "se"]]
    np.testing.assert_allclose(found / up - [50, 0], expected, atol=2e-3)


@pytest.mark.parametrize("ranges", [[2.0, 0.7], [3, 5, 8, 4, 6, 3, 7, 5, 9, 4]])
def test_a_range_for_each_axis(ranges):
    sites = np.random.default_rng(0).uniform(0, 6, (120, len(ranges)))
    values = gaussian_fields(sites, np.array(ranges), 1_000)
    model = explorer.fit(
        explorer.read(sites, values), SPS(covariance="gaussian", range_per_axis=True)
    )
    found = np.array(model.summary().figures["ranges"])
    np.testing.assert_allclose(found, ranges, rtol=0.12)
    expected = model.parameters.sill * np.exp(-cdist(sites / found, sites / found, "sqeuclidean"))
    np.testing.assert_allclose(model.covariance(sites, sites), expected, atol=1e-7)


def test_east_and_north_on_the_sphere():
    km = np.random.default_rng(0).uniform(-200, 200, (120, 2))
    sites = SPHERE.shift(np.array([179.5, 50.0]), km)
    data = Observations(sites, gaussian_fields(km, np.array([40, 100]), 300), SPHERE)
    model = explorer.fit(data, SPS(covariance="gaussian", range_per_axis=True))
    structure = model.summary().figures["structures"][0]
    assert [structure[n] for n in ("range", "angle", "ratio")] == pytest.approx(
        [100, 0, 0.4], rel=0.1
    )


def test_stated_errors_are_not_counted_in_the_nugget():
    data = Scenario(sites=100, realisations=200).data()
    stated = Observations(data.sites, data.values, error=np.full(100, 1.5))
    drop = estimates(data, covariance="gaussian") - estimates(stated, covariance="gaussian")
    np.testing.assert_allclose(drop, [0, 0, 2.25], atol=1e-3)


def test_local_fits_find_a_rough_half_and_leave_no_seam():
    random = np.random.default_rng(0)
    sites = random.uniform(0, [20, 10], (600, 2))
    calm, rough = (gaussian_fields(sites, phi, 40, seed) for seed, phi in enumerate((2.0, 0.7)))
    data = explorer.read(sites, np.where(sites[:, :1] < 10, calm, 3 * rough))
    method = SPS(covariance="gaussian", local=True, segment_size=150)
    model = explorer.fit(data, method)
    ends = model.predict([[3, 5], [17, 5]])
    np.testing.assert_allclose(ends[["local_range", "local_sill"]], [[2, 1], [0.7, 9]], rtol=0.35)
    line = np.linspace([-5, -2], [25, 12], 6_000)
    along = model.predict(line)[["prediction_0", "se", "local_sill"]]
    assert (along.diff().abs().max() < 0.02 * along.abs().max()).all()
    assert np.linalg.eigvalsh(model.covariance(line[::60], line[::60]))[0] > -1e-7
    local, single = (
        explorer.validate(data, m, split="loo").scores for m in (method, method.but(local=False))
    )
    assert local["crps"] < single["crps"]
    assert 0.92 < local["coverage"] < 0.98


@pytest.mark.parametrize("local", [False, True])
def test_repeats_close_pairs_lines_constants_and_noise(local):
    random, method = np.random.default_rng(3), SPS(local=local, segment_size=40)
    data = Scenario(sites=100).data()
    near = np.vstack([data.sites, data.sites[:2] + 1e-9, data.sites + 1e-4])
    model = explorer.fit(
        Observations(near, data.values[np.r_[:100, :2, :100]] + random.normal(size=(202, 1))),
        method,
    )
    assert "averaged 2 rows" in str(model)
    assert has(model.summary().notes, "sps_alpha_lowered")
    assert model.predict(TARGETS)["prediction"].std() > 0.5
    assert np.abs(model.predict(TARGETS)["prediction"]).max() < 12
    line = np.column_stack([np.arange(100.0), np.zeros(100)])
    wave = explorer.fit(Observations(line, np.sin(line[:, 0] / 3) * (line[:, 0] > 45)), method)
    assert wave.predict([[80.5, 0]])["prediction"][0] == pytest.approx(np.sin(80.5 / 3), abs=0.1)
    flat = explorer.fit(Observations(data.sites, np.full(100, 7.0)), method)
    np.testing.assert_allclose(flat.predict(TARGETS)["prediction"], 7)
    noise = explorer.fit(Observations(data.sites, random.normal(size=100)), method)
    assert noise.predict(TARGETS)["prediction"].std() < 0.5


def test_the_mean_of_the_realisations_is_kriged_as_in_equation_1():
    data = Scenario(sites=60, realisations=5, covariance="exponential").data()
    each, model = (explorer.fit(data, SPS(mean_of_realisations=on)) for on in (False, True))
    assert model.parameters == each.parameters
    matrix = model.covariance(data.sites, data.sites) + model.noise_variance * np.eye(60)
    ones, mean = np.linalg.solve(matrix, np.ones(60)), data.values.mean(axis=1)
    level = ones @ mean / ones.sum()
    expected = level + model.covariance(TARGETS, data.sites) @ np.linalg.solve(matrix, mean - level)
    found, apart = model.predict(TARGETS), each.predict(TARGETS)
    np.testing.assert_allclose(found["prediction"], expected, atol=1e-6)
    np.testing.assert_allclose(found["se"], apart["se"])
    assert "prediction_4" in apart
    assert model.map(grid=(4, 3))["prediction"].shape == (3, 4)
    assert has(model.summary().notes, "sps_mean_of_realisations")
    assert not has(each.summary().notes, "sps_mean_of_realisations")


@pytest.mark.parametrize("local", [False, True])
@pytest.mark.parametrize("split", ["loo", "random"])
def test_validation_scores_each_realisation_against_the_mean(local, split):
    data, method = Scenario(sites=60, realisations=3).data(), SPS(local=local, segment_size=30)
    each, mean = (
        explorer.validate(data, method.but(mean_of_realisations=on), split=split, **more).table
        for on in (False, True)
        for more in [{"folds": 1} if split == "random" else {}]
    )
    expected = each.groupby(["x", "y"])["prediction"].transform("mean")
    np.testing.assert_allclose(mean["prediction"], expected)
    np.testing.assert_array_equal(mean["observed"], each["observed"])


def test_the_mean_of_one_realisation_is_that_one():
    data = Scenario(sites=40).data()
    model = explorer.fit(data, SPS(mean_of_realisations=True))
    assert model.predict(TARGETS).equals(explorer.fit(data, SPS()).predict(TARGETS))
    assert has(model.summary().notes, "sps_one_realisation")


def test_a_preview_comes_from_a_few_blocks():
    data = Scenario(sites=8_000, range=4).data()
    preview = SPS(covariance="gaussian").preview(data, None)
    assert "from 24 of the 32 blocks" in str(preview)
    assert preview.summary().figures["ranges"][0] == pytest.approx(4, rel=0.25)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"precision_min": 2, "precision_max": 1}, "swap them"),
        ({"alpha": 0, "precision_max": 1}, "skips stage I"),
        ({"alpha": 1e-12}, "give 0"),
        ({"solver": "columns", "precision_min": 1}, "takes no bounds"),
        ({"range": 3, "range_per_axis": True}, "holds for all axes"),
    ],
)
def test_refusals(settings, words):
    with pytest.raises(InputError, match=words):
        SPS(**settings)


def test_too_many_coordinates_or_too_few_sites_are_refused():
    random = np.random.default_rng(0)
    with pytest.raises(InputError, match="up to 10 coordinates"):
        explorer.fit(explorer.read(random.random((30, 11)), random.random(30)), SPS())
    with pytest.raises(InputError, match="3 distinct sites"):
        explorer.fit(explorer.read(random.random((2, 2)), random.random(2)), SPS())


@pytest.mark.parametrize("seed", range(3))
def test_the_scatter_of_replicates_is_a_nugget(seed):
    data = Scenario(sites=150, covariance="exponential", nugget=0, seed=seed).data()
    noise = np.random.default_rng(seed).normal(size=(600, 1))
    model = explorer.fit(
        Observations(data.sites.repeat(4, 0), data.values.repeat(4, 0) + noise), SPS()
    )
    assert model.summary().figures["jitter"] == 0
    assert 0.85 < model.parameters.nugget < 3


def test_a_missed_nugget_is_said():
    data = Scenario().data()
    either = ("too_smooth", "sps_too_smooth")
    missed = notes(data, covariance="gaussian", segment_size=50)
    assert sum(has([note], *either) for note in missed) == 1
    assert not has(notes(data, covariance="gaussian", nugget=4), *either)


def test_sps_does_not_repeat_krigings_note_that_the_data_are_too_rough():
    found = notes(Scenario().data(), covariance="gaussian", range=10, sill=8, nugget=0.001)
    assert has(found, "too_smooth")
    assert not has(found, "sps_too_smooth")
