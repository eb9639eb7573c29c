import param
import pytest


@pytest.fixture(autouse=True)
def _no_warnings_from_holoviews(monkeypatch):
    """HoloViews only logs a hook that failed, or an option that it could not use."""
    monkeypatch.setattr(param.parameterized, "warnings_as_exceptions", True)
