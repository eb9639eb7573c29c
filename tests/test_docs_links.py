"""The manual's links lead to pages, headings and files that exist."""

import re
from urllib.parse import unquote, urlsplit

import pytest

from tests.paths import REFERENCE, ROOT

MANUAL = sorted((ROOT / "docs").glob("*.md"))
PAGES = [ROOT / "README.md", ROOT / "datasets" / "README.md", REFERENCE / "README.md", *MANUAL]


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text(encoding="utf-8"))


def anchors(page):
    """As GitHub makes them from the headings. It numbers any that repeat."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    found = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
    repeats = {f"{name}-{number}" for name in found for number in range(1, found.count(name))}
    return {*found, *repeats}


def links(page):
    return re.findall(r"\]\(([^)\s]+)\)", prose(page))


def resolves(link, page):
    address = urlsplit(link)
    if address.scheme:
        return True
    target = page.parent / unquote(address.path) if address.path else page
    return target.exists() and (
        not address.fragment or unquote(address.fragment) in anchors(target)
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_and_named_files_exist(page):
    assert [link for link in links(page) if not resolves(link, page)] == []
    named = re.findall(r"`((?:assets|benchmarks|explorer|scripts|tests)/[\w./-]+)`", prose(page))
    assert [path for path in named if not (ROOT / path).exists()] == []


def test_the_readme_lists_every_page():
    assert {f"docs/{page.name}" for page in MANUAL} <= set(links(ROOT / "README.md"))
