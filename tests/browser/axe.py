"""axe-core, with all of its rules."""

from axe_playwright_python.base import AXE_SCRIPT

# Colours that are fading are first taken to their end.
_RUN = """async () => {
    const finish = root => {
        for (const fade of root.getAnimations()) if (fade instanceof CSSTransition) fade.finish()
        for (const {shadowRoot} of root.querySelectorAll("*")) if (shadowRoot) finish(shadowRoot)
    }
    await new Promise(resume => requestIdleCallback(resume, {timeout: 5000}))
    finish(document)
    return (await axe.run(document, {resultTypes: ["violations"], selectors: false})).violations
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
