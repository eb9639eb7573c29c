"""The large figure: its colours, its mask, its scale and its words."""

from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib.colors import to_rgba_array
from matplotlib.image import imread

import explorer
from explorer.core.geometry.crs import Reference
from explorer.core.geometry.spaces import PLANE, SPHERE, Bounds
from explorer.export.figure import page
from explorer.export.figure.frame import Frame
from explorer.export.map_style import MapStyle, colour_scale

BOUNDARY = shapely.Polygon([(0, 0), (100, 0), (0, 100)], [shapely.box(10, 30, 20, 40).exterior])


@pytest.fixture(scope="module")
def ramp():
    """A model whose field is x, within 0.1."""
    x, y = np.random.default_rng(0).uniform(0, 100, (2, 40))
    table = pd.DataFrame({"x (m)": x, "y (m)": y, "$a$ (ppm)": x + 0.01 * np.sin(y)})
    method = explorer.Exact(trend="linear", sill=0.001, range=5, nugget=0.001)
    return explorer.fit(explorer.read(table, leave_out=[2]), method)


def test_the_colours_are_the_scales_and_the_mask_follows_the_boundary(ramp):
    style = MapStyle(classes=[25, 50], colours="plasma", samples=False)
    figure = page.drawn(ramp.map(grid=(10, 10), boundary=BOUNDARY), ramp.measured, style)
    figure.canvas.draw()
    pixels = np.asarray(figure.canvas.buffer_rgba())[::-1] / 255

    def colour(x, y):
        column, row = figure.axes[0].transData.transform((x, y)).astype(int)
        return pixels[row, column]

    expected = to_rgba_array(colour_scale(style, (0.0, 100.0)).colours)
    np.testing.assert_allclose([colour(x, 10) for x in (5, 35, 75)], expected)
    # The edge cuts the cell that has both of these places.
    np.testing.assert_allclose([colour(73.5, 25), colour(76.5, 25)], [expected[2], [1, 1, 1, 1]])
    np.testing.assert_allclose(colour(15, 35), 1)


def test_the_scale_bar_is_as_long_as_it_says_and_the_words_are_there(ramp):
    style = MapStyle(contours=[40])
    figure = page.drawn(ramp.map(grid=(10, 10), boundary=BOUNDARY), ramp.measured, style)
    axes, bar, strip = figure.axes
    (start, _), (end, _) = axes.transData.transform([(0, 0), (20, 0)])
    assert sum(p.get_window_extent().width for p in strip.patches) == pytest.approx(end - start)
    texts = [" ".join(text.get_text().split()) for text in strip.texts]
    assert texts[:3] == ["20 m", "Sample", "$a$ (ppm): prediction"]
    assert texts[3].startswith("Exact kriging of 39 observations")
    assert "row 2" in texts[3]
    assert (bar.get_ylabel(), axes.get_xlabel()) == ("$a$ (ppm)", "x (m)")
    assert [text.get_text() for text in axes.texts] == ["40"]


@pytest.mark.parametrize(
    ("crs", "box", "metres", "where"),
    [
        ("EPSG:4326", (0, 50, 20, 70), 55_597, "at 60°N"),
        # Mercator's scale at 60°N is 2.
        ("EPSG:3857", (0, 8_399_238, 1_000, 8_400_238), 0.5013, ""),
        ("EPSG:32633", (499_000, 0, 501_000, 2_000), 1 / 0.9996, ""),
        ("+proj=stere +lat_0=90 +ellps=WGS84", (-4e6, -4e6, 4e6, 4e6), 1, "at the centre"),
    ],
)
def test_the_scale_is_true_on_the_ground(crs, box, metres, where):
    system = Reference.of(crs)
    geometry = SPHERE if system.geometry == "sphere" else PLANE
    frame = Frame(Bounds(*box), geometry, system.wkt, system.unit)
    assert frame.scale() == (pytest.approx(metres, rel=1e-4), "m", where)
    assert frame.has_graticule == ("stere" in crs)


def test_a_globe_has_a_horizon_a_graticule_and_only_the_near_coasts():
    data = explorer.read("stations", where="lat<28")
    model = explorer.fit(data, explorer.Exact(sill=9, range=500, nugget=1))
    radius = 6_371_000
    system = f"+proj=ortho +lat_0=20 +lon_0=-90 +R={radius}"
    result = model.map(grid=(12, 12), to_crs=system, bounds=[-radius, -radius, radius, radius])
    frame = Frame.of(result)
    assert frame.horizon().area == pytest.approx(np.pi * radius**2, rel=1e-4)
    florida, sydney = frame.placed(np.array([[-80.1, 26.0], [151.3, -33.9]]), "EPSG:4326")
    assert np.nanmin(np.hypot(*(frame.coasts(detailed=False) - florida).T)) < 50_000
    assert np.isnan(sydney).all()
    axes = page.drawn(result, data, MapStyle()).axes[0]
    assert not len(axes.get_xticks())
    assert {"90°W", "30°N"} <= {text.get_text() for text in axes.texts}


def test_the_three_formats_keep_a_title_as_text(ramp, tmp_path):
    result, title = ramp.map(grid=(5, 5)), r"$\frac$ --> <script>"
    for suffix in ("svg", "pdf"):
        explorer.write(result, tmp_path / f"map.{suffix}", title=title)
    tags = {element.tag.split("}")[1] for element in ElementTree.parse(tmp_path / "map.svg").iter()}
    assert "image" in tags
    assert "script" not in tags
    assert (tmp_path / "map.pdf").read_bytes().startswith(b"%PDF")
    shapes = []
    for keywords in ({}, {"show": "prediction"}):
        explorer.write(result, tmp_path / "map.png", ramp.measured, **keywords)
        shapes.append(imread(tmp_path / "map.png").shape)
    # Three panels side by side, and then one map.
    assert [round(width / height) for height, width, _ in shapes] == [3, 1]
