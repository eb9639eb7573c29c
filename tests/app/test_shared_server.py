"""A shared server as a program sees it, without a browser."""

import asyncio
import json
import os
from http.client import HTTPConnection
from http.cookiejar import CookieJar
from urllib.parse import urljoin, urlsplit
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

import pytest
from tornado.httpclient import HTTPClientError

from tests.app.client import Client
from tests.app.doubles import oauth_provider
from tests.browser.driver import served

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
        "components/explorer.app.text/Text/_stylesheets/../../pyproject.toml",
        "components/explorer.io.resources/ASSETS/parent/pyproject.toml",
    ],
)
def test_no_other_route_answers(url, cookie, path):
    assert ask(url, f"/maps/{path}", **cookie).status in (400, 403, 404)


def test_visitors_are_counted_capped_and_forgotten(url, cookie):
    async def counted(visitors):
        async with asyncio.timeout(60):
            while json.loads(ask(url, "/health").text)["visitors"] != visitors:
                await asyncio.sleep(0.2)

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
        await counted(0)

    asyncio.run(visit())


def test_oauth_leads_through_the_provider_and_back_to_the_link():
    with (
        oauth_provider() as environment,
        served(*SHARED, "--oauth", "generic", env=os.environ | environment) as url,
    ):
        assert ask(url, "/maps/").status == 302
        assert ask(url, "/maps/health").status == 200
        refused = ask(url, "/maps/login?error=denied&error_description=%3Cb%3ENo")
        assert "could not be logged in: &lt;b&gt;No" in refused.text
        opener = build_opener(ProxyHandler({}), HTTPCookieProcessor(jar := CookieJar()))
        assert opener.open(f"{url}?lesson=kriging&step=2").url == f"{url}?lesson=kriging&step=2"

        async def question():
            headers = {"Cookie": "; ".join(f"{c.name}={c.value}" for c in jar)}
            client = await Client(url).open("lesson=kriging", headers)
            client.close()
            return client.texts()["question"]

        assert "nobody measured" in asyncio.run(question())
        for page in (refused.text, opener.open(f"{url}logout").read().decode()):
            assert "Kriging Explorer" in page
            assert "http" not in page.replace("http-equiv", "")
