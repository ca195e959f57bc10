"""The manual holds together, and the reports that it shows are what the program prints."""

import re

import pytest
from support.tools import REPOSITORY

README = REPOSITORY / "README.md"
PAGES = sorted((REPOSITORY / "docs").glob("*.md"))


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text())


def anchors(page):
    """As GitHub makes them from headings."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w\- ]", "", it.lower()).replace(" ", "-") for it in headings}


def block(page, start):
    return re.search(rf"(?ms)^```\n({re.escape(start)}.*?)^```", page.read_text())[1]


def test_the_readme_lists_every_page():
    table = README.read_text().partition("## The manual")[2]
    assert set(re.findall(r"\(docs/([\w-]+\.md)\)", table)) == {it.name for it in PAGES}


@pytest.mark.parametrize("page", [README, *PAGES], ids=lambda it: it.name)
def test_every_link_leads_somewhere(page):
    broken = []
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", prose(page)):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{path}#{anchor}")
    assert broken == []


def test_the_reports_shown_are_real(inventory):
    def untimed(report):
        return [line for line in report.splitlines() if not re.match(r" *≈?[\d.]+ [nµm]?s |≈ ", line)]

    printed = inventory.tool("run", "--", "python", "-m", "unittest", status=1).stdout
    assert untimed(printed[printed.index("\nFile ") + 1 :]) == untimed(block(README, "File "))
    inventory.tool("run", "--branch", "--", "python", "-m", "unittest", status=1)
    excerpt = block(REPOSITORY / "docs/terminal.md", "shop/stock.py")
    assert excerpt in inventory.tool("report", "shop/stock.py").stdout
