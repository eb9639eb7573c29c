"""The D-norm and Positive definite pages."""

import numpy as np
import pytest
from playwright.sync_api import expect

import explorer
from explorer.studies.definiteness.demonstration import Demonstration
from explorer.studies.definiteness.fits import Fitting
from explorer.studies.definiteness.problem import MomentProblem
from explorer.studies.dnorm import pictures, remedies
from explorer.studies.dnorm.ratios import all_ratios, ratio_table
from explorer.studies.dnorm.setup import Setup
from tests.browser.driver import IMAGE, LIMITS, PATIENCE_MS


def test_the_dnorm_page_on_the_lattice(stations):
    visit = stations
    visit.click("D-norm")
    visit.finds("At φ = 40 and λ² = 500: EKL 0.9999, E2 0.9898, Emax 1.1713, EC 1.1816.")
    visit.in_view("e_kl", "e_2", "e_max", "e_c")
    expect(visit.page.get_by_role("combobox", name="Data set")).to_be_hidden()

    visit.slide("Lattice side", 2 / 13)
    for phi in ("5", "20"):
        visit.page.get_by_role("button", name=phi, exact=True).click()
    visit.slide("Diagonal weight", 21 / 26)
    visit.finds("The constraint binds")
    table = visit.settle().download("Download table")
    setup = Setup(size=40, lambda2=2000)
    assert list(table["phi"].unique()) == [40, 70]
    expected = ratio_table(all_ratios([setup])).astype(float)
    np.testing.assert_allclose(table.query("phi == 40 and lambda2 == 2000").astype(float), expected)
    marks = visit.chart_layer("e_max", "marks")
    crosses = [y for y, marker in zip(marks["y"], marks["marker"], strict=True) if marker == "x"]
    assert crosses == pytest.approx(list(table["e_max"][table["binds"]]))
    assert visit.chart_layer("e_c", "key")["label"] == ["φ = 40", "φ = 70", "Constrained"]

    visit.click("Invalid K")
    visit.finds(remedies.compare(setup).in_words())
    assert "The joint remedy" in visit.chart_layer("extra_norm", "key")["label"]

    visit.click("Why it works")
    visit.page.locator(".line_variogram canvas").first.wait_for()
    with visit.repainting("d_variance"):
        visit.slide("Diagonal weight", 11 / 26)
    setup = setup.but(lambda2=100)
    for name, errors in zip("fd", pictures.anatomy(setup).variance_errors, strict=True):
        shown = visit.figure(f"{name}_variance", IMAGE)
        np.testing.assert_allclose(shown, errors.ravel(), atol=1e-6)
    assert visit.figure("f_variance", LIMITS) == visit.figure("d_variance", LIMITS)
    assert visit.distortion("d_variance") == pytest.approx(1, rel=0.01)

    visit.click("A kriged field")
    visit.finds("RMSE against the field")
    with visit.repainting("d_field"):
        visit.click("Simulate another field")
    kriged = pictures.kriged(setup, 1)
    visit.finds(f"exact {kriged.error(kriged.exact):.4f}")
    np.testing.assert_allclose(visit.figure("d_field", IMAGE), kriged.fitted[1].ravel(), atol=1e-5)

    visit.slide("Lattice side", 8 / 13)
    visit.click("Rule of thumb")
    visit.finds("97 of the 97")
    assert visit.chart_layer("rule", "marks")["x"][-1] == 0.4
    assert len(visit.download("Download table")) == 280


def test_the_suggested_weight_goes_to_the_map(stations, few_stations):
    visit = stations
    visit.click("D-norm")
    visit.click("On my data")
    button = visit.page.get_by_role("button", name="Map with λ²")
    weight = button.inner_text().rpartition(" ")[2]
    table = visit.download("Download table").set_index("lambda2")
    method = explorer.FRK(lambda2=float(weight.replace(",", "")))
    assert table["crps"][method.lambda2] <= table["crps"][0]
    button.click()
    visit.says(explorer.fit(explorer.read(few_stations), method).summary().text)
    expect(visit.value_of("Diagonal weight")).to_have_text(weight)
    expect(visit.page.get_by_role("combobox", name="Method")).to_contain_text("Fixed rank")


def test_the_positive_definite_page(stations):
    visit, shown = stations, Demonstration()
    problem = MomentProblem.of(shown.data(), Fitting().method(shown))
    trace = problem.trace()
    visit.click("Positive definite")
    visit.finds(f"K has {trace['negative_eigenvalues'][0]} negative eigenvalues, and the kriging")
    visit.in_view("smallest_eigenvalue", "sum_of_squares", "signs", "variance")
    assert min(visit.figure("variance", IMAGE)) < 0
    assert visit.chart_layer("sum_of_squares", "bands")["right"] == pytest.approx([problem.bound])
    visit.slide("Noise variance", 0.3)
    visit.finds("no negative eigenvalue")
    assert min(visit.figure("variance", IMAGE)) > 0
    assert visit.chart_layer("signs", "key")["label"] == ["29 positive", "0 negative"]
    visit.click("Best fit")
    visit.finds("negative eigenvalues")
    expect(visit.value_of("Noise variance")).to_have_text(f"{problem.least_squares:.3g}")

    visit.click("The repair")
    visit.click("Next cut")
    visit.finds(f"σ² = {trace['sigma2'][1]:.3g}, K has {trace['negative_eigenvalues'][1]} negative")
    visit.slide("Step", 0.99)
    visit.finds("no negative eigenvalue")
    np.testing.assert_allclose(visit.download("Download table"), trace, atol=1e-9)

    visit.click("My data")
    expect(visit.value_of("Step")).to_contain_text("0 of", timeout=PATIENCE_MS)
    visit.finds("°C²")
    visit.click("Error bars")
    visit.finds("our default")
    assert len(visit.chart_layer("calibrations", "lines")["xs"]) == 4
    assert list(visit.download("Download table")["method"])[::2] == ["Published fit", "Our default"]
