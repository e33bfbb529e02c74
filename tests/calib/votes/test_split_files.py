"""Votes that are spread over several files or sheets, and stimuli that are spread over several columns."""

from itertools import combinations, product

import pytest

from calib.errors import InputError
from calib.votes import read_votes
from tests.calib.advice import advised, outcomes
from tests.calib.studies import Study
from tests.calib.votes.tables import lines, means, xls
from tests.calib.votes.test_unfit_votes import pages

CLIPS = ("mill_qp24", "mill_qp32", "ferry_qp24", "ferry_qp40")
SHEETS = {"kim": (5, 3, 4.5, 1), "lee": (4, 3, 4, 2), "max": (4, 4, 3, 2)}
MEANS = dict(zip(CLIPS, (4.33, 3.33, 3.83, 1.67), strict=True))


def listed(name):
    return [list(row) for row in zip(CLIPS, SHEETS[name], strict=True)]


def saved(folder, text_of, file="{}.csv"):
    for name in SHEETS:
        path = folder / file.format(name)
        path.parent.mkdir(exist_ok=True)
        path.write_text(text_of(name))
    return [folder / file.format(name) for name in SHEETS]


@pytest.mark.parametrize(
    "text_of",
    [
        lambda name: lines([["clip", "rating"], *listed(name)]),
        lambda name: lines(listed(name)[:: -1 if name == "lee" else 1]),
        lambda name: lines([["video", name], *listed(name)], ";").replace(".", ","),
        lambda name: lines([["clip", "vote"], *listed(name), ["Mean", 3.25]]),
        lambda name: lines(
            [["pvs", "grade", "remark"][: 2 + (name == "lee")], *([*row, ""] for row in listed(name))]
        ),
        lambda name: lines([CLIPS, SHEETS[name]]),
        lambda name: lines(row[:: -1 if name == "max" else 1] for row in [["Clip", "Vote"], *listed(name)]),
        lambda name: "A test\n" + lines([["clip", "score", "ms"], *([*row, 900] for row in listed(name))]),
        lambda name: lines([["observer", "clip", "vote"], *([name, *row] for row in listed(name))]),
        lambda name: lines([["observer", *CLIPS], [name, *SHEETS[name]]]),
    ],
)
def test_each_file_is_an_observer(text_of, tmp_path):
    files = saved(tmp_path, text_of)
    for votes in (read_votes(files), read_votes(tmp_path)):
        assert (votes.observers, means(votes)) == (tuple(SHEETS), MEANS)


def test_so_is_each_folder_and_each_sheet_but_not_each_sitting(tmp_path, read):
    def text_of(name):
        return lines([["clip", "vote"], *listed(name)])

    assert read_votes(saved(tmp_path, text_of, "{}/votes.csv")).observers == tuple(SHEETS)
    sittings = read_votes(
        [*saved(tmp_path, text_of, "{}_session1.csv"), *saved(tmp_path, text_of, "{}-run2.csv")]
    )
    assert (sittings.observers, sittings.repetitions) == (tuple(SHEETS), 2)
    book = read(xls(**{name: [["clip", "vote"], *listed(name)] for name in SHEETS}), "votes.xls")
    assert (book.observers, means(book)) == (tuple(SHEETS), MEANS)


def test_files_that_all_call_their_observer_1_are_not_taken_for_one_person(tmp_path):
    files = saved(
        tmp_path, lambda name: lines([["user", "clip", "vote"], *([1, *row] for row in listed(name))])
    )
    assert outcomes(advised(read_votes), files)["--ignore 1"].observers == tuple(SHEETS)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "clip,vote\nmill_qp24,5\nmill_qp32,55\n",
            r"lee.csv, line 3, column 2: the vote 55 .* off the scale",
        ),
        ("clip,vote\nmill_qp24,4,5\n", "lee.csv, line 2: this row has 3 cells"),
        ("clip,vote,qp\nmill_qp24,4,24\n", "lee.csv: its headings are"),
        ("clip,vote\n", "lee.csv: there are no votes in it"),
    ],
)
def test_a_fault_is_named_by_its_own_file_and_line(text, message, tmp_path):
    files = saved(tmp_path, lambda name: text if name == "lee" else lines([["clip", "vote"], *listed(name)]))
    with pytest.raises(InputError, match=message):
        read_votes(files, scale=(1, 5))


def test_the_report_does_not_show_the_names_of_the_files(tmp_path):
    study = Study(tmp_path)
    saved(tmp_path, lambda name: lines([["clip", "vote"], *listed(name)]), "sheets/{}.csv")
    result = study.run("votes sheets --method acr --out o")
    assert ([each["id"] for each in result["observers"]], result["file"]) == ([*SHEETS], "3 files of votes")
    assert "kim" not in pages(tmp_path / "o/report.pdf")


def comparisons(*headings):
    """The higher step wins, and then oak."""
    sides = list(product(("fir", "oak"), (1, 2, 3)))
    rows = [
        [observer, "mill", *a, *b, "right" if b[::-1] > a[::-1] else "left"]
        for observer in ("P1", "P2", "P3")
        for a, b in combinations(sides, 2)
    ]
    return [["observer", "scene", *headings, "picked"], *rows]


WON = {"fir/1": 0, "oak/1": 0.2, "fir/2": 0.4, "oak/2": 0.6, "fir/3": 0.8, "oak/3": 1}


@pytest.mark.parametrize(
    "headings",
    [
        ("codec1", "step1", "codec2", "step2"),
        ("left_codec", "left_qp", "right_codec", "right_qp"),
        ("clipA", "rateA", "clipB", "rateB"),
    ],
)
def test_a_side_in_two_columns_is_asked_about_and_then_joined(headings, read):
    way = "--columns a={}+{},b={}+{}".format(*headings)
    assert means(outcomes(read, comparisons(*headings))[way]) == WON
    assert means(outcomes(read, comparisons(*headings), columns={"a": "3", "b": "5"})[way]) == WON
