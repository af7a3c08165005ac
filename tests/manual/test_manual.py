"""The manual's links lead somewhere, and its list of the Python API is true."""

import re
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [*sorted(ROOT.glob("docs/*.md")), ROOT / "README.md", ROOT / "CONTRIBUTING.md"]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.S)


def links(page):
    return [link for link in re.findall(r"\]\(([^)\s]+)\)", prose(page)) if "://" not in link]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def api():
    listed = {}
    for module, names in re.findall(r"^\| `(\S+)` \|(.*?)\|", prose(ROOT / "docs/api.md"), re.M):
        listed.setdefault(module, set()).update(re.findall(r"`(\w+)`", names))
    return listed


@pytest.mark.parametrize("module", api())
def test_the_api_page_lists_names_that_import_and_all_that_a_package_exports(module):
    imported, listed = import_module(module), api()[module]
    assert listed
    assert [name for name in listed if not hasattr(imported, name)] == []
    assert set(getattr(imported, "__all__", ())) - listed == set(), "add these to docs/api.md"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_each_link_leads_to_a_file_and_a_heading(page):
    def leads(link):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        return target.exists() and (not anchor or anchor in anchors(target))

    assert [link for link in links(page) if not leads(link)] == []


def test_the_readme_lists_every_page():
    listed = {ROOT / link for link in links(ROOT / "README.md")}
    assert [page.name for page in PAGES if page not in listed] == ["README.md"]
