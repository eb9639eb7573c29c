"""The public docstrings are complete, their examples run, and docs/api.md shows them."""

import doctest
import inspect
import re

import pytest

import explorer
from explorer.core.settings import Settings
from explorer.covariance.variogram import Lags
from explorer.io.formats.layout import Layout
from explorer.studies.splits import Split
from scripts.api_reference import CHAPTERS, PAGE, page, parameters, parsed, section

PUBLIC = {name: item for chapter in CHAPTERS.values() for name, item in chapter.items()}
CALLED = [
    n for n, item in PUBLIC.items() if not inspect.isclass(item) or issubclass(item, Settings)
]
WITH_EXAMPLES = [name for name, item in PUBLIC.items() if section(parsed(item), "Examples")]
# The names that each function's `**options` takes.
OPTIONS = {
    "read": set(vars(Layout())),
    "validate": set(Split.declared()),
    "variogram": set(Lags.declared()),
}
# These hand their `**options` to another function, and may refer to that for the names.
HANDED_TO = {"stream": "read", "explore": "read", "model.variogram": "variogram"}
ATTRIBUTES = {
    "Observations": {"notes"},
    "Summary": {"text", "figures", "notes"},
    "Spectrum": {"eigenvalues", "condition"},
    "Validation": {"scores", "table", "verdict", "warning", "notes"},
    "Exploration": {"url"},
}


def described(name, *titles):
    """The description of each name in these sections of a docstring."""
    return {
        each.strip(): entry.description
        for title in titles
        for entry in section(parsed(PUBLIC[name]), title)
        for each in (entry.return_name or entry.type_name).split(",")
        if entry.description
    }


def accepted(name):
    """The names of all the arguments that a function or a settings class takes."""
    if inspect.isclass(item := PUBLIC[name]):
        return set(item.declared())
    names = set()
    for parameter in parameters(item):
        if parameter.kind is not parameter.VAR_KEYWORD:
            names.add(parameter.name)
        elif name in HANDED_TO:
            data = parameters(PUBLIC[HANDED_TO[name]])[0]
            names |= accepted(HANDED_TO[name]) - {data.name}
        else:
            names |= OPTIONS[name]
    return names


def test_the_page_is_current():
    assert PAGE.read_text(encoding="utf-8") == page(), "Run python -m scripts.api_reference."


def test_every_exported_name_is_on_the_page_and_has_a_docstring():
    assert set(explorer.__all__) <= PUBLIC.keys()
    assert [name for name, item in PUBLIC.items() if not parsed(item).short_description] == []


@pytest.mark.parametrize("name", CALLED)
def test_every_parameter_is_documented_and_no_other(name):
    entries = described(name, "Parameters", "Other Parameters")
    named = {entry for entry in entries if not entry.startswith("**")}
    assert named - accepted(name) == set()
    options = " ".join(text for entry, text in entries.items() if entry.startswith("**"))
    mentioned = set(re.findall(r"`(?:explorer\.)?(\w+)`", options))
    if HANDED_TO.get(name) in mentioned:
        mentioned |= accepted(HANDED_TO[name]) - {p.name for p in parameters(PUBLIC[name])}
    assert accepted(name) - named - mentioned == set()


@pytest.mark.parametrize("name", ATTRIBUTES)
def test_the_public_attributes_of_results_are_documented(name):
    assert ATTRIBUTES[name] - described(name, "Attributes").keys() == set()


def test_the_main_functions_have_examples():
    main = {"read", "fit", "validate", "variogram", "write", "model.map", "model.predict"}
    assert main - set(WITH_EXAMPLES) == set()


@pytest.mark.parametrize(
    "name",
    [pytest.param(n, marks=pytest.mark.subprocess) if n == "cluster" else n for n in WITH_EXAMPLES],
)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (examples,) = section(parsed(PUBLIC[name]), "Examples")
    test = doctest.DocTestParser().get_doctest(
        examples.description, {"explorer": explorer}, name, None, None
    )
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    assert test.examples
    assert doctest.DocTestRunner(verbose=False, optionflags=flags).run(test).failed == 0
