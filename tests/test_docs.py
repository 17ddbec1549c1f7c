"""The pages agree with the code."""

import re
import runpy
import tomllib
from pathlib import Path

import pytest

from adcs_hil.campaign.cases import Campaign
from flying import scenario

DOCS = Path(__file__).parents[1] / "docs"
PAGES = [*sorted(DOCS.rglob("*.md")), DOCS.parent / "README.md"]


def examples(name):
    return re.findall(r"```toml\n(.*?)```", (DOCS / name).read_text("utf-8"), re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_generated_tables_are_current():
    current = runpy.run_path(DOCS / "tables.py")["current"]
    stale = [page.name for page in PAGES if current(text := page.read_text("utf-8")) != text]
    assert not stale, "run: make docs"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{path}#{anchor}"


def test_a_thesis_is_named_by_its_author():
    assert not [page.name for page in PAGES if re.search(r"\bthe\s+thesis", page.read_text("utf-8"), re.IGNORECASE)]


def test_examples_are_valid(tmp_path):
    pages = (
        "scenarios.md",
        "parameters.md",
        "formations.md",
        "orbit-hold.md",
        "pose.md",
        "few-wheels.md",
        "tutorial.md",
    )
    for text in (text for page in pages for text in examples(page)):
        scenario(**{"duration_s": 1} | tomllib.loads(text))
    (text,) = examples("campaigns.md")
    (tmp_path / "example.toml").write_text(text, "utf-8")
    assert Campaign(tmp_path / "example.toml", cases=5).check() == []
