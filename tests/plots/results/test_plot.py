"""`explorer.plot`: its elements hold the user's numbers, under the user's names."""

import io

import holoviews as hv
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from bokeh.models import ColorBar

import explorer
from explorer.plots.results import on_maps, zooming

FIXED = explorer.Exact(covariance="exponential", sill=2, range=20, nugget=0.3)
RATIOS = """phi,lambda2,nugget_share,e_kl,e_2,e_max,e_c,binds
20,10000,0,0.8,0.7,1.1,3,True
20,10,0,0.9,0.95,1.2,2,False
70,10,0,,0.5,1.3,4,False
20,10,0.5,0.1,0.1,0.1,0.1,False
"""


@pytest.fixture(scope="module")
def data(survey):
    table = survey[:60].rename(columns={"value": "depth (m)"})
    return explorer.read(table, value="depth (m)", crs="EPSG:32633")


@pytest.fixture(scope="module")
def model(data):
    return explorer.fit(data, FIXED)


@pytest.fixture(scope="module")
def grid(model):
    return model.map(grid=(8, 5), bounds=(0, 0, 80, 100), threshold=10)


def only(plot, kind, label=None):
    (found,) = [e for e in plot.traverse(specs=[kind]) if label in (None, e.label)]
    return found


def cells(image):
    return image.dimension_values(2, flat=False)


def drawn(plot):
    return hv.render(plot, backend="bokeh")


def outline(plot):
    line = drawn(plot).renderers[-1].data_source.data
    return np.column_stack([line["x"], line["y"]])


def viewed(plot, across, up, width=40, height=40):
    plot.event(x_range=across, y_range=up, width=width, height=height)
    return only(plot[()], hv.Image)


def test_observations_are_points_with_their_names_and_units(data):
    points = explorer.plot(data)
    assert [(d.name, d.unit) for d in points.kdims] == [("x", "m"), ("y", "m")]
    assert points.vdims[0].pprint_label == "depth (m)"
    np.testing.assert_array_equal(points.array(), np.hstack([data.sites, data.values]))


def test_a_map_is_an_image_of_its_cells_also_when_cropped_flipped_or_read_back(grid, tmp_path):
    assert [image.vdims[0].name for image in explorer.plot(grid)] == ["prediction", "se"]
    part = grid[["exceedance"]].isel(x=slice(2, 6), y=slice(None, None, -1))
    image = explorer.plot(part)
    assert image.bounds.lbrt() == (20, 0, 60, 100)
    np.testing.assert_array_equal(cells(image), grid["exceedance"][:, 2:6])
    assert image[25, 90] == grid["exceedance"].sel(x=25, y=90)
    assert explorer.plot(grid.isel(x=[3]), show="se").bounds.lbrt() == (30, 0, 40, 100)
    explorer.write(grid, tmp_path / "map.nc")
    stored = explorer.plot(explorer.read(tmp_path / "map.nc", value="se"))
    np.testing.assert_allclose(cells(stored), grid["se"])


def test_a_user_overlays_and_restyles_and_the_map_keeps_its_title_and_aspect(grid):
    image = explorer.plot(grid, show="se").opts(cmap=["#000000", "#ffffff"], backend="bokeh")
    both = (image * hv.Points([(500, 20)])).opts(width=600, height=200, backend="bokeh")
    figure = drawn(both)
    across, up = figure.x_range, figure.y_range
    assert (figure.title.text, figure.frame_width, figure.width) == ("Standard error", 600, None)
    assert (across.end - across.start) / (up.end - up.start) == pytest.approx(3)
    assert figure.select_one(ColorBar).color_mapper.palette == ["#000000", "#ffffff"]
    assert hv.render(image, backend="matplotlib").axes[0].get_title() == "Standard error"


def test_a_boundary_is_an_outline_unless_that_is_turned_off(model):
    triangle = shapely.Polygon([(10, 10), (90, 10), (10, 90)])
    masked = model.map(grid=(4, 4), boundary=triangle)
    corners = outline(explorer.plot(masked, show="se").opts(cmap="Blues", backend="bokeh"))
    assert {(10, 10), (90, 10), (10, 90)} <= set(map(tuple, corners))
    assert len(hv.render(explorer.plot(masked, show="se"), backend="matplotlib").axes[0].lines) == 1
    bare = explorer.plot(masked, show="se", outlines=False)
    assert (len(drawn(bare).renderers), np.isnan(bare[80, 80])) == (1, True)


