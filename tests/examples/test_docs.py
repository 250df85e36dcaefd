"""Follow each page of the manual from top to bottom, in a folder of its own.

| Block | What happens |
|---|---|
| First line `# file: NAME` | It is written to that file |
| `toml` | It is a study, and runs without an error |
| `python` | It runs. The blocks of a page share their names |
| `sh` | `windrel` and `cd` run, `pip install FOLDER` adds that plugin, and the script of `python SCRIPT` must exist |
| `text`, `json` | Output or a fragment, which does not run |
"""

import importlib
import os
import re
import shlex
import sys
import tomllib
from pathlib import Path
from typing import NamedTuple

import pytest

from windrel.plugin.registry import registry

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


class Block(NamedTuple):
    language: str
    text: str
    line: int


def blocks(page):
    text = page.read_text(encoding="utf-8")
    for match in FENCE.finditer(text):
        body = re.sub(rf"(?m)^{match[1]}", "", match[3])
        yield Block(match[2], body, text.count("\n", 0, match.start(3)) + 1)


def commands(script):
    for line in script.replace("\\\n", " ").splitlines():
        for command in line.split("&&"):
            if words := shlex.split(command, comments=True):
                yield Path(words[0]).name, words[1:]


class Reader:
    def __init__(self, page, run_cli):
        self.page, self.run_cli, self.names = page, run_cli, {"__name__": "__main__"}

    def follow(self, block):
        if named := re.match(r"# file: (\S+)\n", block.text):
            Path(named[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(named[1]).write_text(block.text[named.end() :], encoding="utf-8")
            importlib.invalidate_caches()
        elif block.language == "toml":
            Path("snippet.toml").write_text(block.text, encoding="utf-8")
            self.windrel(["run", "snippet.toml"])
        elif block.language == "python":
            exec(compile("\n" * (block.line - 1) + block.text, self.page, "exec"), self.names)
        elif block.language == "sh":
            for program, arguments in commands(block.text):
                self.shell(program, arguments)
        else:
            assert block.language in ("text", "json"), "a block is toml, python, sh, text or json"

    def shell(self, program, arguments):
        if program == "windrel":
            self.windrel(arguments)
        elif program == "cd":
            os.chdir(*arguments)
        elif program == "pip" and Path(arguments[-1], "pyproject.toml").is_file():
            self.install(Path(arguments[-1]).resolve())
        elif program == "python" and arguments[0].endswith(".py"):
            assert Path(arguments[0]).is_file() or (ROOT / arguments[0]).is_file()

    def windrel(self, arguments):
        redirected = arguments[-2:-1] == [">"]
        status, stdout, stderr = self.run_cli(*(arguments[:-2] if redirected else arguments))
        assert status in (0, 1), f"windrel {shlex.join(arguments)}\n{stdout}{stderr}"
        assert "Traceback" not in stderr
        if redirected:
            Path(arguments[-1]).write_text(stdout, encoding="utf-8")

    def install(self, folder):
        """What an editable install does, without the time that pip takes."""
        project = tomllib.loads((folder / "pyproject.toml").read_text(encoding="utf-8"))["project"]
        (info := folder / f"{project['name'].replace('-', '_')}-1.dist-info").mkdir(exist_ok=True)
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {project['name']}\nVersion: 1\n")
        points = "".join(f"{name} = {module}\n" for name, module in project["entry-points"]["windrel"].items())
        (info / "entry_points.txt").write_text(f"[windrel]\n{points}")
        sys.path.insert(0, str(folder))
        importlib.invalidate_caches()
        registry.cache_clear()


@each_page
def test_snippets_run(page, desk, run_cli):
    reader = Reader(page, run_cli)
    for block in blocks(page):
        try:
            reader.follow(block)
        except Exception as error:
            error.add_note(f"In the block at {page.name}, line {block.line}.")
            raise


@pytest.mark.parametrize(
    "block",
    [
        Block("toml", 'format = 1\n[[check]]\ncase = "dlc6.1"\nsurvived = 3\n', 1),
        Block("sh", "true && .venv/bin/windrel run absent.toml\n", 1),
        Block("sh", "python examples/absent.py\n", 1),
        Block("python", "assert False\n", 1),
        Block("bash", "windrel list\n", 1),
    ],
)
def test_a_broken_snippet_is_noticed(block, desk, run_cli):
    with pytest.raises(AssertionError):
        Reader("page.md", run_cli).follow(block)


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """The file and the anchor of each link within the project."""
    for target in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page))):
        file, _, anchor = target.partition("#")
        yield (page.parent / file).resolve() if file else page, anchor


@each_page
def test_links_and_named_files_exist(page):
    assert "```" not in prose(page)
    broken = [(file, at) for file, at in links(page) if not file.exists() or (at and at not in anchors(file))]
    named = re.findall(r"(?<![\w/])(?:examples|tests)/[\w/.-]*\w", page.read_text(encoding="utf-8"))
    assert broken + [name for name in named if not (ROOT / name).exists()] == []


def test_every_page_is_linked_from_another():
    linked = {file for page in PAGES for file, _ in links(page) if file != page}
    assert [page.name for page in PAGES[1:] if page.resolve() not in linked] == []


def test_the_readme_shows_what_its_example_prints(run_cli):
    shown = next(block.text for block in blocks(ROOT / "README.md") if block.language == "text")
    assert shown in run_cli("run", ROOT / "examples" / "iec-extreme-cases.toml").stdout
