"""The manual is true: its examples print what it shows, its links lead somewhere, and it names all that is public.

Blocks tagged `sh` or `python` are run. A block tagged `text` is the whole standard output of the example before it. In
it, a line `...` stands for one or more omitted lines, and `...` at the end of a line for the rest of that line.
"""

import argparse
import json
import os
import re
import shlex
import subprocess
import sys
import sysconfig
from importlib import import_module
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

import pytest

import exactqcd
from exactqcd.cli.main import COMMANDS, main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FOLDERS = ("benchmarks", "docs", "exactqcd", "notebooks", "reference_results", "tests")
EXAMPLES = {"sh", "python"}
TAGS = {*EXAMPLES, "sh notest", "python notest", "text", "bibtex", "math"}
FENCE = re.compile(r"^( *)```([^\n]*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)


class Block(NamedTuple):
    line: int
    tag: str
    code: str


def files(*patterns):
    found = [path for pattern in patterns for folder in FOLDERS for path in (ROOT / folder).rglob(pattern)]
    found += [path for pattern in patterns for path in ROOT.glob(pattern)]
    return sorted(path for path in found if ".ipynb_checkpoints" not in path.parts)


def read(page):
    text = page.read_text(encoding="utf-8")
    if page.suffix == ".ipynb":
        return "\n\n".join("".join(c["source"]) for c in json.loads(text)["cells"] if c["cell_type"] == "markdown")
    return text


def prose(page):
    return FENCE.sub("", read(page))


def blocks(page):
    text = read(page)
    return [
        Block(text.count("\n", 0, match.start(3)), match[2].strip(), re.sub(f"(?m)^{match[1]}", "", match[3]))
        for match in FENCE.finditer(text)
    ]


def run_examples(page, folder):
    """Run a page's blocks in order, in one fresh interpreter, so that its Python blocks share their names.

    Each block's standard output goes to a file that is named after its line.
    """
    for name in ("docs", "notebooks"):  # the examples are written for the repository's folder
        (folder / name).symlink_to(ROOT / name)
    script = ["import os, subprocess, sys", "names = {'__name__': '__main__'}"]
    for line, tag, code in blocks(page):
        padded = "\n" * line + code  # an error then names the line of the page
        if tag in EXAMPLES:
            script.append(f"sys.stdout.flush(); os.dup2(os.open('{line}.stdout', os.O_WRONLY | os.O_CREAT), 1)")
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


def shows(shown, printed):
    pattern = ""
    for line in shown.splitlines():
        if line == "...":
            pattern += r"(?:.*\n)+"
        elif line.endswith("..."):
            pattern += re.escape(line[:-3]) + r".*\n"
        else:
            pattern += re.escape(line.rstrip()) + r" *\n"
    return re.fullmatch(pattern, printed) is not None


def wrong_outputs(page, folder):
    """After `run_examples`: what was printed instead, by the line of each output that the page has wrong."""
    printed = {
        output: read(folder / f"{example.line}.stdout")
        for example, output in pairwise(blocks(page))
        if output.tag == "text"
    }
    return {output.line: text for output, text in printed.items() if not shows(output.code, text)}


def unchecked(page):
    """Whatever is set as a block, but would be neither run nor compared."""
    found = [block.code for block in blocks(page) if block.tag not in TAGS]
    for before, block in pairwise([Block(0, "", ""), *blocks(page)]):
        if block.tag == "text" and (before.tag not in EXAMPLES or not block.code.strip(". \n")):
            found.append(block.code)
    return found + re.findall(r"(?m)^.*(?:```|~~~|<pre).*|(?<=\n\n)(?: {4}|\t).+", prose(page))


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


def broken_mentions(text):
    """Paths such as docs/tutorial.md, with or without an anchor, that lead nowhere."""
    return [
        match[0]
        for match in re.finditer(r"\b(docs/[\w/-]+\.\w+)(?:#([\w-]+))?", text)
        if not (ROOT / match[1]).exists() or match[2] and match[2] not in anchors(ROOT / match[1])
    ]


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
def test_the_examples_print_what_is_shown(page, tmp_path):
    result = run_examples(page, tmp_path)
    assert result.returncode == 0, result.stderr[-4000:]
    wrong = wrong_outputs(page, tmp_path)
    assert not wrong, "".join(f"{page.name}, after line {line}, should show:\n{text}" for line, text in wrong.items())


@every_page
def test_no_block_escapes_the_check(page):
    assert unchecked(page) == []


@pytest.mark.parametrize("page", sorted((ROOT / "docs" / "guides").glob("*.md")), ids=lambda page: page.name)
def test_a_guide_opens_with_an_example_and_its_output(page):
    example, output = blocks(page)[:2]
    assert example.tag in EXAMPLES and output.tag == "text" and example.line < 12


def test_relative_links_resolve():
    assert [(page, link) for page in files("*.md", "*.ipynb") for link in broken_links(page)] == []


def test_the_pages_that_other_files_name_exist():
    sources = [path for path in files("*.py", "*.md", "*.ipynb", "*.toml", "*.in", "*.cff") if path != Path(__file__)]
    assert [(path, name) for path in sources for name in broken_mentions(path.read_text(encoding="utf-8"))] == []


def test_the_readme_leads_to_every_page():
    assert [page for page in PAGES[1:] if f"({page.relative_to(ROOT).as_posix()})" not in read(PAGES[0])] == []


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


@pytest.mark.parametrize(
    ("shown", "is_right"),
    [
        ("a 1.25\nb\nc\n", True),
        ("...\nc\n", True),
        ("a 1.2...\n...\n", True),
        ("a 1.26\nb\nc\n", False),
        ("a 1.2\nb\nc\n", False),
        ("a 1.3...\n...\n", False),
        ("a 1.2...\nc\n", False),
        ("a 1.25\nb\n", False),
        ("b\nc\n", False),
        ("a 1.25\nb\nc\n...\n", False),
        ("...\nc\nb\n", False),
        ("a ..25\nb\nc\n", False),
    ],
)
def test_the_rule_for_outputs(shown, is_right):
    assert shows(shown, "a 1.25\nb\nc\n") == is_right


def test_an_output_is_compared_with_its_own_example(tmp_path):
    page = tmp_path / "page.md"
    pairs = [("python", "print(1)", 1), ("sh", "echo 2; echo 0 >&2", 2), ("python", "print(3)", 2), ("sh", "true", 3)]
    page.write_text("".join(f"```{tag}\n{code}\n```\n```text\n{shown}\n```\n" for tag, code, shown in pairs))
    assert run_examples(page, tmp_path).returncode == 0
    assert wrong_outputs(page, tmp_path) == {16: "3\n", 22: ""}


@pytest.mark.parametrize(
    "text",
    [
        "```text\n1\n```",
        "```sh notest\necho 1\n```\n```text\n1\n```",
        "```sh\necho 1\n```\n```text\n1\n```\n```text\n1\n```",
        "```sh\necho 1\n```\n```text\n...\n```",
        "```json\n1\n```",
        "```\n1\n```",
        "~~~\n1\n~~~",
        "> ```text\n> 1\n> ```",
        "It prints\n\n    1",
    ],
)
def test_a_block_that_would_escape_is_found(text, tmp_path):
    page = tmp_path / "page.md"
    page.write_text(text + "\n")
    assert unchecked(page)


def test_a_broken_mention_is_found():
    text = "See docs/performance.md#reach, (docs/no.md) and ../docs/performance.md#no."
    assert broken_mentions(text) == ["docs/no.md", "docs/performance.md#no"]


def test_a_broken_link_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# A `b`, β\n[1](#a-b-β) [2](page.md#c) ![3](no.png) [4](https://arxiv.org)", encoding="utf-8")
    assert broken_links(page) == ["page.md#c", "no.png"]


def test_the_first_command_of_the_readme_works(capsys):
    command = blocks(ROOT / "README.md")[0].code.splitlines()[0]
    assert main(shlex.split(command.split("bin/exactqcd")[1])) == 0
    assert "Z_4 = " in capsys.readouterr().out
