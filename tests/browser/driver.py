"""Start the app and work it in Chromium, for the tests, the benchmarks and the screenshots."""

import os
import re
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from urllib.parse import parse_qsl, urlsplit

import pandas as pd
from playwright.sync_api import expect, sync_playwright

COMMAND = (sys.executable, "-m", "explorer")
PATIENCE_MS = 45_000
SUBTITLE = "f.above.at(-1).text"
IMAGE = "[...f.renderers[0].data_source.data.image[0]]"
LIMITS = "[f.right[0].color_mapper.low, f.right[0].color_mapper.high]"
COLOUR_BAR = "f.right[0].title"

_FIGURE = "window.krigingFigures?.document.get_model_by_name(name)"
_IMAGE = f"{_FIGURE}.renderers[0].data_source.data"
_COLUMNS = "Object.fromEntries(Object.entries(f.data).map(([name, c]) => [name, [...c]]))"
# A cheap digest of an image and of where it lies.
_DIGEST = f"""name => {{
    const data = {_IMAGE}
    let sum = 0
    for (const value of data.image[0]) if (value == value) sum += value
    return [sum, data.x[0], data.dw[0]].join()
}}"""
_SETTLED = """async (status, patience) => {
    for (let waited = 0, calm = 0; calm < 6; waited += 100) {
        if (waited > patience) throw new Error("the page stayed busy")
        await new Promise(resume => setTimeout(resume, 100))
        calm = status.textContent.endsWith("…") ? 0 : calm + 1
    }
}"""


def installed_chromium():
    """The path of the system's Chromium, or None to use Playwright's own. The headless shell has
    the same engine without a window's controls, and so is quicker."""
    usual = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    names = (os.environ.get("CHROMIUM"), *usual)
    return next(filter(None, (shutil.which(name) for name in names if name)), None)


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-gpu"]
        # Hinting would give the headless shell's text other widths than a user sees.
        flags = [*quiet, "--font-render-hinting=none"]
        browser = playwright.chromium.launch(executable_path=installed_chromium(), args=flags)
        yield browser
        browser.close()


@contextmanager
def served(*arguments, command=COMMAND, **options):
    """Run `serve` and yield its address."""
    server = subprocess.Popen(
        [*command, "serve", "--no-browser", *arguments],
        stdout=subprocess.PIPE,
        encoding="utf-8",
        **options,
    )
    try:
        announced = re.search(r"http://\S+", server.stdout.readline())
        assert announced, "the server ended without giving its address"
        yield announced[0]
    finally:
        server.kill()
        server.communicate()


@contextmanager
def watched(browser, url, query="", **options):
    """A page on which no script may fail and no request may go outside."""
    visit = Visit(browser, url + query, **options)
    yield visit
    visit.page.close()
    assert visit.errors == []
    assert [r for r in visit.requests if not r.startswith((url, "data:", "blob:"))] == []


