"""Every `sh` block of the docs runs as written, each page in an empty folder, and prints what the page quotes.

A page quotes a block's output, anywhere before its next `sh` block, as the lines of an `output` block or as
`<samp>a figure</samp>` in prose. A quotation may be part of a line, and `...` in it stands for anything.
"""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT, need_posix

PAGES = sorted((ROOT / "docs").glob("*.md"))
FENCE = re.compile(r'^```(\w*)(?: title="(.+?)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
QUOTATION = re.compile(r"^```output\n(.*?)^```$|<samp>(.*?)</samp>", re.MULTILINE | re.DOTALL)


def misquoted(passage, printed):
    """The quotations in `passage` that are on no printed line. Spacing is free, and a figure must be whole."""
    quotations = [line for block, words in QUOTATION.findall(passage) for line in block.splitlines() or [words]]
    lines = [" ".join(line.split()) for line in printed.splitlines()]
    missing = []
    for quotation in quotations:
        pattern = ".*".join(re.escape(" ".join(piece.split())) for piece in quotation.split("..."))
        if not any(re.search(rf"(?<!\d)(?<!\d[.,]){pattern}(?![.,]?\d)", line) for line in lines):
            missing.append(quotation)
    return missing


def test_a_stale_quotation_is_found():
    printed = "Stock 11 parts:   they will need 8.83 on average.\nThat costs 1,250."
    passage = "```output\nStock 11 parts: they ... on average.\nStock 12 parts\n```\n"
    passage += " ".join(f"<samp>{figure}</samp>" for figure in ("8.83", "1,250", "8.8", "83", "250", "1"))
    assert misquoted(passage, printed) == ["Stock 12 parts", "8.8", "83", "250", "1"]


@pytest.mark.xdist_group("docs")  # groups start first, so these long tests do not leave a core idle at the end
@pytest.mark.parametrize("page", [page for page in PAGES if "```sh" in page.read_text()], ids=lambda page: page.name)
def test_the_commands_run_and_print_what_is_quoted(page, tmp_path):
    need_posix()
    # What a page installs goes to a folder of its own, and leaves the environment as it was.
    site = tmp_path / "site"
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = {**os.environ, "PATH": path, "PYTHONPATH": str(site)}
    content = page.read_text()
    for block in FENCE.finditer(content):
        language, title, text = block.groups()
        if title:
            Path(title).parent.mkdir(parents=True, exist_ok=True)
            Path(title).write_text(text)
        elif language == "sh":
            script = text.replace("uv pip install", f"uv pip install --python '{sys.executable}' --target '{site}'")
            done = subprocess.run(["bash", "-ec", script], env=environment, capture_output=True, text=True)
            assert done.returncode == 0, f"{text}\n{done.stdout}\n{done.stderr}"
            assert "did not take this run" not in done.stdout
            passage = content[block.end() :].partition("```sh")[0]
            assert not misquoted(passage, done.stdout), f"{text}\n{done.stdout}"


@pytest.mark.parametrize("page", [ROOT / "README.md", *PAGES], ids=lambda page: page.name)
def test_quoted_output_follows_a_command(page):
    assert not QUOTATION.search(page.read_text().partition("```sh")[0])


@pytest.mark.parametrize("page", [ROOT / "README.md", *PAGES], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", FENCE.sub("", page.read_text())):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.+)$", file.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_api_reference_is_that_of_the_docstrings():
    maker = runpy.run_path(str(ROOT / "docs" / "api.py"))
    assert maker["PAGE"].read_text("utf-8") == maker["page"](), "Run python docs/api.py"
