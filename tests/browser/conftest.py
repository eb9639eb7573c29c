import pytest

from explorer.io.datasets import BUNDLED
from tests.browser.driver import chromium, served, watched


@pytest.fixture(scope="session")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="session")
def url():
    with served("--port", "0") as url:
        yield url


@pytest.fixture(scope="session")
def few_stations(tmp_path_factory):
    """A file of 305 weather stations, which every method fits in a moment."""
    path = tmp_path_factory.mktemp("served") / "stations.csv"
    BUNDLED["stations"].load().frame[["lon", "lat", "temp_C"]][::4].to_csv(path, index=False)
    return path


@pytest.fixture(scope="session")
def small_url(few_stations):
    with served(few_stations, "--port", "0") as url:
        yield url


# Loading a page takes longer than most tests, so a module's tests share one. Each leaves it fit
# for those that follow, and can run alone.
@pytest.fixture(scope="module")
def visit(browser, url):
    """A page on the orbit."""
    with watched(browser, url) as visit:
        yield visit


@pytest.fixture(scope="module")
def stations(browser, small_url):
    """A page on those stations."""
    with watched(browser, small_url) as visit:
        yield visit
