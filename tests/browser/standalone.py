"""Work a Bokeh figure on a page that is not the app's."""

from tests.browser.driver import PATIENCE_MS


class Figure:
    """The first figure `f` for which a JavaScript condition holds. Expressions know it as `f`."""

    def __init__(self, page, condition="true"):
        self.page = page
        self._view = f"""[...window.Bokeh?.index.all_views() ?? []].find(
            ({{model: f}}) => f.type == "Figure" && {condition})"""
        self.wait_until("view.has_finished()")

    def _script(self, expression):
        return f"() => {{ const view = {self._view}, f = view?.model; return f && ({expression}) }}"

    def read(self, expression):
        return self.page.evaluate(self._script(expression))

    def wait_until(self, condition):
        # Playwright's own wait needs `eval`, which a page's policy may forbid.
        self.page.evaluate(f"""async () => {{
            for (const start = Date.now(); !({self._script(condition)})(); ) {{
                if (Date.now() - start > {PATIENCE_MS}) throw new Error("it never came true")
                await new Promise(resume => setTimeout(resume, 50))
            }}
        }}""")

    def hover(self, x, y):
        """Move the pointer to these coordinates, and give the tooltips."""
        corner = self.read("view.canvas_view.el.getBoundingClientRect().toJSON()")
        left, top = self.read(f"[view.frame.x_scale.compute({x}), view.frame.y_scale.compute({y})]")
        self.page.mouse.move(corner["x"] + left, corner["y"] + top, steps=2)
        return self.page.locator(".bk-tooltip-content:visible")

    def zoom(self, x, y, turns=3):
        self.hover(x, y)
        for _ in range(turns):
            self.page.mouse.wheel(0, -300)
