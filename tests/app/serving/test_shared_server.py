"""A shared server as a program sees it, without a browser."""

import asyncio
import json
import os
import threading
from http.client import HTTPConnection
from http.cookiejar import CookieJar
from urllib.parse import urljoin, urlsplit
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

import pytest
from bokeh.util.token import get_token_payload
from tornado.httpclient import HTTPClientError

from explorer.app.address import COOKIE
from tests.app.client import Client, token_in
from tests.app.doubles import oauth_provider
from tests.browser.driver import served

pytestmark = pytest.mark.subprocess

SHARED = ("stations", "--port", "0", "--prefix", "maps", "--no-rehearsal")
FORM = {"Content-Type": "application/x-www-form-urlencoded"}


@pytest.fixture(scope="module")
def url():
    environment = os.environ | {"KRIGING_EXPLORER_PASSWORD": "sésame"}
    more = ("--allow-host", "class.example", "--max-visitors", "2")
    with served(*SHARED, *more, env=environment) as url:
        yield url


@pytest.fixture(scope="module")
def cookie(url):
    reply = ask(url, "/maps/login", "password=s%C3%A9same", **FORM)
    return {"Cookie": reply.headers["Set-Cookie"].partition(";")[0]}


def ask(url, path, body=None, **headers):
    connection = HTTPConnection(urlsplit(url).netloc, timeout=60)
    connection.request("POST" if body else "GET", path, body, headers)
    reply = connection.getresponse()
    reply.text = reply.read().decode(errors="replace")
    connection.close()
    return reply


async def until(condition):
    async with asyncio.timeout(60):
        while not condition():
            await asyncio.sleep(0.2)


async def everyone_has_left(url):
    await until(lambda: json.loads(ask(url, "/health").text)["visitors"] == 0)


def passed_on(token):
    """What a page's scripts can read in its token, other than the link and the expiry."""
    payload = get_token_payload(token)
    public = ("arguments", "app_path", "session_expiry")
    return {name: content for name, content in payload.items() if content and name not in public}


def test_health_needs_no_login_but_a_known_host(url):
    for path, host in (("/maps/health", "class.example"), ("/health", "localhost")):
        assert json.loads(ask(url, path, Host=host).text)["status"] == "ok"
    for path in ("/maps/health", "/maps/", "/maps/login", "/maps/static/js/bokeh.min.js"):
        reply = ask(url, path, Host="<b>other.example")
        assert reply.status in (400, 403)
        assert "<b>" not in reply.text
        assert ask(url, path, Host="other.example").status == 403


def test_the_login_keeps_the_link_and_leads_nowhere_else(url, cookie):
    login = urljoin("/maps/", ask(url, "/maps/?method=frk&zoom=1,2,3,4").headers["Location"])
    assert 'type="password"' in ask(url, login).text
    wrong = ask(url, login, "password=sesame", **FORM)
    assert (wrong.status, wrong.headers["Set-Cookie"]) == (403, None)
    right = ask(url, login, "password=s%C3%A9same", **FORM)
    assert right.headers["Location"] == "/maps/?method=frk&zoom=1,2,3,4"
    away = ask(url, "/maps/login?next=//other.example/", "password=s%C3%A9same", **FORM)
    assert away.headers["Location"] == "/maps/"
    assert ask(url, "/maps/", Cookie=cookie["Cookie"][:-6] + '00000"').status == 302
    assert ask(url, "/maps?page=learn").headers["Location"] == "/maps/?page=learn"


@pytest.mark.parametrize(
    "path",
    [
        "autoload.js",
        "metadata",
        "static/../../../../../../../pyproject.toml",
        "components/explorer.app.ui.text/Text/_stylesheets/../../pyproject.toml",
        "components/explorer.io.resources/ASSETS/parent/pyproject.toml",
    ],
)
def test_no_other_route_answers(url, cookie, path):
    assert ask(url, f"/maps/{path}", **cookie).status in (400, 403, 404)


def test_visitors_are_counted_capped_and_forgotten(url, cookie):
    async def visit():
        link = "lesson=kriging&bokeh-session-id=ours&theme=%FF"
        first, second = [await Client(url).open(link, cookie) for _ in range(2)]
        assert "Left out 'theme=" in first.texts()["notice"]
        first.click("Next")
        await first.until(lambda: "step=2" in first.value("query"))
        assert "step=1" in second.value("query")
        assert ask(url, "/maps/", **cookie).status == 503
        for headers in ({}, cookie | {"Origin": "http://other.example"}):
            with pytest.raises(HTTPClientError):
                await Client(url).connect(first.token, headers)
        first.close()
        second.close()
        await everyone_has_left(url)

    asyncio.run(visit())


def test_the_token_holds_no_login_and_nothing_of_other_sites(url, cookie):
    browser = "0123456789abcdef" * 2
    headers = {
        "Cookie": f'wiki={{"a": 1}}; user=ann; {cookie["Cookie"]}; {COOKIE}={browser}',
        "Authorization": "Bearer for-the-proxy",
        "X-Forwarded-Email": "pupil@example.org",
        "X-Forwarded-Access-Token": "from-the-proxy",
    }

    async def visit():
        client = await Client(url).open("lesson=kriging", headers)
        client.close()
        assert passed_on(client.token) == {"cookies": {COOKIE: browser}}
        assert client.value("cookie") == f"{COOKIE}={browser}"
        await everyone_has_left(url)

    asyncio.run(visit())


def test_oauth_leads_through_the_provider_and_keeps_its_tokens_from_the_page():
    refreshed, environment = threading.Event(), os.environ | {"PANEL_OAUTH_REFRESH_TOKENS": "1"}
    with (
        oauth_provider(refreshed.set) as provider,
        served(*SHARED, "--oauth", "generic", env=environment | provider) as url,
    ):
        assert ask(url, "/maps/").status == 302
        assert ask(url, "/maps/health").status == 200
        refused = ask(url, "/maps/login?error=denied&error_description=%3Cb%3ENo")
        assert "could not be logged in: &lt;b&gt;No" in refused.text
        opener = build_opener(ProxyHandler({}), HTTPCookieProcessor(jar := CookieJar()))
        page = opener.open(f"{url}?lesson=kriging&step=2")
        assert page.url == f"{url}?lesson=kriging&step=2"
        headers = {"Cookie": "; ".join(f"{c.name}={c.value}" for c in jar)}

        async def visit():
            first = await Client(url).connect(token_in(page.read().decode()), headers)
            await until(refreshed.is_set)
            second = await Client(url).open("lesson=kriging", headers)
            assert "nobody measured" in second.texts()["question"]
            for client in (first, second):
                assert passed_on(client.token) == {}
                client.close()
            await everyone_has_left(url)
            # The server has dropped the fresh token, so the browser's old one is refreshed anew.
            refreshed.clear()
            third = await Client(url).open("lesson=kriging", headers)
            await until(refreshed.is_set)
            third.close()

        asyncio.run(visit())
        for text in (refused.text, opener.open(f"{url}logout").read().decode()):
            assert "Kriging Explorer" in text
            assert "http" not in text.replace("http-equiv", "")
