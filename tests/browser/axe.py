"""axe-core, with all of its rules."""

from axe_playwright_python.base import AXE_SCRIPT

# New widgets appear in light colours and fade to the theme's, so first wait until none comes or
# fades. Only an experimental rule reads the style sheets, whose loading would double the time.
_RUN = """async () => {
    const all = root => [...root.querySelectorAll("*")].flatMap(
        node => node.shadowRoot ? all(node.shadowRoot) : node.matches("[class*=Mui]") ? node : [])
    const fades = node => node.getAnimations().some(fade => fade instanceof CSSTransition)
    for (let calm = 0, before; calm < 2;) {
        await new Promise(resume => setTimeout(resume, 50))
        await new Promise(resume => requestIdleCallback(resume, {timeout: 1000}))
        const widgets = all(document), now = widgets.map(node => node.classList.value).join()
        calm = now === before && !widgets.some(fades) ? calm + 1 : 0
        before = now
    }
    const options = {resultTypes: ["violations"], selectors: false, preload: {assets: ["media"]}}
    return (await axe.run(document, options)).violations
}"""


def serious_faults(page):
    """The rule, the element and the reason of each serious or critical violation on the page."""
    # The library's own `run` would load axe anew each time, and send back every passed check.
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE_SCRIPT)
    return [
        (violation["id"], node["html"], node["failureSummary"])
        for violation in page.evaluate(_RUN)
        for node in violation["nodes"]
        if node["impact"] in ("serious", "critical")
    ]
