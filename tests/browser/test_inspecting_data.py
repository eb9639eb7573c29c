import numpy as np
import pandas as pd
from playwright.sync_api import expect


def test_a_bad_sample_is_left_out_and_a_covariate_is_mapped(stations, survey, tmp_path):
    visit, page = stations, stations.page
    table = survey[["x", "y"]][:50].assign(height_m=lambda t: 100 + 50 * np.sin(t.x / 5))
    table["zinc"] = 10 + table.height_m / 10 + survey["value"][:50] / 10
    table.loc[17, "zinc"] = 60
    table[["x", "y", "zinc", "height_m"]].to_csv(tmp_path / "soil.csv", index=False)
    visit.upload(tmp_path / "soil.csv")
    visit.says("50 observations")
    visit.click("Yes")
    expect(page.locator(".value-question")).to_be_hidden()

    visit.pick("panel-switch", "Histogram")
    visit.until("histogram marks", "f.data.about.includes('Row 18: 60')")
    rug = visit.settle().chart_layer("histogram", "marks")
    page.mouse.click(*visit.pixel(rug["x"][-1], rug["y"][-1], "histogram"))
    expect(page.locator(".picked-cells")).to_contain_text("zinc: 60 · x:")
    visit.click("Leave out")
    visit.says("Left out data row 18")
    visit.linked(leave_out="18")
    page.mouse.click(*visit.settle().pixel(table.x[4], table.y[4]))
    expect(page.locator(".picked-row p")).to_have_text("Row 5")

    y, x = np.mgrid[-10:111:2, -10:111:2].reshape(2, -1)
    heights = pd.DataFrame({"x": x, "y": y, "height_m": 100 + 50 * np.sin(x / 5)})
    heights.to_csv(tmp_path / "dem.csv", index=False)
    visit.unfold("Covariates")
    visit.choose("Add a column", "height_m")
    expect(page.locator(".covariate-warning")).to_contain_text("The map does not use 'height_m'")
    expect(page.locator(".covariate-gain")).to_contain_text("Held-out error falls")
    with visit.settle().repainting():
        page.locator(".raster-upload input[type=file]").set_input_files(tmp_path / "dem.csv")
    expect(page.locator(".covariate-errors")).to_contain_text("height_m (the map)")
    visit.unfold("Covariates")

    for title, name in (("by direction", "directions"), ("Variogram map", "variogram-map")):
        visit.pick("panel-switch", title)
        visit.in_view(name)
    visit.pick("panel-switch", "Histogram")
    visit.click("Undo")
    visit.says("50 observations")
