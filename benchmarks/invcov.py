"""InvCov, beside the paper's determinants."""

import time
from collections.abc import Iterator

import numpy as np
from mpmath import mp

import explorer
from benchmarks.table import Row, once, seconds
from explorer.methods.invcov.operators import invcov
from explorer.studies.invcov import monte_carlo
from explorer.studies.invcov.survey import SurveyDesign
from tests.browser.driver import Visit, chromium, served
from tests.methods.determinants import by_determinants


def rows() -> Iterator[Row]:
    yield from _operator()
    large_samples = ("elevation", "rain", "clouds")
    for count, target, samples in (
        (427, 2, ("stations", *large_samples)),
        (5_000, 20, large_samples),
    ):
        matrix = np.random.default_rng(0).random((count, count))
        dense = ("one full eigendecomposition", once(np.linalg.eigh, matrix))
        taken = [
            once(explorer.fit, explorer.read(name).thin(count), explorer.InvCov(covariance=model))
            for name in samples
            for model in ("gaussian", "exponential")
        ]
        yield Row(
            f"a fit at {count:,} points, worst of {len(taken)}", max(taken), target, "s", dense
        )
        yield Row("the same, median", float(np.median(taken)), target, "s", dense)
    experiment = monte_carlo.Experiment(covariance="exponential", start="variogram")
    study = once(monte_carlo.estimates, experiment, range(1_000))
    yield Row("1,000 fields, three estimators", study, 120, "s")
    yield from _page()


def _operator() -> Iterator[Row]:
    """Correct digits are counted against determinants computed with 400 digits."""
    spectrum = np.geomspace(1, 1e-12, 100)
    worst = max(seconds(lambda size=size: invcov(spectrum, size)) for size in (1, 50, 99))
    yield Row("λ and μ for N = 100, worst of three L", 1e3 * worst, 50, "ms")
    for count in (10, 20):
        d = np.geomspace(1, 1e-12, count)
        start = time.perf_counter()
        exact = np.append(*by_determinants(d, count - 1, 400))
        slow = ("determinants in 400 digits", 1e3 * (time.perf_counter() - start))
        yield Row(
            f"N = {count}", 1e3 * seconds(lambda d=d: invcov(d, len(d) - 1)), None, "ms", slow
        )
        yield Row("the same, digits kept", _digits(np.append(*invcov(d, count - 1)), exact), None)
        yield Row("the same, by determinants in 16 digits", _digits(_in_doubles(d), exact), None)


def _in_doubles(d: np.ndarray) -> np.ndarray:
    try:
        return np.append(*by_determinants(d, len(d) - 1, mp.dps))
    except ZeroDivisionError:
        return np.zeros(len(d) + 1)


def _digits(found: np.ndarray, exact: np.ndarray) -> float:
    return float(np.clip(-np.log10(np.abs(found / exact - 1).max() + 1e-16), 0, 16) + 0.0)


def _page() -> Iterator[Row]:
    with chromium() as browser, served("--port", "0") as url:
        visit = Visit(browser, url).settle()
        visit.click("Near-singular")
        visit.finds("Cholesky")
        for source in ("Random points", "Transects"):
            visit.choose("Sites", source)
            taken = []
            moves = [("Eigenvalues kept", share) for share in (0.3, 0.45, 0.8, 0.6)]
            for label, share in [*moves, *(("Projection", share) for share in (0.8, 0.5, 0.7))]:
                visit.settle()
                with visit.repainting("invcov_field"), visit.holding(label, share) as start:
                    pass
                taken.append(time.perf_counter() - start)
            name = (
                f"N or L released → plots and map, {source.lower()}, {SurveyDesign().sites} points"
            )
            yield Row(f"{name}, median", float(np.median(taken)), 0.5, "s")
            yield Row("the same, worst of seven", max(taken), 0.5, "s")
