import numpy as np
import pandas as pd
import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def survey():
    """A smooth field with noise at 600 sites, a covariate, and an error for each row."""
    random = np.random.default_rng(1)
    x, y = random.uniform(0, 100, (2, 600))
    height, error = random.normal(size=600), random.uniform(0.1, 0.5, 600)
    z = 10 + 2 * np.sin(x / 15) * np.cos(y / 20) + 0.5 * height + error * random.normal(size=600)
    return pd.DataFrame({"x": x, "y": y, "value": z, "height": height, "sd": error})


@pytest.fixture(scope="session")
def globe():
    """A smooth field with noise at 3,000 sites all over the sphere, poles and dateline included."""
    random = np.random.default_rng(2)
    lon, lat = random.uniform(-180, 180, 3000), np.degrees(np.arcsin(random.uniform(-1, 1, 3000)))
    lon[:4], lat[:4] = [0, 77, 180, -180], [90, -90, 10, -10]
    wave = np.cos(np.radians(lat)) * np.sin(np.radians(2 * lon)) + np.sin(np.radians(3 * lat))
    return pd.DataFrame({"lon": lon, "lat": lat, "value": wave + 0.2 * random.normal(size=3000)})
