"""The manual's examples run, and its table of settings is true."""

import re
import shlex
from pathlib import Path

import pytest

import explorer
from explorer.cli import main
from explorer.methods import METHODS
from explorer.studies.definiteness.demonstration import Demonstration
from explorer.studies.definiteness.fits import Fitting
from explorer.studies.dnorm.setup import Setup
from explorer.studies.invcov.monte_carlo import Experiment
from explorer.studies.splits import Split

DOCS = Path(__file__).parents[1] / "docs"


def example(language):
    page = (DOCS / "interfaces.md").read_text(encoding="utf-8")
    return re.search(f"```{language}\n(.*?)```", page, re.DOTALL)[1]


def test_command_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line in example("sh").splitlines():
        with pytest.raises(SystemExit) as ended:
            main(shlex.split(line)[1:])
        assert ended.value.code == 0, line


def test_python_example():
    names = {}
    exec(example("python"), names)
    assert names["grid"]["prediction"].dims == ("lat", "lon")
    assert len(names["table"]) == 2


def test_listed_defaults():
    page = (DOCS / "fixed-rank-kriging.md").read_text(encoding="utf-8")
    for name, value in explorer.FRK().chosen().items():
        if name in ("transform", "offset"):
            continue
        shown = (
            "off" if value is False else f"`{value}`" if isinstance(value, str) else f"{value:g}"
        )
        assert f"| `{name}` | {shown} |" in page


def test_every_setting_is_in_the_manual():
    manual = "".join(page.read_text(encoding="utf-8") for page in DOCS.glob("*.md"))
    named = {name.replace("-", "_") for name in re.findall(r"`(?:--)?([\w-]+)`", manual)}
    for settings in (*METHODS.values(), Split, Setup, Demonstration, Fitting, Experiment):
        assert settings.declared().keys() <= named
