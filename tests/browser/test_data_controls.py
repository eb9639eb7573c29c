import runpy
import zipfile

import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from playwright.sync_api import expect

import explorer
from tests.browser.driver import COLOUR_BAR, SUBTITLE, Visit
from tests.shapes import save


def test_other_data_sets_bring_their_own_labels_and_aspect(stations, few_stations, browser, url):
    visit = stations
    visit.page.mouse.click(*visit.settle().pixel(*pd.read_csv(few_stations).iloc[150, :2]))
    visit.click("Variogram here")
    visit.until("variogram", f"{SUBTITLE}.startsWith('Near')")
    visit.choose("Data set", "Storm rainfall")
    visit.says("10,266 observations")
    visit.until("variogram", f"{SUBTITLE} == 'All the data, logarithms'")
    visit.click("Error")
    visit.until("prediction", f"{COLOUR_BAR} == 'Standard error (mm)'")
    visit.click("Prediction")
    assert visit.distortion() == pytest.approx(1 / np.cos(np.radians(35)), rel=0.02)
    visit.choose("Data set", "Cloudy scene")
    visit.says("simulated, not measured")
    assert visit.settle().distortion() == pytest.approx(1)
    assert visit.figure("prediction coasts", "f.get_length()") == 0

    neighbour = Visit(browser, url)
    neighbour.says("299,610 observations")
    neighbour.page.close()


def test_upload_with_hostile_names_then_mistakes(stations, survey, tmp_path):
    visit, name = stations, "<img src=x onerror=alert(1)>"
    dialogs = []
    visit.page.on("dialog", dialogs.append)
    table = survey.rename(columns={"value": name}).assign(x=survey.x * 50 + 5e5, y=survey.y * 50)
    table.to_csv(tmp_path / "mine.csv", index=False)
    visit.upload(tmp_path / "mine.csv")
    expect(visit.page.locator(".value-question")).to_contain_text("also has 'height'")
    expect(visit.page.get_by_role("combobox", name="Value").first).to_have_text(name)
    visit.says(f"{len(table):,} observations")
    assert visit.settle().figure("prediction", COLOUR_BAR) == name
    west, east, south, north = visit.ranges("prediction")
    assert west < table.x.min() < table.x.max() < east
    assert south < table.y.min() < table.y.max() < north
    expect(visit.page.locator(".prediction .colour-bar")).to_contain_text(name)

    with visit.repainting():
        visit.choose("Value", "height")
    good = visit.settle().digest()
    visit.choose("Geometry", "Sphere")
    visit.complains("off the globe")
    visit.choose("Geometry", "Plane")
    expect(visit.settle().alert).to_have_count(0)

    for content, sentence in ((b"PK\x03\x04\0", "damaged zip"), (b"", "is empty")):
        (tmp_path / "bad.csv").write_bytes(content)
        visit.page.wait_for_timeout(2100)  # The button clears itself before it takes another.
        visit.upload(tmp_path / "bad.csv")
        visit.complains(sentence)
    with (tmp_path / "huge.csv").open("wb") as huge:
        huge.truncate(201_000_000)
    visit.upload(tmp_path / "huge.csv")
    visit.complains("limit is 200 MB")
    assert visit.digest() == good
    assert dialogs == []
    assert visit.page.locator("img[src=x]").count() == 0


def test_an_upload_beyond_one_websocket_message(stations, tmp_path):
    visit = stations
    x, y = np.random.default_rng(0).random((2, 400_000))
    pd.DataFrame({"x": x, "y": y, "z": x * y}).to_csv(tmp_path / "big.csv", index=False)
    assert (tmp_path / "big.csv").stat().st_size > 21e6
    visit.upload(tmp_path / "big.csv")
    visit.says("400,000 observations")
    pd.DataFrame({"x": x, "y": y, "z": np.where(x < 0.1, -9999, y)})[:500].to_csv(
        tmp_path / "next.csv"
    )
    visit.upload(tmp_path / "next.csv")
    visit.says("Took -9999")
    expect(visit.page.get_by_role("combobox", name="Data set")).to_contain_text("next.csv")
    visit.click("Take codes like −9999 for data")
    visit.says("500 observations")


