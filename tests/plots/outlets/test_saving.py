import io
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from matplotlib.colors import to_hex
from PIL import Image

from explorer.core.errors import InputError
from explorer.core.geometry.spaces import Bounds
from explorer.core.subscripts import subscripted
from explorer.export.figure import session
from explorer.plots import map_layers, maps, style
from explorer.plots.chart import Axis, Band, Chart, Remark, Series, marks
from explorer.plots.outlets import charts, printing, saving
from explorer.plots.outlets import maps as map_outlet

HOSTILE = "$\\frac{a$ <b>&{0}\x01"
CHART = Chart(
    "Title {0}",
    Axis(style.literal(HOSTILE), 0.5, 2000, "log"),
    Axis(subscripted("E_KL"), -0.1, 1300, "log1p"),
    [Series([1, 10, 1000], [0, 9, 999], style.BLUE, "Curve"), marks([100], [99], style.RED, "Dot")],
    "Subtitle",
    [Band((1, 10), (0, 9), style.GREEN)],
    [Remark(10, 9, "Remark", "top_left")],
)
COLOURS = ["#ff0000", "#00ff00", "#0000ff", "#ffff00"]
FIELD = maps.field(
    np.array([[0.5, 1.5, np.nan], [2.5, 3.5, 0.5]]),
    Bounds(170, 50, 200, 70),
    maps.Scale(COLOURS, (0, 4), "Depth (m)"),
)
UNTOUCHED = """
import sys, explorer
assert not {"bokeh", "datashader", "holoviews", "matplotlib", "panel"} & set(sys.modules)
import matplotlib
from explorer.plots.chart import Axis, Chart
from explorer.plots.outlets import numbers, saving
assert "holoviews" not in sys.modules
import holoviews as hv, matplotlib.pyplot as plt
matplotlib.use("svg"), plt.ion(), hv.extension("matplotlib")
before = dict(matplotlib.rcParams)
saving.encoded(Chart("", Axis("", 0, 1), Axis("", 0, 1), []), ".png")
assert dict(matplotlib.rcParams) == before
print(hv.Store.current_backend, plt.isinteractive(), plt.get_fignums(), matplotlib.get_backend())
"""


def words(figure):
    root = ElementTree.fromstring(saving.encoded(figure, ".svg"))
    texts = root.iterfind(".//{*}text")
    return ["".join(part.strip() for part in text.itertext()) for text in texts]


def colours_at(figure, *places):
    with session.drawing(printing.SETTINGS):
        drawn = printing.drawn(figure)
        drawn.canvas.draw()
    pixels = np.asarray(drawn.canvas.buffer_rgba())[::-1]
    spots = drawn.axes[0].transData.transform(places).astype(int)
    return [to_hex(pixels[y, x, :3] / 255) for x, y in spots]


def test_words_stay_text_and_only_our_subscripts_are_lowered():
    expected = {"Title {0}", "Subtitle", "Remark", "Curve", "Dot", "1,000", HOSTILE[:-1], "EKL"}
    assert expected <= set(words(CHART))


def test_marks_and_bands_lie_at_their_values_on_any_scale():
    dot, band, outside = colours_at(CHART, (100, 2), (6, 0.2), (30, 0.2))
    tint = 255 - 0.11 * (255 - np.array(list(bytes.fromhex(style.GREEN[1:]))))
    assert (dot, outside) == (style.RED, "#ffffff")
    np.testing.assert_allclose(list(bytes.fromhex(band[1:])), tint, atol=2)


def test_a_map_has_its_south_row_below_its_gaps_blank_and_its_true_shape():
    picture = maps.Map([FIELD, maps.pins(np.array([[175.0, 67]]), style.PINK)], "Map", degrees=True)
    found = colours_at(picture, (175, 55), (185, 55), (175, 63), (185, 65), (195, 55), (175, 67))
    assert found == [*COLOURS, style.LIGHT.ground, style.PINK]
    width, height = map_outlet.size(picture, (10, 10))
    assert width / height == pytest.approx(30 * np.cos(np.radians(60)) / 20)
    assert {"170°E", "180°", "170°W", "60°N", "Depth (m)"} <= set(words(picture))


def test_both_backends_draw_every_kind_of_layer():
    import holoviews as hv

    sites, box = np.array([[175.0, 52], [185, 58]]), maps.bounds_of(FIELD)
    frame = shapely.box(170, 60, 200, 70).difference(shapely.box(182, 62, 188, 68))
    layers = [
        FIELD,
        maps.veil(np.array([[0.0, 0, 2]]), box, style.LIGHT),
        map_layers.cover(frame, style.LIGHT),
        maps.coasts(np.empty((0, 2)), "grey"),
        maps.links(sites, style.ORANGE, 0.5),
        maps.centres([sites[:1], sites[1:]]),
        maps.bins(sites),
        maps.groups([sites[:1], sites[1:]]),
        map_layers.paths([(sites + 1, "black", 1, True)]),
        map_layers.marks([(192, 52, "triangle", "red", "black", 1, 9, "About")]),
        map_layers.words([(195, 57, "$a$", 0.5, 4)], style.LIGHT),
    ]
    picture = maps.Map(layers, "All")
    covered, in_the_hole, group = colours_at(picture, (175, 65), (185, 65), (185, 58))
    assert (covered, in_the_hole) == (style.LIGHT.ground, COLOURS[3])
    assert group == style.GROUP_COLOURS[1]
    assert len(hv.render(map_outlet.overlay(picture), backend="bokeh").renderers) == len(layers)
    chart = hv.render(charts.overlay(replace(CHART, image=FIELD)), backend="bokeh")
    assert [item.label.value for item in chart.legend[0].items] == ["Curve", "Dot"]


def test_threads_get_the_same_files():
    chart = replace(CHART, bands=(), remarks=(), series=CHART.series[:1])
    with ThreadPoolExecutor(3) as pool:
        pdf, png, again = pool.map(saving.encoded, [chart] * 3, [".pdf", ".png", ".pdf"])
    assert pdf == again
    assert b"/FontFile2" in pdf
    assert Image.open(io.BytesIO(png)).width > 900


def test_another_suffix_is_refused():
    with pytest.raises(InputError, match=r"\.svg, \.pdf or \.png"):
        saving.encoded(CHART, ".jpg")


@pytest.mark.subprocess
def test_holoviews_is_loaded_late_and_a_users_session_is_left_as_it_was():
    ended = subprocess.run([sys.executable, "-c", UNTOUCHED], capture_output=True, text=True)
    assert ended.stdout == "matplotlib True [] svg\n", ended.stderr
