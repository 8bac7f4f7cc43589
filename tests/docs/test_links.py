"""Links between the pages of the manual lead somewhere."""

import re

import pytest

from tests.docs.pages import FENCED_BLOCK, PAGES, ROOT


def _prose(page):
    return FENCED_BLOCK.sub("", page.read_text())


def _links(page):
    targets = re.findall(r"\]\(([^)\s]+)\)", _prose(page))
    return [target for target in targets if "://" not in target]


def _anchors(page):
    """As GitHub makes them from headings: lower case, no punctuation, and hyphens for spaces."""
    headings = re.findall(r"^#+ (.+)$", _prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CONTRIBUTING.md"], ids=lambda page: page.name)
def test_links_and_their_anchors_resolve(page):
    for link in _links(page):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in _anchors(target), link


def test_the_readme_lists_every_page():
    readme = ROOT / "README.md"
    listed = {ROOT / link for link in _links(readme)}
    assert set(PAGES) - listed == {readme}