def test_a_doubtful_file_is_corrected_in_place_and_previewed(stations, survey, tmp_path):
    visit, rows = (
        stations,
        (survey[["x", "y"]][:60].round().astype(int)).assign(qc=np.arange(60) % 3),
    )
    rows["depth"] = [f"{v:.3f}".replace(".", ",") for v in survey["value"][:60]]
    rows.loc[4, "depth"] = "<2"
    for k in (0, 1):
        rows[30 * k : 30 * k + 30].to_csv(tmp_path / f"day{k}.csv", sep=";", index=False)
    visit.upload([tmp_path / "day0.csv", tmp_path / "day1.csv"])
    visit.complains("say which with Decimal mark, under File layout")
    visit.unfold("File layout")
    visit.choose("Decimal mark", "comma")
    visit.complains("'<2' in data row 5")
    visit.choose("Cells like", "Drop them")
    visit.says("59 observations")
    visit.type("Keep only rows with", "qc<2")
    visit.says("39 observations")
    visit.click("Preview")
    preview = visit.page.locator(".preview")
    expect(preview.locator("tr").nth(3)).to_contain_text("Dropped by the filter")
    expect(preview.locator("tr").nth(5)).to_contain_text("Dropped: no number in 'depth'")
    visit.page.keyboard.press("Escape")
    expect(preview).to_be_hidden()


def test_a_shapefile_comes_as_several_files_and_its_map_goes_out_for_a_gis(
    stations, survey, tmp_path
):
    visit, sites = stations, survey[["x", "y"]][:60].to_numpy() + np.array([5e5, 52e5])
    sites[7] = 0
    save(tmp_path / "wells.shp", shapely.points(sites), zinc=survey["value"][:60])
    visit.upload(sorted(tmp_path.glob("wells.*")))
    visit.says("data row 8 at (0, 0)")
    expect(visit.page.get_by_text("The file's: WGS 84 / UTM zone 33N")).to_be_visible()
    visit.settle()
    points = explorer.read(visit.save("Shapefile", tmp_path), value="se")
    with zipfile.ZipFile(visit.save("ESRI grid", tmp_path)) as archive:
        archive.extractall(tmp_path)
    for data in (points, explorer.read(tmp_path / "kriging-map.se.asc")):
        assert "UTM zone 33N" in data.names.crs
        np.testing.assert_allclose(data.sites.mean(axis=0), [500_050, 5_200_050], atol=10)
        assert data.values.mean() == pytest.approx(points.values.mean(), rel=0.05)
    visit.click("Keep rows far from the others")
    visit.says("60 observations")


def test_a_netcdf_slice_goes_out_as_a_script_and_comes_back_by_its_settings(stations, tmp_path):
    visit, (t, y, x) = stations, np.mgrid[:2, :9, :12]
    places = {"time": pd.date_range("2020-03-18", periods=2), "lat": range(9), "lon": range(12)}
    noise = np.random.default_rng(0).normal(0, 0.1, x.shape)
    values = np.where((x + y) % 5, np.sin(x / 3 + t) + y / 4 + noise, np.nan)
    xr.DataArray(values, places, name="sst").to_netcdf(tmp_path / "sea.nc")
    visit.upload(tmp_path / "sea.nc")
    visit.says("Took the slice 2020-03-18")
    visit.choose("Slice along time", "2020-03-19")
    visit.says("Took the slice 2020-03-19")
    with visit.settle().repainting():
        visit.slide("Nugget", 0.8)
    nugget = visit.value_of("Nugget").inner_text()
    visit.settle()
    saved = {
        kind: visit.save(kind, tmp_path) for kind in ("NetCDF", "Python script", "Settings", "CSV")
    }
    assert visit.download("Download").equals(pd.read_csv(saved["CSV"]))
    with xr.open_dataset(saved["NetCDF"]) as mapped:
        np.testing.assert_array_equal(mapped["filled"].where(~np.isnan(values[1])), values[1])
        np.testing.assert_allclose(
            runpy.run_path(saved["Python script"])["result"]["se"], mapped["se"]
        )
    visit.choose("Data set", "Weather stations")
    visit.says("1,219 observations")
    visit.upload(saved["Settings"])
    visit.says("Took the slice 2020-03-19")
    visit.says(f"nugget {nugget}")
    expect(visit.value_of("Nugget")).to_have_text(nugget)
