"""InvCov on the Map page, and the Near-singular page."""

import numpy as np
import pytest
from playwright.sync_api import expect

import explorer
from explorer.core.wording import amount
from explorer.studies.invcov import monte_carlo, remedies
from explorer.studies.invcov.monte_carlo import Experiment
from explorer.studies.invcov.survey import SurveyDesign
from explorer.studies.invcov.variograms import FieldVariograms
from tests.browser.driver import IMAGE, PATIENCE_MS


def test_n_l_and_phi_change_the_map(stations, few_stations):
    visit, data = stations, explorer.read(few_stations)
    visit.choose("Method", "InvCov")
    visit.says("InvCov kriging of 305")
    visit.slide("Eigenvalues kept", 28 / 45)
    visit.says("N = 40 and L = 39")
    visit.says("variance is negative at")
    with visit.repainting():
        visit.slide("Projection", 24 / 38)
    visit.says(explorer.fit(data, explorer.InvCov(eigenvalues=40, projection=25)).summary().text)
    visit.slide("Eigenvalues kept", 4 / 45)
    visit.says("N = 6 and L = 5")
    with visit.settle().repainting():
        visit.slide("Range φ", 0.25)
    visit.says(f"range φ {visit.value_of('Range φ').inner_text()}")
    visit.click("Back to fitted")
    visit.says("Chose N by leave-one-out")


def test_the_near_singular_page(stations):
    visit = stations
    visit.click("Near-singular")
    visit.finds("plain Cholesky fails")
    visit.in_view("singular_spectrum", "gains", "conditions", "invcov_field")
    visit.slide("Points M", 0.2)
    visit.finds("plain Cholesky works")
    visit.choose("Model", "Exponential")
    visit.slide("Eigenvalues kept", 14 / 45)
    survey = SurveyDesign(sites=100, covariance="exponential").survey()
    method = explorer.InvCov(covariance="exponential", eigenvalues=16)
    remedy = remedies.by_invcov(survey, method)
    title = f"InvCov's map: RMSE {amount(remedy.true_error(survey))}"
    visit.until("invcov_field", f"f.title.text == {title!r}")
    visit.until("singular_spectrum remarks", "f.data.text.includes('N = 16')")
    np.testing.assert_allclose(
        visit.figure("invcov_field", IMAGE), remedy.prediction.ravel(), atol=1e-5
    )

    visit.click("The likelihood")
    visit.slide("Start φ₀", 0)
    visit.finds("only its start")
    curve = visit.download("Download table").set_index("range")
    start = remedy.model.fit.search.start / 8
    assert curve["penalised"].idxmax() == pytest.approx(start)
    assert curve["log_likelihood"].idxmax() > start

    visit.slide("Start φ₀", 0.5)
    visit.click("Their maps")
    visit.choose("Shrinkage", "off")
    remedy = remedies.by_invcov(survey, method.but(k1="off"))
    visit.finds(f"negative on {100 * remedy.negative.mean():.3g}% of the map")
    assert visit.figure("invcov_error", "f.right[0].color_mapper.low_color")
    visit.choose("Lower maps", "Real error")
    visit.until("invcov_error", "f.title.text == 'InvCov − truth'")
    assert visit.figure("invcov_error", "f.right[0].color_mapper.low_color") is None
    visit.choose("Sites", "current data set")
    visit.click("Three fits")
    expect(visit.page.locator(".fits")).to_contain_text("unknown", timeout=PATIENCE_MS)
    visit.finds("best predicted by")
    assert list(visit.download("Download table")["method"]) == ["InvCov", "ML", "Pairwise"]

    visit.click("Left out")
    visit.finds("The DMSE nearest to 1")
    sites = visit.download("Download table")
    key = visit.chart_layer("left_out_variances", "key")["label"]
    assert key[:4] == list(sites["method"].unique())
    assert len(visit.chart_layer("left_out_variances", "marks")["y"]) == len(sites) == 4 * 100

    visit.click("Variograms")
    visit.finds("nine fields in ten")
    expected = FieldVariograms.of(Experiment(covariance="exponential", practical_range=5))
    means = visit.chart_layer("variograms_3", "marks")["y"][:10]
    np.testing.assert_allclose(means, expected.semivariances.mean(axis=0))

    visit.click("Monte Carlo")
    visit.finds("fields for each range")
    visit.click("Stop")
    expect(visit.page.get_by_role("button", name="Go on")).to_be_visible()
    drawn = visit.download("Download table")
    assert 0 < drawn["field"].nunique() < 100
    expected = monte_carlo.estimates(Experiment(covariance="exponential", eigenvalues=16), [0])
    np.testing.assert_allclose(drawn["range"][:3], expected["range"])
    assert len(visit.chart_layer("range_boxes", "bands")["left"]) == 12
