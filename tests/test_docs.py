"""The manual's examples run, and its tables of settings and of lessons are complete."""

import re
import shlex
from pathlib import Path

import pytest

import explorer
from explorer.app.lessons.facts import FACTS
from explorer.app.lessons.files import load
from explorer.app.rehearsal import Rehearsal
from explorer.app.serving import server
from explorer.cli import main
from explorer.export.map_style import MapStyle
from explorer.methods import METHODS
from explorer.studies.definiteness.demonstration import Demonstration
from explorer.studies.definiteness.fits import Fitting
from explorer.studies.definiteness.hold_outs import Protocol
from explorer.studies.dnorm.setup import Setup
from explorer.studies.frk.analysis import Analysis
from explorer.studies.invcov.monte_carlo import Experiment
from explorer.studies.splits import Split
from tests.paths import ROOT

DOCS = ROOT / "docs"


def example(language, name="interfaces"):
    page = (DOCS / f"{name}.md").read_text(encoding="utf-8")
    return re.findall(f"```{language}\n(.*?)```", page, re.DOTALL)


@pytest.fixture
def follow(tmp_path, monkeypatch):
    """A function that runs a page's commands. In place of starting servers, it returns the
    arguments that each would have had."""
    monkeypatch.chdir(tmp_path)
    started = []
    monkeypatch.setattr(server, "run", lambda *given, **_: started.append(given))

    def follow(name):
        for block in example("sh", name):
            with monkeypatch.context() as shell:
                for program, *words in map(shlex.split, block.splitlines()):
                    if program == "export":
                        for word in words:
                            shell.setenv(*word.split("="))
                        continue
                    with pytest.raises(SystemExit) as ended:
                        main(words)
                    assert ended.value.code == 0, words
        return started

    return follow


def test_command_examples(follow):
    follow("interfaces")
    assert Path("map.tif").stat().st_size > 1000


def test_the_examples_of_areas_and_figures(follow, capsys):
    follow("areas")
    sentence = example("text", "areas")[0]
    # The interval is simulated, and may differ in its last digit.
    assert sentence.partition("(")[0] in capsys.readouterr().err
    exec(*example("python", "areas"), {})
    follow("output")
    assert all(Path(name).stat().st_size > 1000 for name in ("field.svg", "p.pdf", "rates.shp"))


def test_the_tutorial(follow):
    config, _ = follow("tutorial")[1]
    assert "soil.csv" in config.catalogue.titles().values()
    assert Path("soil.csv").read_text(encoding="utf-8").splitlines()[48].split(",")[2] == "15.9"
    assert all(Path(name).stat().st_size > 1000 for name in ("map.pdf", "map.tif"))
    assert Path("next.gpx").read_text(encoding="utf-8").count("<wpt") == 5
    names = {}
    exec(*example("python", "tutorial"), names)
    names["page"].close()
    assert len(names["totals"]) == 4
    assert "<img" in names["model"]._repr_html_()
    assert names["page"].url in names["page"]._repr_html_()


def test_the_teachers_lesson(follow, survey):
    for name in ("data", "lessons"):
        Path(name).mkdir()
    survey[:40].to_csv("data/wells.csv", index=False)
    Path("lessons/wells.toml").write_text(*example("toml", "teaching"), encoding="utf-8")
    ((config, _),) = follow("teaching")
    ((*_, text),) = Rehearsal(config).steps("wells")
    assert re.match(r"Between these 40 wells the standard error runs from [\d.]+ to [\d.]+", text)


def test_the_teachers_page_names_every_lesson_and_number():
    page = (DOCS / "teaching.md").read_text(encoding="utf-8")
    assert all(f"| `{name}` |" in page for name in load()[0])
    for name in FACTS.keys() - {"compare", "weights"}:
        words = re.findall(r"`(\w+)`", re.findall(rf"\n\| `{name}` \|(.*)", page)[-1])
        prefixes = ["", *(word for word in words if word.endswith("_"))]
        assert set(FACTS[name].names) <= {prefix + word for prefix in prefixes for word in words}


def test_the_deployments(follow):
    plain, oauth, proxied = (hosting for _, hosting in follow("deployment"))
    assert all(hosting.shared for hosting in (plain, oauth, proxied))
    assert plain.password == "one for the whole class"
    assert (oauth.oauth, oauth.password) == ("gitlab", "")
    assert proxied.admits("maps.example.org")
    assert f"location {proxied.prefix}/ " in example("nginx", "deployment")[0]


def test_the_large_data_examples(follow):
    follow("large-data")
    exec(*example("python", "large-data"), {})
    written = [explorer.read(name, value="prediction") for name in ("map.tif", "map.nc")]
    assert written[0].values.sum() == pytest.approx(written[1].values.sum())


def test_the_examples_of_plots():
    names = {}
    for block in example("python", "plots"):
        exec(block, names)
    assert [type(part).__name__ for part in names["figure"]] == ["Image", "Points"]
    names["layer"].value = "lower"
    assert names["shown"]().vdims[0].name == "lower"
    assert names["app"].get_root().children


def test_python_example():
    names = {}
    exec(*example("python"), names)
    assert names["grid"]["prediction"].dims == ("lat", "lon")
    assert len(names["table"]) == 2


def test_listed_defaults():
    page = (DOCS / "fixed-rank-kriging.md").read_text(encoding="utf-8")
    for name, value in explorer.FRK().chosen().items():
        if name in ("transform", "offset", "lower_limit", "upper_limit"):
            continue
        if value is None or value is False:
            shown = "automatic" if value is None else "off"
        else:
            shown = f"`{value}`" if isinstance(value, str) else f"{value:g}"
        assert f"| `{name}` | {shown} |" in page


def test_every_setting_is_in_the_manual():
    written = set(DOCS.glob("*.md")) - {DOCS / "api.md"}
    manual = "".join(page.read_text(encoding="utf-8") for page in written)
    named = {name.replace("-", "_") for name in re.findall(r"`(?:--)?([\w-]+)`", manual)}
    for settings in (
        *METHODS.values(),
        MapStyle,
        Split,
        Setup,
        Demonstration,
        Fitting,
        Experiment,
        Analysis,
        Protocol,
    ):
        assert settings.declared().keys() <= named
