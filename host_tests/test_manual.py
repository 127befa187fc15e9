"""The manual's links lead somewhere, and the README lists every page."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]


def links(page):
    prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.S)
    return [link for link in re.findall(r"\]\(([^)\s]+)\)", prose) if "://" not in link]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), flags=re.M)
    return {re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-") for text in headings}


def test_every_link_and_anchor_exists():
    broken = []
    for page in PAGES:
        for link in links(page):
            name, _, anchor = link.partition("#")
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {link}")
    assert broken == []


def test_the_readme_lists_every_page():
    pages = {page.relative_to(ROOT).as_posix() for page in PAGES[1:] if page.parent.name != "chips"}
    assert pages <= set(links(PAGES[0]))


def test_the_walk_through_the_code_names_functions_that_exist():
    page = (ROOT / "docs/architecture.md").read_text()
    steps = re.findall(r"^\| \d+ \| `(.*?)` \| (.*?) \|", page, flags=re.M)
    assert len(steps) > 10
    for path, functions in steps:
        homes = (ROOT / folder / path for folder in ("", "tools/picodim", "firmware/controller"))
        source = "".join(home.read_text() for home in homes if home.exists())
        assert all(f"def {name}(" in source for name in re.findall(r"\w+", functions)), path
