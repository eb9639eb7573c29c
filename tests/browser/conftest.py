import pytest

from explorer.io.datasets import BUNDLED
from tests.browser.driver import chromium, served, watched


@pytest.fixture(scope="package")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="package")
def url():
    with served("--port", "0") as url:
        yield url


@pytest.fixture(scope="package")
def few_stations(tmp_path_factory):
    """A file of 305 weather stations, which every method fits in a moment."""
    path = tmp_path_factory.mktemp("served") / "stations.csv"
    BUNDLED["stations"].load().frame[["lon", "lat", "temp_C"]][::4].to_csv(path, index=False)
    return path


@pytest.fixture(scope="package")
def shared(browser, url):
    """Loading a page takes longer than most tests, so all share one. Within a module, each test
    leaves it fit for those that follow, and can run alone."""
    with watched(browser, url) as visit:
        yield visit


@pytest.fixture(scope="module")
def visit(shared):
    """The Map page, on the orbit."""
    _to_the_default(shared, lambda: shared.choose("Data set", "orbit"))
    shared.says("299,610 observations")
    return shared


@pytest.fixture(scope="module")
def stations(shared, few_stations):
    """The Map page, on those stations."""
    _to_the_default(shared, lambda: shared.upload(few_stations))
    shared.says("305 observations. Chosen by")
    return shared


def _to_the_default(visit, open_data):
    visit.click("Map")
    open_data()
    visit.choose("Method", "Automatic")
