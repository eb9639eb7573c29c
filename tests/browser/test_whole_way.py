"""From a laboratory's spreadsheet and a boundary to the files for a report."""

import json
import re

import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import shapely
from matplotlib import colormaps
from PIL import ImageColor
from playwright.sync_api import expect

import explorer
from tests.browser import pdf
from tests.browser.driver import IMAGE, LIMITS

SYSTEM, VALUE, BAD_ROW = "EPSG:32633", "P (mg/kg)", 31
CORNERS = [(0, 0), (260, 20), (300, 400), (240, 820), (60, 900), (20, 500)]
FIELD = shapely.Polygon(np.add(CORNERS, (512_000, 5_812_000)))
_PLACE = "['x', 'y', 'dw', 'dh'].map(name => f.renderers[0].data_source.data[name][0])"


@pytest.fixture
def samples():
    """A tall field with skewed values. The decimal point has slipped in one row."""
    random = np.random.default_rng(3)
    x, y = np.mgrid[30:300:55, 30:900:55].reshape(2, -1) + random.uniform(-12, 12, (2, 80))
    phosphorus = np.exp(3.2 + 0.9 * np.sin(y / 110) * np.cos(x / 130) + random.normal(0, 0.05, 80))
    table = pd.DataFrame({"Easting": 512_000 + x.round(), "Northing": 5_812_000 + y.round()})
    table = table.assign(pH=(6 + y / 900).round(1), **{VALUE: phosphorus.round(1)})
    table = table[shapely.contains_xy(FIELD, table.Easting, table.Northing)].reset_index(drop=True)
    table.loc[BAD_ROW - 1, VALUE] *= 10
    return table


def _write_boundary(path):
    to_degrees = pyproj.Transformer.from_crs(SYSTEM, 4326, always_xy=True).transform
    outline = shapely.transform(FIELD, to_degrees, interleaved=False)
    feature = {"type": "Feature", "properties": {}, "geometry": shapely.geometry.mapping(outline)}
    path.write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    return path


def _check_nothing_covers_the_map(visit):
    box, line = visit.page.locator(".prediction").bounding_box(), visit.verdict.bounding_box()
    assert box["y"] + box["height"] <= line["y"]


def _check_geotiff(visit, path, model):
    """Returns the cells, top row first."""
    west, south, width, height = visit.figure("prediction", _PLACE)
    with rasterio.open(path) as raster:
        assert raster.crs.to_string() == SYSTEM
        assert raster.bounds == pytest.approx((west, south, west + width, south + height), abs=1e-6)
        cells = raster.read(1, masked=True).filled(np.nan)
        x, y = np.reshape(raster.xy(*np.indices(cells.shape).reshape(2, -1)), (2, *cells.shape))
    assert shapely.box(west, south, west + width, south + height).buffer(0.01).contains(FIELD)
    # Edges bend a little between systems, and the screen's are true only to part of a pixel.
    clear = shapely.distance(FIELD.exterior, shapely.points(x, y)) > 0.3
    inside = np.isfinite(cells)
    np.testing.assert_array_equal(inside[clear], shapely.contains_xy(FIELD, x, y)[clear])

    # On screen the cells run on a little under a cover, whose hole is the boundary.
    cover = visit.figure(
        "prediction cover", "[f.data.xs, f.data.ys].map(c => c[0].map(p => p.map(r => [...r])))"
    )
    parts = (
        [np.column_stack(ring) for ring in zip(*part, strict=True)]
        for part in zip(*cover, strict=True)
    )
    covered = shapely.union_all([shapely.Polygon(shell, holes) for shell, *holes in parts])
    np.testing.assert_array_equal(shapely.contains_xy(covered, x, y)[clear], ~inside[clear])
    on_screen = np.array(visit.figure("prediction", IMAGE), float).reshape(cells.shape)[::-1]
    np.testing.assert_allclose(cells[inside], on_screen[inside], rtol=1e-6)

    sites = pd.DataFrame({"Easting": x[inside], "Northing": y[inside]})[::50]
    np.testing.assert_allclose(cells[inside][::50], model.predict(sites)["prediction"], rtol=1e-5)
    return cells


