"""Reading a large file, beside pandas; and the largest upload."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import explorer
from benchmarks.table import Row, seconds
from tests.browser.driver import Visit, chromium, served


def rows() -> Iterator[Row]:
    lon, lat, noise = np.random.default_rng(0).random((3, 3_450_000)) * [[100], [50], [1]]
    table = pd.DataFrame({"lon": lon, "lat": lat, "value": np.sin(lon / 5) * lat + noise})
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "data.csv"
        for words, part in (("four decimals", table.round(4)), ("all digits", table)):
            part[:1_000_000].to_csv(path, index=False)
            ours, theirs = (seconds(lambda f=f: f(path), 11) for f in (explorer.read, pd.read_csv))
            yield Row(
                f"10⁶ rows with {words}", ours, 1.5 * theirs, "s", ("pandas.read_csv", theirs)
            )
        table.to_csv(path, index=False)
        with chromium() as browser, served("stations", "--port", "0") as url:
            visit, start = Visit(browser, url).settle(), time.perf_counter()
            visit.upload(path)
            visit.page.get_by_text("All 3,450,000 rows used").wait_for(timeout=90_000)
            size = f"{path.stat().st_size / 1e6:.0f} MB uploaded"
            yield Row(f"{size} → read", time.perf_counter() - start, None, "s")
            visit.summary.get_by_text("3,450,000 observations").wait_for(timeout=120_000)
            yield Row("the same → first map", time.perf_counter() - start, None, "s")
