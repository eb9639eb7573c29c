"""No click on a menu, or just after one, is lost, and no widget keeps an outdated state."""

from playwright.sync_api import expect

from tests.browser.driver import PATIENCE_MS


def test_a_menu_opens_though_it_moves_during_the_click(stations):
    """New data move the controls under them, as scrolling does here."""
    page = stations.settle().page
    box = page.get_by_role("combobox", name="Method")
    box.hover()
    top = box.bounding_box()["y"]
    page.mouse.down()
    page.locator(".sidebar").evaluate("bar => bar.scrollBy(0, bar.scrollTop > 60 ? -60 : 60)")
    assert abs(box.bounding_box()["y"] - top) > box.bounding_box()["height"]
    page.mouse.up()
    page.get_by_role("menuitem", name="Automatic").click()


def test_a_slider_takes_a_press_right_after_a_menu_closes(stations):
    visit, page = stations.settle(), stations.page
    sill = visit.value_of("Sill")
    fitted = sill.inner_text()
    page.get_by_role("combobox", name="Method").click()
    rail = visit.rail("Sill")
    page.get_by_role("menuitem", name="Automatic").click()
    page.mouse.click(rail["x"] + 0.2 * rail["width"], rail["y"] + rail["height"] / 2)
    expect(sill).not_to_have_text(fitted, timeout=PATIENCE_MS)
    expect(page.get_by_role("menuitem")).to_have_count(0)
    visit.click("Back to fitted")
    visit.says("Chosen by")


# The server changes a widget, and changes it back just as React has drawn the first change.
FLICKER = """async (element, [attr, passing]) => {
    const page = Bokeh.documents[0]
    const { data } = Bokeh.index.query_one((view) => view.shadow_el === element.getRootNode()).model
    const lasting = data[attr]
    const send = (state) => page.apply_json_patch({
        events: [{ kind: "ModelChanged", model: { id: data.id }, attr, new: state }],
    })
    // A racing clock makes React pause between its steps, as it does in a busy browser.
    let time = performance.now()
    performance.now = () => (time += 6)
    await new Promise((resume, fail) => {
        setTimeout(() => fail(new Error("the change was never drawn")), 20_000)
        const watcher = new MutationObserver(() => {
            watcher.disconnect()
            send(lasting)
            resume()
        })
        watcher.observe(element.getRootNode(), { attributes: true, subtree: true })
        send(passing)
    })
    delete performance.now
    await new Promise((resume) => setTimeout(resume, 200))
    return data[attr]
}"""


def test_a_widget_ends_in_the_last_state_that_the_server_sent(stations):
    page = stations.settle().page
    button = page.get_by_role("button", name="Preview")
    assert button.evaluate(FLICKER, ["disabled", True]) is False
    expect(button).to_be_enabled()
    switch = page.get_by_role("switch", name="Stationary error bars")
    assert switch.evaluate(FLICKER, ["value", True]) is False
    expect(switch).not_to_be_checked()


# The server disables a button just as React has drawn it for the first time.
EARLY_CHANGE = """async (element) => {
    const root = element.getRootNode()
    const view = Bokeh.index.query_one((view) => view.shadow_el === root)
    const { id } = view.model.data
    const send = (state) => Bokeh.documents[0].apply_json_patch({
        events: [
            { kind: "ModelChanged", model: { id }, attr: "disabled", new: state },
        ],
    })
    let time = performance.now()
    performance.now = () => (time += 6)
    await new Promise((resume, fail) => {
        setTimeout(() => fail(new Error("the button was never drawn")), 20_000)
        const watcher = new MutationObserver(() => {
            if ([null, element].includes(root.querySelector("button"))) return
            watcher.disconnect()
            send(true)
            resume()
        })
        watcher.observe(root, { childList: true, subtree: true })
        view.invalidate_render()
    })
    delete performance.now
    window.enableAgain = () => send(false)
}"""


def test_a_new_widget_misses_no_change(stations):
    button = stations.settle().page.get_by_role("button", name="Preview")
    button.evaluate(EARLY_CHANGE)
    expect(button).to_be_disabled()
    stations.page.evaluate("enableAgain()")
    expect(button).to_be_enabled()
