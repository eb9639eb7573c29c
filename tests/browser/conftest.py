import pytest

from explorer.io.datasets import BUNDLED
from tests.browser.driver import Visit, chromium, served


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


@pytest.fixture
def visit(browser, url):
    """A fresh page on the orbit."""
    yield from _watched(browser, url)


@pytest.fixture
def stations(browser, small_url):
    """A fresh page on those stations."""
    yield from _watched(browser, small_url)


def _watched(browser, url):
    """Whatever a test does, no script may fail and no request may go outside."""
    visit = Visit(browser, url).settle()
    yield visit
    visit.page.close()
    assert visit.errors == []
    assert [r for r in visit.requests if not r.startswith((url, "data:", "blob:"))] == []
