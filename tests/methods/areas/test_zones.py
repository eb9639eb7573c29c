"""Means over polygons against gstat, the literal equations and plain simulation."""

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.sparse import csr_array
from scipy.stats import norm

import explorer
from explorer import FRK, Exact, InputError, InvCov, Vecchia
from explorer.core.data.support import Places
from explorer.core.notes import has
from tests.methods import literal
from tests.paths import REFERENCE

GSTAT = REFERENCE / "gstat"
FIXED = {"sill": 2, "range": 300, "nugget": 0.2}
EXPECTED = pd.read_csv(GSTAT / "block.csv").set_index(["case", "polygon"])
HALVES = [shapely.box(0, 0, 50, 100), shapely.box(50, 0, 100, 100)]


def corners(file, name):
    table = pd.read_csv(GSTAT / file)
    return table.loc[table["polygon"] == name, ["x", "y"]].to_numpy()


@pytest.fixture(scope="module")
def points():
    return explorer.read(GSTAT / "block_points.csv")


@pytest.mark.parametrize(("case", "name"), EXPECTED.index)
def test_sums_over_gstats_nodes_are_gstats(points, case, name):
    model = explorer.fit(
        points, Exact(**FIXED, trend="constant" if case == "ordinary" else "linear")
    )
    nodes = corners("block_nodes.csv", name)
    weights = csr_array(np.full((1, len(nodes)), 1 / len(nodes)))
    found = model.weighted_sums(Places(nodes, points.geometry), weights, None)
    expected = EXPECTED.loc[(case, name), ["prediction", "variance"]]
    np.testing.assert_allclose(np.ravel(found), expected, rtol=1e-7)


@pytest.mark.parametrize("method", [Exact, Vecchia])
def test_zones_are_the_limit_of_ever_more_nodes(points, method):
    shapes = [shapely.Polygon(corners("block_polygons.csv", n)) for n in ("concave", "small")]
    table = explorer.fit(points, method(**FIXED)).zones(shapes)
    structure, sites = [FIXED | {"covariance": "exponential"}], points.sites
    sigma = literal.covariance(structure, sites, sites) + 0.2 * np.eye(len(sites))
    for shape, row in zip(shapes, table.itertuples(), strict=True):
        corner, step = shape.bounds[:2], np.sqrt(shape.area / 1_500)
        nodes = corner + (np.indices((200, 200)).reshape(2, -1).T + 0.5) * step
        nodes = nodes[shapely.contains_xy(shape, nodes)]
        shared = literal.covariance(structure, sites, nodes).mean(axis=1, keepdims=True)
        own, ones = literal.covariance(structure, nodes, nodes).mean(), np.ones((len(sites), 1))
        mean, variance = literal.krige(sigma, ones, points.values, shared, ones[:1], own)
        assert row.prediction == pytest.approx(mean.item(), abs=0.06 * row.se)
        assert row.se == pytest.approx(np.sqrt(variance.item()), rel=0.03)
        assert (row.total, row.total_se) == pytest.approx(
            shape.area * np.r_[row.prediction, row.se]
        )


@pytest.mark.parametrize(
    "method",
    [
        Exact(transform="log"),
        Vecchia(transform="sqrt"),
        explorer.Auto(lower_limit=0.2, transform="none"),
        FRK(transform="log"),
    ],
    ids=["log", "sqrt", "floor", "frk"],
)
def test_under_a_transform_zones_agree_with_the_means_of_simulated_fields(survey, method):
    skewed = survey[:150].assign(value=np.exp(survey.value - 10).clip(0.2))
    model = explorer.fit(explorer.read(skewed), method)
    row = model.zones(shapely.box(0, 0, 30, 30), threshold=3).iloc[0]
    cells = model.map(grid=(30, 30), bounds=(0, 0, 30, 30), simulations=1_500, seed=5)
    fields = cells[[f"simulation_{k + 1}" for k in range(1_500)]].to_array().to_numpy()
    means, above = fields.mean(axis=(1, 2)), 900 * (fields > 3).mean(axis=(1, 2))
    assert row["prediction"] == pytest.approx(float(cells["prediction"].mean()), rel=0.005)
    assert row["se"] == pytest.approx(means.std(), rel=0.08)
    assert row["area_above"] == pytest.approx(above.mean(), abs=0.1 * above.std())
    np.testing.assert_allclose(
        row[["area_above_lower", "area_above_upper"]],
        np.quantile(above, [0.025, 0.975]),
        atol=0.4 * above.std(),
    )