class Visit:
    """One visitor's page, with a record of its requests and script errors."""

    def __init__(self, browser, url, size=(1366, 768), figure="prediction", first=None):
        """`first` gets the page before the app is waited for."""
        self.page = browser.new_page(viewport={"width": size[0], "height": size[1]})
        self.page.set_default_timeout(PATIENCE_MS)
        self.requests, self.errors = [], []
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.goto(url)
        if first:
            first(self.page)
        self.page.locator(f".{figure} canvas").first.wait_for()
        self.status = self.page.locator(".status p").locator("visible=true")
        self.alert = self.page.locator(".status").get_by_role("alert")
        self.verdict = self.page.locator(".verdict p").first
        self.summary = self.page.locator(".summary")

    def settle(self):
        """Wait until no work has been running for a moment."""
        self.page.locator(".variogram canvas").first.wait_for(state="attached")
        return self.idle()

    def idle(self):
        """The same, on any page."""
        # In the page, since each search of its shadow trees from here takes tens of milliseconds.
        self.status.evaluate(_SETTLED, PATIENCE_MS)
        return self

    def follow(self, query):
        """Go to a link as Back and Forward do, which is far quicker than loading it."""
        script = "q => {history.pushState(null, '', q); dispatchEvent(new Event('popstate'))}"
        self.page.evaluate(script, f"?{query}")

    def finds(self, text):
        """Wait for a paper's page to say so."""
        finding = self.page.locator(".finding p").locator("visible=true")
        expect(finding).to_contain_text(text, timeout=PATIENCE_MS)
        return finding.inner_text()

    def linked(self, *names, **values):
        """The choices in the address, once it has these."""

        def choices(url):
            return dict(parse_qsl(urlsplit(url).query))

        self.page.wait_for_url(
            lambda url: choices(url).keys() >= set(names) and choices(url).items() >= values.items()
        )
        return choices(self.page.url)

    def download(self, button):
        """The table that a button saves."""
        with self.page.expect_download() as waiting:
            self.click(button)
        return pd.read_csv(waiting.value.path())

    def save(self, kind, folder):
        """Download the Map page's result in one format, and give its path."""
        self.pick("format", kind)
        with self.page.expect_download() as waiting:
            self.click("Download")
        waiting.value.save_as(path := folder / waiting.value.suggested_filename)
        return path

    def type(self, label, text):
        field = self.page.get_by_role("textbox", name=label)
        field.fill(text)
        field.press("Enter")

    def side_by_side(self, wanted=True):
        """Switch between three maps and the large one."""
        self.click("Side by side")
        self.page.locator(".se canvas").first.wait_for(state="visible" if wanted else "hidden")
        return self.settle()

    def pick(self, menu, option):
        """Choose from a menu without a label: the "view", the "format" or the "panel-switch"."""
        self._pick(self.page.locator(f".{menu}").get_by_role("combobox"), option)

    def point_at(self, x, y, name="prediction"):
        """Move the pointer to a place on a map, and give what is read out there."""
        across, down = self.pixel(x, y, name)
        self.page.mouse.move(across, down, steps=2)
        return self.page.locator(f".{name} .readout")

    def chart_layer(self, name, kind):
        """One layer of a chart or of the Map page's maps, as columns."""
        return self.figure(f"{name} {kind}", _COLUMNS)

    def judged(self):
        """Wait for the verdict."""
        expect(self.verdict).to_contain_text("Held-out error", timeout=PATIENCE_MS)
        return self

    def says(self, text):
        expect(self.summary).to_contain_text(text, timeout=PATIENCE_MS)

    def complains(self, text):
        expect(self.alert).to_contain_text(text, timeout=PATIENCE_MS)

    def figure(self, name, expression):
        """Evaluate JavaScript on a Bokeh figure, which it knows as `f`."""
        return self.page.evaluate(f"name => {{const f = {_FIGURE}; return {expression}}}", name)

    def until(self, name, expression):
        """Wait for the figure, and for such an expression to come true."""
        script = f"name => {{const f = {_FIGURE}; return f && ({expression})}}"
        self.page.wait_for_function(script, arg=name, polling=50)

    def digest(self, name="prediction"):
        return self.page.evaluate(_DIGEST, name)

    @contextmanager
    def repainting(self, name="prediction"):
        """Wait, on leaving, until a map has new content and the browser has drawn it."""
        before = self.digest(name)
        yield
        changed = f"([name, before]) => ({_DIGEST})(name) != before"
        self.page.wait_for_function(changed, arg=[name, before], polling=20)
        self.page.evaluate("new Promise(r => requestAnimationFrame(() => setTimeout(r)))")

    def pixel(self, x, y, name="prediction"):
        """Where on the screen a map shows the coordinates x, y."""
        view = "Bokeh.index.find_one(f)"
        return self.figure(
            name,
            f"[{view}.el.getBoundingClientRect().x + {view}.frame.x_scale.compute({x}), "
            f"{view}.el.getBoundingClientRect().y + {view}.frame.y_scale.compute({y})]",
        )

    def ranges(self, name):
        return self.figure(name, "[f.x_range.start, f.x_range.end, f.y_range.start, f.y_range.end]")

    def rows(self, name, layer):
        """The number of marks in one layer of a figure."""
        return self.figure(name, f"f.renderers.at({layer}).data_source.get_length()")

    def distortion(self, name="prediction"):
        """Degrees or units per pixel across, over the same up."""
        west, east, south, north = self.ranges(name)
        width, height = self.figure(name, "[f.inner_width, f.inner_height]")
        return (east - west) / width / ((north - south) / height)

    def in_view(self, *names):
        """Check that these figures are whole on the screen, and not squeezed."""
        for name in names:
            box = self.page.locator(f".{name} canvas").first.bounding_box()
            assert box["x"] + box["width"] <= self.page.viewport_size["width"]
            assert 200 < box["height"] <= self.page.viewport_size["height"] - box["y"]

    def value_of(self, label):
        """The value that a slider shows."""
        return self._slider(label).locator("strong")

    def _slider(self, label):
        return (
            self.page.locator(".slider:visible")
            .filter(has=self.page.locator(".label", has_text=label))
            .last
        )

    def choose(self, label, option):
        self._pick(self.page.get_by_role("combobox", name=label).first, option)

    def _pick(self, box, option):
        box.click()
        self.page.get_by_role("menuitem", name=option).first.click()

    def click(self, text):
        """Click on these words, or on the button with an icon that they name."""
        icon = self.page.locator(f'button[aria-label="{text}"]')
        self.page.get_by_text(text, exact=True).or_(icon).locator("visible=true").first.click()

    def unfold(self, title):
        self.page.locator(".MuiCardHeader-root", has_text=title).get_by_role("button").click()

    def rail(self, label):
        """Scroll to a slider, and give the box in which the middle of its thumb moves."""
        widget = self._slider(label)
        # One that is merely in the window may lie under the header.
        widget.evaluate("slider => slider.scrollIntoView({block: 'center'})")
        box = widget.locator(".rail").bounding_box()
        return box | {"x": box["x"] + 6, "width": box["width"] - 12}

    @contextmanager
    def holding(self, label, share):
        """Drag a slider to a share of its length, and yield the time; leaving releases it."""
        box = self.rail(label)
        self.page.mouse.move(box["x"] + box["width"] * share, box["y"] + box["height"] / 2)
        pressed = time.perf_counter()
        self.page.mouse.down()
        yield pressed
        self.page.mouse.up()

    def slide(self, label, share):
        with self.holding(label, share):
            self.page.wait_for_timeout(50)

    def upload(self, path):
        self.page.locator(".data-upload input[type=file]").set_input_files(path)
