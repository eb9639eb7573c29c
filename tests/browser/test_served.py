"""A class's server behind a proxy, and the page in a notebook."""

import os
import random

import pytest
from playwright.sync_api import expect

import explorer
from tests.app.doubles import proxy
from tests.browser.axe import serious_faults
from tests.browser.driver import served, watched


def test_from_the_login_through_a_lost_connection(browser, few_stations, survey, tmp_path):
    environment = os.environ | {"KRIGING_EXPLORER_PASSWORD": "sesame"}
    flags = ("--port", "0", "--prefix", "maps", "--allow-host", "class.example", "--no-rehearsal")
    survey[["x", "y", "value"]][:90].to_csv(tmp_path / "mine.csv", index=False)

    def log_in(page):
        # Other sites on this host have left 40 KB of cookies, which no compression shrinks.
        values = [random.Random(seed).randbytes(2000).hex() for seed in range(10)]
        page.context.add_cookies(
            [
                {"name": f"other{n}", "value": value, "domain": "127.0.0.1", "path": "/"}
                for n, value in enumerate(values)
            ]
        )
        login = page.url
        for address, status in ((f"{url}nowhere", 404), (login, 200)):
            assert page.goto(address).status == status
            for scheme in ("dark", "light"):
                page.emulate_media(color_scheme=scheme)
                assert serious_faults(page) == []
        page.get_by_label("Password").fill("sesame")
        page.keyboard.press("Enter")

    with (
        served(few_stations, *flags, env=environment) as inner,
        proxy("/maps", inner.removesuffix("/maps/")) as (url, cut),
        watched(browser, url, "?method=frk&functions=lots&lambda2=10", first=log_in) as visit,
    ):
        page = visit.page
        expect(page.locator(".notice")).to_contain_text("'functions=lots': it must be a number")
        expect(visit.value_of("Diagonal weight")).to_have_text("10")
        visit.upload(tmp_path / "mine.csv")
        visit.says("of 90 observations")
        page.locator(".prediction").get_by_role("img").press("+")
        visit.linked("zoom", "file")
        shown = visit.settle().ranges("prediction")
        page.get_by_role("button", name="Copy link").click()
        expect(page.get_by_text("Your uploaded file does not travel")).to_be_visible()
        expect(page.get_by_role("textbox", name="Link")).to_have_value(page.url)

        cut()
        with page.expect_navigation():
            page.get_by_role("button", name="Reload").click()
        visit.says("Fixed rank kriging of 90 observations")
        assert visit.settle().ranges("prediction") == pytest.approx(shown, abs=0.1)
        expect(visit.value_of("Diagonal weight")).to_have_text("10")


def test_explore_shows_the_map_in_a_frame(browser, survey):
    shown = explorer.explore(survey[["x", "y", "value"]][:50], explorer.Exact())
    page = browser.new_page()
    page.set_content(shown._repr_html_())
    frame = page.frame_locator("iframe")
    expect(frame.locator(".summary")).to_contain_text("Exact kriging of 50", timeout=60_000)
    expect(frame.get_by_role("button", name="Learn")).to_have_count(0)
    page.close()
    shown.close()