def test_a_lognormal_mean_with_no_data_nearby_has_its_closed_form():
    """Most of this variance is in the part that is not linear."""
    far = np.random.default_rng(0).uniform(0, 1, (400, 2)) * [3_000, 3_000] + [20, 0]
    data = explorer.read(far, np.exp(np.random.default_rng(1).normal(size=400)))
    model = explorer.fit(data, Exact(transform="log", sill=1, range=2, nugget=0))
    row = model.zones(shapely.box(-20, 0, -10, 10)).iloc[0]
    nodes = (np.indices((30, 30)).reshape(2, -1).T + 0.5) / 3
    shared = literal.covariance(
        [{"covariance": "exponential", "sill": 1, "range": 2}], nodes, nodes
    )
    expected = np.sqrt(np.mean(np.expm1(shared + 1 / 400)))
    assert row["se"] / row["prediction"] == pytest.approx(expected, rel=0.05)


def test_on_the_sphere_zones_go_by_true_area(globe):
    """The field is the sine of the latitude, whose mean over a cap is known."""
    data = explorer.read(globe[:500].assign(value=np.sin(np.radians(globe.lat))))
    ring = [(lon, 30) for lon in range(-180, 180, 10)]
    across = shapely.Polygon([(170, -10), (-170, -10), (-170, 10), (170, 10)])
    cap, square = explorer.fit(data).zones([shapely.Polygon(ring), across]).itertuples()
    assert cap.area == pytest.approx(np.pi * 6371**2, rel=1e-5)
    assert cap.prediction == pytest.approx(0.75, abs=0.003)
    assert square.area == pytest.approx(6371**2 * np.radians(20) * 2 * np.sin(np.radians(10)), 1e-5)


@pytest.fixture(scope="module")
def model(survey):
    return explorer.fit(explorer.read(survey[:200]), Exact())


def test_attributes_come_first_and_keep_their_values(model):
    features = [
        {
            "type": "Feature",
            "properties": {"id": f"0{k}", "Area": k},
            "geometry": h.__geo_interface__,
        }
        for k, h in enumerate(HALVES)
    ]
    table = model.zones({"type": "FeatureCollection", "features": features})
    assert list(table) == ["id", "zone_Area", "prediction", "se", "area", "total", "total_se"]
    assert (table["id"].tolist(), table["area"].tolist()) == (["00", "01"], [5_000, 5_000])
    assert has(table.attrs["notes"], "zone_column_renamed")


def test_a_boundary_cuts_the_zones(model):
    table = model.zones(HALVES, boundary=shapely.box(10, 10, 40, 60))
    alone = model.zones(shapely.box(10, 10, 40, 60))
    pd.testing.assert_frame_equal(table[:1], alone)
    assert table.iloc[1].isna().tolist() == [True, True, False, True, True]
    assert has(table.attrs["notes"], "empty_zones")


def test_the_expected_area_above_is_the_sum_of_the_chances(model):
    cells = model.map(grid=(80, 80), bounds=(0, 0, 100, 100))
    chances = norm.sf(11, cells["prediction"], cells["se"])
    found = model.area_above(11, boundary=shapely.box(0, 0, 100, 100))
    assert found["area_above"] == pytest.approx(10_000 * chances.mean(), rel=0.005)
    assert found["area_above_lower"] < found["area_above"] < found["area_above_upper"]
    everywhere = model.area_above(-99, boundary="hull")
    assert everywhere["area_above_lower"] == pytest.approx(everywhere["area"])


def test_a_method_that_has_no_joint_errors_says_so(survey):
    with pytest.raises(InputError, match="joint errors"):
        explorer.fit(explorer.read(survey[:60]), InvCov()).zones(HALVES)


def test_finding_no_structure_does_not_make_a_zone_as_certain_as_the_whole(survey):
    data = explorer.read(survey[:80].assign(value=survey.height))
    table = explorer.fit(data).zones([shapely.box(0, 0, 40, 40), shapely.box(0, 0, 100, 100)])
    counts = np.array([np.all(data.sites <= 40, axis=1).sum(), 80])
    np.testing.assert_allclose(table["se"], data.values.std(ddof=1) / np.sqrt(counts), rtol=0.05)
    assert has(table.attrs["notes"], "zones_without_structure")
