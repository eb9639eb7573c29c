"""The scripts and style sheets of the app's own components."""

from explorer.io.resources import ASSETS


def joined(*names: str) -> str:
    """These files of `assets` as one text. A component's script cannot import another."""
    return "\n".join((ASSETS / name).read_text(encoding="utf-8") for name in names)
