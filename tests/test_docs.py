"""The manual is true: its examples run, its links lead somewhere, and it names everything that is public."""

import argparse
import os
import re
import shlex
import subprocess
import sys
import sysconfig
from importlib import import_module
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

import pytest

import exactqcd
from exactqcd.cli.main import COMMANDS, main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^( *)```([^\n]*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)


class Block(NamedTuple):
    line: int
    tag: str
    code: str


def read(page):
    return page.read_text(encoding="utf-8")


def prose(page):
    return FENCE.sub("", read(page))


def blocks(page):
    text = read(page)
    return [
        Block(text.count("\n", 0, match.start(3)), match[2].strip(), re.sub(f"(?m)^{match[1]}", "", match[3]))
        for match in FENCE.finditer(text)
    ]


def run_examples(page, folder):
    """Run a page's blocks in order, in one fresh interpreter, so that its Python blocks share their names."""
    script = ["import subprocess", "names = {'__name__': '__main__'}"]
    for line, tag, code in blocks(page):
        padded = "\n" * line + code  # an error then names the line of the page
        if tag == "python":
            script.append(f"exec(compile({padded!r}, {str(page)!r}, 'exec'), names)")
        elif tag == "sh":
            script.append(f"subprocess.run(['bash', '-euo', 'pipefail', '-c', {padded!r}, {page.name!r}], check=True)")
    path = [sysconfig.get_path("scripts"), str(Path(sys.executable).parent), os.environ.get("PATH", os.defpath)]
    return subprocess.run(
        [sys.executable, "-c", "\n".join(script)],
        cwd=folder,
        env=os.environ | {"PATH": os.pathsep.join(path), "MPLBACKEND": "agg"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=1200,
    )


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"(?m)^#+ +(.+)$", prose(page))
    return {re.sub(r"[^\w\- ]", "", heading.strip().lower()).replace(" ", "-") for heading in headings}


def broken_links(page):
    broken = []
    for link in re.findall(r"\]\(([^)\s]+)[^)]*\)", re.sub(r"`[^`\n]*`", "", prose(page))):
        name, _, anchor = unquote(link).partition("#")
        target = page.parent / name if name else page
        is_relative = not re.match(r"[a-z]+:", link)
        if is_relative and (not target.exists() or anchor and target.suffix == ".md" and anchor not in anchors(target)):
            broken.append(link)
    return broken


def flags(parser):
    """For each option of a command and of its actions, the spellings."""
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for child in action.choices.values():
                yield from flags(child)
        elif action.option_strings:
            yield action.option_strings


def is_mentioned(word, text):
    return re.search(rf"(?<![\w-]){re.escape(word)}(?![\w-])", text) is not None


@pytest.fixture(scope="module")
def documented():
    """What the pages set as code; a word such as "table" in a sentence does not count."""
    spans = [span for page in PAGES for span in re.findall(r"`([^`\n]+)`", prose(page))]
    return "\n".join(spans + [block.code for page in PAGES for block in blocks(page)])


every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pytest.mark.slow
@every_page
def test_the_examples_run(page, tmp_path):
    result = run_examples(page, tmp_path)
    assert result.returncode == 0, f"{result.stdout[-2000:]}\n{result.stderr[-4000:]}"


@every_page
def test_no_example_escapes_under_another_tag(page):
    known = {"sh", "python", "sh notest", "python notest", "text", "bibtex", "math", "json"}
    assert {block.tag for block in blocks(page)} <= known


@every_page
def test_relative_links_resolve(page):
    assert broken_links(page) == []


def test_every_public_name_is_documented(documented):
    assert [name for name in exactqcd.__all__ if not is_mentioned(name, documented)] == []


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_and_flag_is_documented(command, documented):
    parser = argparse.ArgumentParser()
    import_module(f"exactqcd.cli.{command}").add_arguments(parser)
    assert is_mentioned(f"exactqcd {command}", documented)
    assert [names for names in flags(parser) if not any(is_mentioned(name, documented) for name in names)] == []


@pytest.mark.parametrize(
    ("tag", "code", "succeeds"),
    [
        ("python", "assert x == 1 and open('made').read() == 'here'", True),
        ("python", "assert x == 2", False),
        ("sh", f'test "$(command -v exactqcd)" = {shlex.quote(sysconfig.get_path("scripts"))}/exactqcd', True),
        ("sh", "false | cat\ntrue", False),
        ("sh notest", "false", True),
    ],
    ids=["shared state", "failing python", "own exactqcd", "failing pipe", "notest"],
)
def test_the_runner_of_examples(tag, code, succeeds, tmp_path):
    page = tmp_path / "page.md"
    page.write_text(f"```python\nx = 1\n```\n\n```sh\nprintf here > made\n```\n\n```{tag}\n{code}\n```\n")
    assert (run_examples(page, tmp_path).returncode == 0) == succeeds


def test_a_broken_link_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# A `b`, β\n[1](#a-b-β) [2](page.md#c) ![3](no.png) [4](https://arxiv.org)", encoding="utf-8")
    assert broken_links(page) == ["page.md#c", "no.png"]


def test_the_readme_shows_the_start_of_its_first_output(capsys):
    commands, shown = blocks(ROOT / "README.md")[:2]
    assert main(shlex.split(commands.code.splitlines()[0].split("bin/exactqcd")[1])) == 0
    assert capsys.readouterr().out.startswith(shown.code)
