"""The introductions of the papers' pages, and their presets."""

import pytest

from explorer.app.pages import registry
from explorer.app.pages.introduction import IntroductionBox, mathml

PAPERS = ("frk", "dnorm", "definiteness", "singular", "sparse")


@pytest.mark.parametrize("name", PAPERS)
def test_each_preset_is_in_force_after_its_click_and_in_its_link(arrive, name):
    def opened(link):
        # With no page on screen, the only work is to read the data.
        visitor = arrive(link)
        visitor.store("map").show(False)
        store = visitor.settle().store(name)
        page = registry.make_page(name, store, visitor.show_on_map)
        (box,) = (part for part in page.guides if isinstance(part, IntroductionBox))
        return visitor, page, box

    visitor, page, box = opened({})
    assert 2 <= len(box.words["presets"]) <= 3
    for place in range(len(box.words["presets"])):
        box._handle_msg({"preset": place})
        visitor.settle()
        page._turn()
        assert box.in_force == place
        other, _, its_box = opened(visitor.link())
        assert (other.problems, its_box.in_force) == ([], place)


def test_a_presets_choices_are_compared_by_their_values(arrive):
    store = arrive().store("dnorm")
    assert store.state_after({"phi": "70.0", "size": "100", "view": "four-ratios"}) == {"phi": "70"}
    with pytest.raises(ValueError, match="'psi=70'"):
        store.state_after({"psi": "70"})


def test_an_equation_is_mathml_or_is_refused():
    assert "<msub><mi>E</mi><mi>C</mi></msub>" in mathml("E_C")
    with pytest.raises(ValueError, match="unknown command"):
        mathml(r"\lamda^2")
