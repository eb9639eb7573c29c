import numpy as np
import pandas as pd
import pytest

from explorer.app.rehearsal import Rehearsal
from explorer.app.state.catalogue import Catalogue
from explorer.app.state.config import ServerConfig
from explorer.io.open_table import OpenTable


@pytest.fixture(autouse=True)
def _no_browser_to_wait_for(monkeypatch):
    monkeypatch.setattr("explorer.app.pages.map.store._PAINTING", 0.001)


@pytest.fixture
def few_cells(monkeypatch):
    monkeypatch.setattr("explorer.app.ui.scenes._MOST_CELLS", 5_000)


@pytest.fixture(scope="session")
def folder(tmp_path_factory, survey):
    """A teacher's data folder, with a file beside it that nobody is offered."""
    folder = tmp_path_factory.mktemp("teacher") / "data"
    folder.mkdir()
    survey[:80].to_csv(folder / "wells.csv", index=False)
    survey[:70].to_csv(folder.parent / "secret.csv", index=False)
    return folder


@pytest.fixture(scope="session")
def config(survey, folder):
    return ServerConfig(Catalogue(OpenTable.of(survey[["x", "y", "value"]][:60]), folder))


@pytest.fixture
def arrive(config):
    """Makes a visitor who has followed a link, and has `settle()`."""
    made = []

    def arrive(link=(), config=config, browser=""):
        rehearsal = Rehearsal(config, browser)
        made.append(visitor := rehearsal.visitor)
        visitor.settle = lambda: rehearsal.settle() or visitor
        visitor.follow(dict(link))
        return visitor

    yield arrive
    for visitor in made:
        visitor.close()


@pytest.fixture(scope="session")
def world():
    """A server's configuration with 80 values all over the globe."""
    random = np.random.default_rng(0)
    lon, lat = random.uniform(-180, 180, 80), np.degrees(np.arcsin(random.uniform(-1, 1, 80)))
    value = np.cos(np.radians(lat)) * (2 + np.sin(np.radians(lon))) + random.normal(0, 0.1, 80)
    table = pd.DataFrame({"lon": lon, "lat": lat, "value": value})
    return ServerConfig(Catalogue(OpenTable.of(table)))
