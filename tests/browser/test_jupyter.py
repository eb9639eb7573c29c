"""The example notebook in JupyterLab, as if that ran on another computer."""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

import explorer
from tests.browser.driver import PATIENCE_MS
from tests.paths import ROOT

NOTEBOOK = ROOT / "examples" / "field-survey.ipynb"
# Chromium takes any name under localhost to be this computer, but the page's server does not.
HOST, BASE = "hub.localhost", "/user/one/"
# All cells are kept in the page, and no question about news covers them.
SETTINGS = {
    "notebook-extension/tracker": {"windowingMode": "none"},
    "apputils-extension/notification": {"fetchNews": "false"},
}
IMAGE_WIDTH = """Math.min(...[...Bokeh.documents.at(-1).all_models]
    .filter(model => model.data?.image).map(source => source.data.dw[0]))"""
RUN_ALL = """async () => {
    await jupyterapp.restored
    await jupyterapp.shell.currentWidget.sessionContext.ready
    await jupyterapp.commands.execute("notebook:run-all-cells")
}"""


@contextmanager
def jupyter(folder):
    """Run JupyterLab with no settings of this computer's user, and yield its port and token."""
    for plugin, settings in SETTINGS.items():
        path = folder / "config/lab/user-settings/@jupyterlab" / f"{plugin}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(settings))
    token = secrets.token_hex(16)
    homes = {
        "JUPYTER_CONFIG_DIR": "config",
        "JUPYTER_DATA_DIR": "data",
        "JUPYTER_RUNTIME_DIR": "runtime",
        "IPYTHONDIR": "ipython",
    }
    environment = os.environ | {name: str(folder / home) for name, home in homes.items()}
    flags = [
        *("--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0", "--expose-app-in-browser"),
        f"--ServerApp.base_url={BASE}",
        f"--ServerApp.local_hostnames={HOST}",
        f"--ServerApp.root_dir={folder}",
        "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    log = folder / "jupyter.log"
    with log.open("w") as output:
        server = subprocess.Popen(
            [sys.executable, "-m", "jupyterlab", *flags],
            env=environment | {"JUPYTER_TOKEN": token},
            stdout=output,
            stderr=output,
        )
    try:
        yield announced_port(server, log), token
    finally:
        server.terminate()
        server.wait()


def announced_port(server, log):
    while not (found := re.search(r"http://127\.0\.0\.1:(\d+)", log.read_text())):
        with pytest.raises(subprocess.TimeoutExpired):
            server.wait(0.1)
    return int(found[1])


@pytest.fixture(scope="module")
def notebook(browser, tmp_path_factory):
    """A page in which all cells have run, and which can reach nothing but Jupyter."""
    folder = tmp_path_factory.mktemp("jupyter")
    shutil.copy(NOTEBOOK, folder)
    with jupyter(folder) as (port, token):
        page = browser.new_page(viewport={"width": 1500, "height": 950})
        page.set_default_timeout(2 * PATIENCE_MS)
        page.route(re.compile(rf"^https?://(?!{HOST}:{port}/)"), lambda route: route.abort())
        page.goto(f"http://{HOST}:{port}{BASE}doc/tree/{NOTEBOOK.name}?token={token}")
        page.locator(".jp-Notebook .jp-CodeCell").first.wait_for()
        page.evaluate(RUN_ALL)
        yield page
        page.close()


def test_the_example_runs_and_draws_its_figures(notebook):
    cells = notebook.locator(".jp-CodeCell")
    expect(cells.last.locator(".jp-InputPrompt")).to_have_text(f"[{cells.count()}]:")
    assert notebook.locator("[data-mime-type$='stderr']").all_inner_texts() == []
    for cell in cells.filter(has_text="explorer.plot").all():
        cell.scroll_into_view_if_needed()
        cell.locator("canvas").first.wait_for()
    expect(notebook.locator(".jp-OutputArea table tbody tr")).to_have_count(4)


def test_large_data_are_drawn_anew_by_the_kernel(notebook):
    canvas = notebook.locator(".jp-CodeCell").last.locator(".bk-events").first
    canvas.scroll_into_view_if_needed()
    whole = notebook.evaluate(IMAGE_WIDTH)
    canvas.hover()
    for _ in range(4):
        notebook.mouse.wheel(0, -300)
    notebook.wait_for_function(f"{IMAGE_WIDTH} < {whole / 2}")


def test_the_map_page_comes_through_jupyter(notebook):
    notebook.locator(".jp-OutputArea iframe").scroll_into_view_if_needed()
    frame = notebook.frame_locator(".jp-OutputArea iframe")
    expect(frame.locator(".summary")).to_contain_text("121 observations", timeout=PATIENCE_MS)
    frame.locator(".prediction canvas").first.wait_for()
    with notebook.expect_download() as waiting:
        frame.get_by_role("button", name="Download", exact=True).click()
    assert waiting.value.path().read_text(encoding="utf-8").startswith("easting,northing,")


@pytest.mark.parametrize(
    ("status", "words"), [(404, "pip install jupyter-server-proxy"), (599, "has been closed")]
)
def test_a_frame_that_finds_no_way_says_what_to_do(browser, survey, status, words):
    """Jupyter answers 404 if it has no proxy, and the proxy 599 if nothing listens."""
    shown = explorer.explore(survey[["x", "y", "value"]][:50])
    shown.close()
    config = json.dumps({"baseUrl": BASE})
    html = f'<script id="jupyter-config-data" type="application/json">{config}</script>'

    def answer(route):
        address = urlsplit(route.request.url)
        if address.hostname != HOST:
            route.abort()
        elif address.path == BASE:
            route.fulfill(body=html + shown._repr_html_(), content_type="text/html; charset=utf-8")
        else:
            route.fulfill(status=status)

    page = browser.new_page()
    page.route("**", answer)
    page.goto(f"http://{HOST}{BASE}")
    expect(page.frame_locator("iframe").get_by_role("alert")).to_contain_text(words)
    assert page.locator("iframe").bounding_box()["height"] < 200
    page.close()
