"""Every example in the manual that needs no person is run, and every link, command and option is checked.

A page's examples run in order, in a copy of `examples/`. `<!-- file: NAME -->` before a block saves it, and
`<!-- needs: WHAT -->` leaves it unrun.
"""

import glob
import re
import shlex
import shutil
import subprocess
import sys

import pytest
import typer
from reportlab.pdfgen.canvas import Canvas

from calib.cli import app
from tests.support import ROOT, require, run_calib

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(
    r"(?:<!-- (?:file: (?P<file>\S+)|needs: (?P<needs>[^\n]+?)) -->\n)?"
    r"```(?P<language>\w*)\n(?P<text>.*?)```",
    re.DOTALL,
)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page):
    return list(BLOCK.finditer(page.read_text(encoding="utf-8")))


def examples(page):
    return [b for b in blocks(page) if b["file"] or (b["language"] in ("sh", "python") and not b["needs"])]


def lines(text):
    return [line for line in text.replace("\\\n", "").splitlines() if shlex.split(line, comments=True)]


def run_line(line, folder):
    """Returns the folder that the next line is run in."""
    program, *words = shlex.split(line, comments=True)
    words = [name for word in words for name in sorted(glob.glob(word, root_dir=folder)) or [word]]  # noqa: PTH207
    if program == "cd":
        return folder / words[0]
    if program == "calib":
        done = run_calib(*words, cwd=folder)
    else:
        assert program in ("cp", "mkdir", "ffmpeg"), line
        require(program)
        done = subprocess.run([program, *words], cwd=folder, capture_output=True, text=True, timeout=180)
    stated = re.search(r"# exit status (\d)", line)
    assert done.returncode == (int(stated[1]) if stated else 0), f"{line}\n{done.stdout}{done.stderr}"
    return folder


def run_python(code, folder):
    """A comment after `print` states a line that it prints."""
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=folder, capture_output=True, encoding="utf-8", timeout=180
    )
    assert done.returncode == 0, done.stderr
    assert set(re.findall(r"print\(.*\)  # (.*)", code)) <= set(done.stdout.splitlines())


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path):
    folder = shutil.copytree(ROOT / "examples", tmp_path / "examples")
    results = Canvas(str(folder / "results.pdf"))
    results.drawString(72, 720, "Results")
    results.save()
    for block in examples(page):
        if block["file"]:
            (folder / block["file"]).write_text(block["text"], encoding="utf-8")
        elif block["language"] == "python":
            run_python(block["text"], folder)
        else:
            for line in lines(block["text"]):
                folder = run_line(line, folder)


@each_page
def test_each_command_shown_has_the_options_that_it_is_given(page):
    shown = (line for block in blocks(page) if block["language"] == "sh" for line in lines(block["text"]))
    for line in (line for line in shown if line.startswith("calib ")):
        words = shlex.split(line, comments=True)[1:]
        command = typer.main.get_command(app)
        while hasattr(command, "get_command") and not words[0].startswith("-"):
            command = command.get_command(None, words.pop(0))
            assert command is not None, line
        known = {name for option in command.params for name in (*option.opts, *option.secondary_opts)}
        assert {word.partition("=")[0] for word in words if word.startswith("--")} <= known | {"--help"}, line


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text(encoding="utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_each_link_leads_somewhere(page):
    text = BLOCK.sub("", page.read_text(encoding="utf-8"))
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", text):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert not broken


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT).as_posix()})" not in readme] == []
