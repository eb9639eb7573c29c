"""Typing a slider's number."""

import pytest
from bokeh.document import Document
from panel.io.state import set_curdoc

import explorer
from explorer.app.links import Link
from explorer.app.pages.map.settings.invcov_controls import RankSliders
from explorer.app.ui.sliders import StepSlider, keep_within_controls, slider, slider_labels
from explorer.app.ui.widgets import control
from explorer.core.wording import amount
from explorer.methods.invcov.problem import Rank


def typed(widget, text):
    """The text that the slider shows afterwards."""
    widget._handle_msg({"typed": text})
    return widget.scale["texts"][widget.scale["position"]]


@pytest.mark.parametrize(
    ("text", "value"), [("37", 37), (" 1,500 ", 1500), ("1e1", 10), ("2000.0", 2000)]
)
def test_a_typed_value_is_used_between_the_steps_and_beyond_the_ends(text, value):
    method = explorer.FRK()
    assert typed(control(method, "functions"), text) == f"{value:,}"
    assert method.functions == value
    assert Link({"functions": str(value)}).settings(explorer.FRK()).functions == value


@pytest.mark.parametrize(
    ("text", "why"),
    [
        *((text, "must be a number") for text in ("", "many", "nan", "auto", "40 km")),
        ("40,5", "after a point"),
        ("40.5", "whole number"),
        ("2001", "from 10 up to 2,000"),
    ],
)
def test_a_bad_value_is_refused_and_changes_nothing(text, why):
    method = explorer.FRK()
    widget = control(method, "functions")
    assert (typed(widget, text), method.functions) == ("400", 400)
    assert why in widget.problem
    typed(widget, "50")
    assert widget.problem == ""


def test_a_shared_server_keeps_values_within_the_ends():
    method, link = explorer.FRK(), Link({"functions": "1500"}, shared=True)
    widget = control(method, "functions")
    keep_within_controls(document := Document())
    with set_curdoc(document):
        typed(widget, "1500")
    assert method.functions == link.settings(method).functions == 400
    assert "up to 1,000" in widget.problem
    assert "up to 1,000" in link.problems[0]


def test_a_typed_value_keeps_its_digits_and_may_have_its_unit():
    events = []
    stepped = StepSlider(
        slider_labels("range", "Range", ""), events.append, lambda: events.append("released")
    )
    stepped.offer([1000, 1234, 2000], 1000, lambda value: amount(value, "km"))
    assert typed(stepped.widget, "1,234.567 km") == "1,234.567 km"
    assert events == [1234.567, "released"]


def test_a_share_is_typed_as_a_percentage():
    method = explorer.InvCov(variance_share=0.5)
    assert typed(slider(method, "variance_share", [0.5], percent=True), "12.5%") == "12.5%"
    assert method.variance_share == 0.125


def test_one_slider_limits_another():
    ranks = []
    sliders = RankSliders(ranks.append)
    sliders.offer(Rank(10), 50)
    count, projection = sliders.widgets
    assert (typed(projection, "10"), typed(count, "51"), ranks) == ("9", "10", [])
    assert (typed(count, "23"), ranks) == ("23", [Rank(23)])
