import pytest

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
def small_url():
    with served("stations", "--port", "0") as url:
        yield url


@pytest.fixture
def visit(browser, url):
    """A fresh page on the orbit."""
    yield from _watched(browser, url)


@pytest.fixture
def stations(browser, small_url):
    """A fresh page on the weather stations."""
    yield from _watched(browser, small_url)


def _watched(browser, url):
    """Whatever a test does, no script may fail and no request may go outside."""
    visit = Visit(browser, url).settle()
    yield visit
    visit.page.close()
    assert visit.errors == []
    assert [r for r in visit.requests if not r.startswith((url, "data:", "blob:"))] == []