def test_a_model_has_its_maps_its_data_on_the_same_colours_and_its_variogram(model):
    prediction, se, points, variogram = explorer.plot(model)
    site = [d[40] for d in (prediction.dimension_values(k, expanded=False) for k in (0, 1))]
    expected = model.predict([site]).iloc[0]
    assert (prediction[*site], se[*site]) == pytest.approx(expected[["prediction", "se"]].tolist())
    colours = [part.opts.get(backend="bokeh").kwargs["clim"] for part in (prediction, points)]
    assert colours[0] == colours[1]
    np.testing.assert_array_equal(
        only(variogram, hv.Curve)["semivariance"], model.variogram().fitted
    )


def test_a_model_without_a_map_shows_what_it_has(survey):
    model = explorer.fit(explorer.read(survey[:40], value="value", covariates=["height"]), FIXED)
    assert [type(part) for part in explorer.plot(model)] == [hv.Points, hv.Overlay]
    with pytest.raises(explorer.InputError, match="height"):
        explorer.plot(model, show="se")
    solid = explorer.read(survey[["x", "y", "height"]][:40].to_numpy(), survey["value"][:40])
    assert only(explorer.plot(explorer.fit(solid, FIXED)), hv.Curve).label == "Model"
    with pytest.raises(explorer.InputError, match="these data have 3 coordinates"):
        explorer.plot(solid)


def test_a_variogram_and_a_spectrum_have_their_numbers_and_units(data, model):
    table = explorer.variogram(data, lags=5)
    marks = only(explorer.plot(table), hv.Scatter, "Robust")
    assert [(d.name, d.unit) for d in marks.dimensions()[:2]] == [
        ("lag", "m"),
        ("semivariance", "m²"),
    ]
    np.testing.assert_array_equal(marks.array([0, 1]), table[["lag", "robust"]])
    stored = pd.read_csv(io.StringIO(table.to_csv()))
    assert len(only(explorer.plot(stored), hv.Scatter, "Classical")) == 5
    spectrum = explorer.plot(model.spectrum())
    np.testing.assert_array_equal(
        only(spectrum, hv.Curve)["eigenvalue"], model.spectrum().eigenvalues
    )
    assert only(spectrum, hv.Curve).vdims[0].unit == "m²"
    assert type(drawn(spectrum * hv.HLine(1)).y_scale).__name__ == "LogScale"


def test_a_validation_has_its_residuals_and_its_coverage(data):
    result = explorer.validate(data, FIXED, split="loo")
    residuals, agreement, calibration, _ = explorer.plot(result)
    table = result.table
    np.testing.assert_array_equal(residuals["residual"], table["observed"] - table["prediction"])
    assert sorted(only(agreement, hv.Scatter)["observed"]) == sorted(data.values[:, 0])
    covered = only(calibration, hv.Curve, "This model")[95]
    assert covered == pytest.approx(100 * result.scores["coverage"])


def test_the_ratios_are_those_of_the_least_nugget_against_the_weight_itself():
    table = pd.read_csv(io.StringIO(RATIOS))
    curves = [only(part, hv.Curve, "φ = 20") for part in explorer.plot(table)]
    assert [curve.vdims[0].name for curve in curves] == ["e_kl", "e_2", "e_max", "e_c"]
    assert curves[3].array().tolist() == [[10, 2], [10_000, 3]]
    figure = drawn(explorer.plot(table, show="e_kl"))
    assert figure.select_one({"name": "subtitle"}).text.startswith("Nugget share 0, the least of 2")


def test_each_realisation_can_be_shown(survey):
    values = np.column_stack([survey["value"][:30], survey["height"][:30]])
    data = explorer.read(survey[["x", "y"]][:30].to_numpy(), values)
    grid = explorer.fit(data, FIXED).map(grid=(3, 2))
    np.testing.assert_array_equal(explorer.plot(data, realisation=1).array()[:, 2], values[:, 1])
    image = explorer.plot(grid, show="prediction", realisation=1)
    np.testing.assert_array_equal(cells(image), grid["prediction"][..., 1])
    with pytest.raises(explorer.InputError, match="from 0 to 1"):
        explorer.plot(grid, realisation=2)


def test_across_the_dateline_points_stay_together_under_their_coast():
    table = pd.DataFrame({"lon": [172, 178, -176], "lat": [-42, -38, -44], "z": [1.0, 2, 3]})
    plot = explorer.plot(explorer.read(table))
    assert only(plot, hv.Points)["lon"].tolist() == [172, 178, 184]
    coast = outline(plot)
    # The Chatham Islands.
    assert np.nanmin(np.hypot(*(coast - [183.5, -44]).T)) < 0.3
    figure = drawn(plot)
    across, up = (r.end - r.start for r in (figure.x_range, figure.y_range))
    stretch = figure.frame_width / across / (figure.frame_height / up)
    assert stretch == pytest.approx(np.cos(np.radians(41)), rel=0.01)


