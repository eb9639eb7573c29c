import pytest


@pytest.fixture
def coarse(monkeypatch):
    """Small maps, and scores from one fold."""
    for page in ("map", "compare"):
        monkeypatch.setattr(f"explorer.app.pages.{page}.store.affordable_folds", lambda _: 1)
    monkeypatch.setattr("explorer.app.pages.compare.store._CELLS", 500)
    monkeypatch.setattr("explorer.app.ui.scenes._MOST_CELLS", 500)
