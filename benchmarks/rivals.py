"""Other packages as commands: `python benchmarks/rivals.py NAME TRAIN TEST OUT`.

Each writes `prediction` and `se_obs` for the test file's sites. Nothing of the product is imported,
so that the process is timed on the rival's work alone.
"""

import sys

import numpy as np
import pandas as pd

COORDINATES = ["lon", "lat"]


def gpboost(train: pd.DataFrame, test: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Vecchia with 20 neighbours, an exponential covariance and a linear trend."""
    from gpboost import GPModel

    middle = train[COORDINATES].mean()
    known, asked = ((table[COORDINATES] - middle).to_numpy() for table in (train, test))
    model = GPModel(
        gp_coords=known, cov_function="exponential", gp_approx="vecchia", num_neighbors=20
    )
    model.fit(train["value"].to_numpy(), X=np.insert(known, 0, 1, axis=1))
    result = model.predict(
        gp_coords_pred=asked,
        X_pred=np.insert(asked, 0, 1, axis=1),
        predict_var=True,
        predict_response=True,
    )
    return result["mu"], result["var"]


def pykrige(train: pd.DataFrame, test: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Ordinary kriging from the 30 nearest of 10,000 random rows: it forms all pairs of its data,
    which for the whole scene would take over 40 GB."""
    from pykrige.ok import OrdinaryKriging

    rows = train.sample(10_000, random_state=0)
    model = OrdinaryKriging(
        rows["lon"], rows["lat"], rows["value"], "exponential", nlags=20, weight=True
    )
    sites = (test[name].to_numpy() for name in COORDINATES)
    mean, variance = model.execute("points", *sites, backend="loop", n_closest_points=30)
    return np.asarray(mean), np.asarray(variance)


RIVALS = {"gpboost": gpboost, "pykrige": pykrige}

if __name__ == "__main__":
    name, train_path, test_path, out = sys.argv[1:]
    mean, variance = RIVALS[name](pd.read_csv(train_path), pd.read_csv(test_path))
    pd.DataFrame({"prediction": mean, "se_obs": np.sqrt(variance.clip(0))}).to_csv(out, index=False)