@pytest.mark.parametrize(
    "names",
    [("$$\\frac{a$$", "{0} <b>", "$x$ @{y}"), ("a b", "a_b", "color"), ("i", "value", "x\ue000")],
)
def test_any_names_stay_text_and_keep_their_columns(survey, names):
    table = survey[["x", "y", "value"]][:9].set_axis(names, axis=1)
    data = explorer.read(table, **dict(zip(("x", "y", "value"), names, strict=True)))
    points = explorer.plot(data)
    figure = drawn(points)
    (dots,) = figure.renderers
    columns = (dots.glyph.x, dots.glyph.y, dots.glyph.fill_color.field)
    np.testing.assert_array_equal(np.transpose([dots.data_source.data[c] for c in columns]), table)
    hovered = [
        dots.data_source.data[text[2:].partition("}")[0]] for _, text in figure.hover[0].tooltips
    ]
    np.testing.assert_array_equal(np.transpose(hovered), table.to_numpy()[:, [2, 0, 1]])
    label = figure.xaxis[0].axis_label
    assert (label.replace("\u200b", ""), "$$" in label) == (names[0], False)
    hv.render(points, backend="matplotlib").canvas.draw()


def test_many_points_become_an_image_that_sharpens_on_zoom(globe, monkeypatch):
    monkeypatch.setattr(zooming, "MOST_SAMPLES", 1_000)
    plot = explorer.plot(explorer.read(globe))
    assert only(plot[()], hv.Image).bounds.lbrt() == (-180, -90, 180, 90)
    lon, lat, value = globe.iloc[10]
    near = viewed(plot, (lon - 0.1, lon + 0.1), (lat - 0.1, lat + 0.1))
    assert (cells(near).shape, near[lon, lat]) == ((40, 40), pytest.approx(value))
    assert viewed(plot, (900, 990), (0, 1)).bounds.lbrt() == (-180, -90, 180, 90)


def test_a_large_map_shows_means_from_afar_and_its_cells_from_near(model, monkeypatch):
    monkeypatch.setattr(zooming, "MOST_CELLS", 100)
    grid = model.map(cell=5, bounds=(0, 0, 100, 60))
    plot, values = explorer.plot(grid, show="prediction"), grid["prediction"].to_numpy()
    far = viewed(plot, (0, 100), (0, 60), 10, 6)
    np.testing.assert_allclose(cells(far), values.reshape(6, 2, 10, 2).mean(axis=(1, 3)), 1e-6)
    near = viewed(plot, (12, 28), (-5, 9))
    assert near.bounds.lbrt() == (10, 0, 30, 10)
    np.testing.assert_allclose(cells(near), values[:2, 2:6], 1e-6)


@pytest.mark.parametrize(("shape", "most"), [((30, 21), 100), ((600, 2), 100)])
def test_a_thinned_map_has_each_value_at_its_own_place(model, shape, most):
    grid = model.map(grid=shape)
    few = on_maps.of_map(grid, "prediction").thinned(most)
    image = zooming.drawn(few, (300, 300), outlines=False)
    assert most / 2 < few.size <= most
    np.testing.assert_allclose(
        image["prediction"], model.predict(image.array([0, 1]))["prediction"]
    )


def test_anything_else_is_refused_in_a_sentence(grid, survey):
    ratios = pd.read_csv(io.StringIO(RATIOS))
    for thing, options, words in (
        ("stations", {}, "takes observations.*not 'str'"),
        (survey, {}, "through explorer.read"),
        (grid["se"], {}, "the whole map"),
        (xr.Dataset({"a": (("y", "x"), [[1]])}), {}, "lacks the attributes"),
        (grid.isel(x=0), {}, "no cells"),
        (grid.isel(x=[0, 1, 5]), {}, "evenly spaced"),
        (grid, {"show": "variance"}, "choose among prediction, se"),
        (grid, {"realisation": "1"}, "only 0"),
        (ratios[:0], {}, "no rows"),
        (ratios.assign(e_c="high"), {}, "must hold numbers"),
        (pd.concat([ratios] * 2), {}, "one run"),
    ):
        with pytest.raises(explorer.InputError, match=words):
            explorer.plot(thing, **options)
