"""The manual says what the product does."""

import re
import runpy
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest

import emtsim

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_generated_pages_are_current():
    for page, lines in runpy.run_path(str(ROOT / "docs/generate.py"))["PAGES"].items():
        assert (ROOT / "docs" / page).read_text("utf-8") == "\n".join(lines()), "run generate.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_examples_run(page, cli):
    text = page.read_text("utf-8")
    for target in re.findall(r"\]\(([^)#]+)", text):
        assert (page.parent / target).exists(), target
    shutil.copytree(ROOT / "cases", "cases")
    for language, code in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        if language == "python":
            exec(code, {})
        elif language == "toml" and "format" in tomllib.loads(code):
            assert emtsim.validate(emtsim.load_case(tomllib.loads(code)))
        elif language == "csv":
            Path("monitors.csv").write_text(code)
        elif language == "sh":
            for command in re.findall(r"(?:^|&& )emtsim (.*)", code, re.MULTILINE):
                outcome = cli(*shlex.split(command, comments=True))
                assert outcome.status == 0, (command, outcome.err)