def _check_pdf(visit, path, cells):
    low, high = visit.figure("prediction", LIMITS)
    names = visit.figure("prediction", "f.right[0].color_mapper.palette")
    palette = np.array([ImageColor.getrgb(name)[:3] for name in names])
    assert set(map(tuple, palette)) <= set(
        map(tuple, np.round(255 * np.array(colormaps["cividis"].colors)))
    )
    rows, columns = np.nonzero(np.isfinite(cells))
    shares = (cells[rows, columns] - low) / (high - low)
    assert shares.min() < 0 < 1 < shares.max()
    on_screen = palette[np.clip(shares * len(palette), 0, len(palette) - 1).astype(int)]
    # The PDF's image is finer than the grid, and has a rim of one cell.
    image = pdf.first_image(path)
    middles = (np.column_stack([rows, columns]) + 1.5) / np.add(cells.shape, 2) * image.shape[:2]
    assert np.abs(image[*middles.astype(int).T] - on_screen).max() <= 4

    texts = pdf.texts(path)
    words = [text for _, text in texts]
    ticks = visit.page.locator(".prediction .marks span").all_inner_texts()
    assert (ticks[0], ticks[-1]) == ("15", "50")
    assert sorted(words[words.index(VALUE) - len(ticks) : words.index(VALUE)]) == sorted(ticks)
    smallest = min(size for size, _ in texts)
    labels = {text for size, text in texts if size == smallest}
    assert (
        labels
        == set(visit.chart_layer("prediction", "words")["text"]) - {f"Row {BAD_ROW}"}
        == {"18", "33"}
    )

    def letters(text):
        return re.sub(r"[^!-ÿ]", "", text)

    printed = letters("".join(words))
    assert letters(visit.summary.locator("p").inner_text()) in printed
    assert letters(f"Left out data row {BAD_ROW}") in printed
    assert {"North plot", "100 m"} <= set(words)


def test_a_spreadsheet_and_a_boundary_become_a_pdf_and_a_geotiff(stations, samples, tmp_path):
    visit, page = stations.settle(), stations.page
    samples.to_excel(tmp_path / "lab.xlsx", index=False)
    visit.upload(_write_boundary(tmp_path / "field.geojson"))
    visit.complains("No sample lies inside 'field.geojson'")
    visit.upload(tmp_path / "lab.xlsx")
    visit.complains("type theirs under Columns")
    _check_nothing_covers_the_map(visit)
    visit.type("Coordinate system", SYSTEM)
    expect(visit.settle().alert).to_be_hidden()
    visit.choose("Value", VALUE)
    visit.until("prediction", f"f.right[0].title == '{VALUE}'")

    bad = samples.loc[BAD_ROW - 1]
    page.mouse.click(*visit.settle().pixel(bad.Easting, bad.Northing))
    expect(page.locator(".picked-cells")).to_contain_text(f"{VALUE}: {bad[VALUE]:g}")
    visit.click("Leave out")
    visit.says(f"Left out data row {BAD_ROW}")

    visit.unfold("Colours and contours")
    visit.choose("Colour map", "cividis")
    typed = {"Colours from": "15", "Colours to": "50", "Title": "North plot", "Contours": "18, 33"}
    for box, text in typed.items():
        visit.type(box, text)
    visit.until("prediction words", "f.data.text.includes('33')")
    _check_nothing_covers_the_map(visit.settle().judged())

    good = explorer.read(samples.drop(index=BAD_ROW - 1), value=VALUE, crs=SYSTEM)
    cells = _check_geotiff(visit, visit.save("GeoTIFF", tmp_path), explorer.fit(good))
    _check_pdf(visit, visit.save("PDF picture", tmp_path), cells)

    # Other data drop every choice but these.
    visit.pick("format", "CSV")
    visit.choose("Colour map", "usual")
    page.wait_for_url(lambda url: "colours=" not in url)
    visit.unfold("Colours and contours")
