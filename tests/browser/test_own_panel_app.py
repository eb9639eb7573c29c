"""`explorer.plot` in a user's own Panel app."""

import asyncio
import queue
import threading
from contextlib import contextmanager

import numpy as np
import panel as pn
from playwright.sync_api import expect
from tornado.ioloop import IOLoop

import explorer
from tests.browser.standalone import Figure

IMAGE = "f.renderers[0].data_source.data"


@contextmanager
def serving(app):
    started = queue.Queue()

    async def run():
        server = pn.serve(app, address="localhost", port=0, loop=IOLoop.current(), **quiet)
        server.start()
        started.put((server, ended := asyncio.Event()))
        await ended.wait()
        server.stop()

    quiet = {"start": False, "show": False, "verbose": False}
    (thread := threading.Thread(target=asyncio.run, args=(run(),))).start()
    server, ended = started.get(timeout=60)
    try:
        yield f"http://localhost:{server.port}/"
    finally:
        server.io_loop.add_callback(ended.set)
        thread.join()


def test_large_data_sharpen_on_zoom(browser):
    """Stripes of 0 and 10 that are narrower than a pixel blend from afar, and part from near."""
    import holoviews as hv

    sites = np.random.default_rng(0).uniform([160, -50], [200, -30], (1_000_000, 2))
    values = 10.0 * (sites[:, 0] // 0.02 % 2)
    sites[:, 0] = (sites[:, 0] + 180) % 360 - 180
    data = explorer.read(sites, values, geometry="sphere")

    def app():
        plot = explorer.plot(data) * hv.Points([(185, -40)])
        # WebGL is slow without a graphics card.
        canvas = hv.renderer("bokeh").instance(webgl=False)
        return pn.Column(pn.pane.HoloViews(plot.opts(title="Stripes"), renderer=canvas))

    blended = f"{IMAGE}.image[0].filter(v => v > 0 && v < 10).length / {IMAGE}.image[0].length"
    with serving(app) as url, browser.new_context() as context:
        context.route(lambda address: not address.startswith(url), lambda route: route.abort())
        page, errors = context.new_page(), []
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.goto(url)
        figure = Figure(page)
        assert figure.read(f"{IMAGE}.dw[0]") > 39
        assert figure.read(blended) > 0.5
        figure.zoom(185.03, -40, turns=5)
        sharp = f"Math.abs({IMAGE}.dw[0] / (f.x_range.end - f.x_range.start) - 1) < 0.01"
        figure.wait_until(f"{IMAGE}.dw[0] < 2 && {sharp}")
        assert figure.read(blended) < 0.01
        west, width = figure.read(f"[{IMAGE}.x[0], {IMAGE}.dw[0]]")
        assert west < 185.03 < west + width
        inner = np.abs(sites - [-174.97, -40]).max(axis=1).argmin()
        tooltip = figure.hover(sites[inner, 0] + 360, sites[inner, 1])
        expect(tooltip).to_contain_text(f"value: {values[inner]:g}")
        # The image, the coast and the user's point, each once.
        assert figure.read("[f.title.text, f.renderers.length]") == ["Stripes", 3]
        assert errors == []
