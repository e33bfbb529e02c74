"""The README and the tutorial, followed line by line; and every link, command and option in the manual."""

import re
import shlex
import shutil
import subprocess
import sys

import pytest
import typer
from reportlab.pdfgen.canvas import Canvas

from calib.cli import app
from tests.calib.runs.ways import WAYS, lay_out
from tests.support import ROOT, run_calib

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:<!-- file: (?P<file>\S+) -->\n)?```(?P<language>\w*)\n(?P<text>.*?)```", re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page):
    return list(BLOCK.finditer(page.read_text(encoding="utf-8")))


def commands(text):
    return [line for line in text.replace("\\\n", "").splitlines() if line.startswith("calib ")]


def run_line(line, folder, stdin=""):
    stated = re.search(r"# exit status (\d)", line)
    done = run_calib(*shlex.split(line, comments=True)[1:], cwd=folder, stdin=stdin)
    assert done.returncode == (int(stated[1]) if stated else 0), f"{line}\n{done.stdout}{done.stderr}"
    return done.stdout


def run_python(code, folder):
    """A comment after `print` states a line that it prints."""
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=folder, capture_output=True, encoding="utf-8", timeout=180
    )
    assert done.returncode == 0, done.stderr
    assert set(re.findall(r"print\(.*\)  # (.*)", code)) <= set(done.stdout.splitlines())


@pytest.fixture
def folder(tmp_path):
    results = Canvas(str(tmp_path / "results.pdf"))
    results.drawString(72, 720, "Results")
    results.save()
    return tmp_path


def test_the_tutorial_ends_in_a_report_that_verifies(folder):
    printed = []
    for block in blocks(ROOT / "docs/tutorial.md"):
        if block["file"]:
            (folder / block["file"]).write_text(block["text"], encoding="utf-8")
        elif block["language"] == "python":
            run_python(block["text"], folder)
        else:
            printed += [run_line(line, folder) for line in commands(block["text"])]
    assert "INCOMPLETE" in printed[2]
    assert "PASS (SIMULATED)" in printed[3]
    assert "both.pdf" in printed[-1]


def test_the_readmes_commands_run_with_stand_ins_for_the_meter_and_the_people(folder):
    files = {block["file"]: block["text"] for block in blocks(ROOT / "docs/tutorial.md") if block["file"]}
    stand_ins = {
        "pr655:/dev/ttyUSB0": "simulated --unattended --quick",
        "--observer P01 --out panel/P01": "--import charts.csv --out panel",
    }
    first, *rest = [line for block in blocks(ROOT / "README.md") for line in commands(block["text"])]
    run_line(first, folder)
    assert (folder / "lab.toml").exists()
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    for line in rest:
        for real, stand_in in stand_ins.items():
            line = line.replace(real, stand_in)
        run_line(line, folder)
    assert (folder / "both.pdf").exists()


@pytest.mark.parametrize("page", ["api.md", "development.md"])
def test_python_examples_run(page, tmp_path):
    lay_out(tmp_path, WAYS["check"])
    shutil.copy(ROOT / "examples/screening/charts.csv", tmp_path)
    examples = [block["text"] for block in blocks(ROOT / "docs" / page) if block["language"] == "python"]
    assert examples
    for code in examples:
        run_python(code, tmp_path)


@each_page
def test_each_command_shown_has_the_options_that_it_is_given(page):
    for line in (line for block in blocks(page) for line in commands(block["text"])):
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
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
