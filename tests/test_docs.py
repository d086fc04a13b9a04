"""The manual's examples, run in a scratch folder that holds the example netlists."""

import re
import shlex
import shutil

import pytest
from support import NETLISTS, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ circuitsim (.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
# Digits that rounding decides: residuals, and counts of iterations.
NOISE = re.compile(r"\d\.\de-\d\d|\d+ iterations")


def words(text):
    return " ".join(NOISE.sub("", text).split())


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=lambda p: p.name
)
def test_the_examples_run_and_print_what_is_shown(page, tmp_path, monkeypatch, run):
    shutil.copytree(NETLISTS, tmp_path / "netlists")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for language, text in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(compile(text, page.name, "exec"), names)
            continue
        for command, shown in COMMAND.findall(text.replace("\\\n", " ")):
            result = run(*shlex.split(command, comments=True))
            assert result.exit_code == 0, (command, result.output)
            for line in shown.splitlines():
                assert all(words(part) in words(result.output) for part in line.split("...")), (command, line)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = re.sub(r"```.*?```|`[^`]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\(([^):#]+)[)#]", text)
    assert [target for target in targets if not (page.parent / target).exists()] == []
