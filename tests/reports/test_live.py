import json

import numpy as np
import xarray as xr

import explorer
from explorer.reports import live


def test_a_million_points_and_four_million_cells_take_a_few_megabytes():
    random = np.random.default_rng(0)
    data = explorer.read(random.uniform(0, 2000, (1_000_000, 2)), random.normal(size=1_000_000))
    noise, centres = (("y", "x"), random.normal(size=(2000, 2000))), np.arange(2000) + 0.5
    about = {"geometry": "plane", "quantity": "value", "cell": [1, 1]}
    result = xr.Dataset({"prediction": noise, "se": noise}, {"x": centres, "y": centres}, about)
    surfaces = live.surfaces(result, data)
    text = live.document(surfaces, None)
    assert all(map(live.is_reduced, surfaces.values()))
    assert [root["attributes"]["name"] for root in json.loads(text)["roots"]] == list(surfaces)
    assert 2e6 < len(text) < 5e6
