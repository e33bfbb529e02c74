import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_array_equal

from calib.errors import InputError
from calib.votes import analyse, read_votes
from tests.calib.votes.tables import as_array, lines, named, panel

TABLE = panel(8, 6)
WIDE, BARE = named(TABLE), TABLE.tolist()
LONG = [[f"P{o + 1:02}", f"clip{s + 1}", TABLE[s, o]] for s in range(8) for o in range(6)]
PEOPLE = ["Ada", "Bo", "Cy", "Di", "Ed", "Flo"]


def turned(rows):
    return list(zip(*rows, strict=True))


SAME_VOTES = {
    "wide": (WIDE, {}),
    "bare": (BARE, {}),
    "spaces": (lines(BARE, "  "), {}),
    "header only": ([row[1:] for row in WIDE], {}),
    "names only": (WIDE[1:], {}),
    "empty corner": (named(TABLE, "", PEOPLE), {}),
    "no corner": ([WIDE[0][1:], *WIDE[1:]], {}),
    "two-way corner": (named(TABLE, "video/subject"), {}),
    "numbered observers": (named(TABLE, observers=[1, 2, 3, 4, 5, 6]), {}),
    "numeric ids": ([[201, 202, 203, 305, 306, 104], *BARE], {}),
    "data frame": ([["", *range(6)], *([n, *row] for n, row in enumerate(BARE))], {}),
    "index column": ([[n - 1 if n else "", *row] for n, row in enumerate(WIDE)], {}),
    "observers in rows": (turned(named(TABLE, "subject")), {}),
    "turned, by names": (turned(named(TABLE, "", PEOPLE)), {}),
    "turned, with ages": (
        [[*row, 30 if n else "Age"] for n, row in enumerate(turned(named(TABLE, "subject")))],
        {},
    ),
    "turned, bare": (turned(BARE), {"layout": "observers-in-rows"}),
    "dat": (lines(turned(BARE), " "), {"name": "R1.DAT"}),
    "summaries": (
        [
            *(
                [*row, round(sum(row[1:]) / 6, 2) if n else "MOS", 0.5 if n else "Std dev"]
                for n, row in enumerate(WIDE)
            ),
            ["Mean", *[3.5] * 6, "", ""],
        ],
        {},
    ),
    "summaries among names": (
        [
            ["clip", *PEOPLE, "Mean opinion score", "N", "Min", "Max", "CI 95 low"],
            *([*row, round(sum(row[1:]) / 6, 2), 6, min(row[1:]), max(row[1:]), 3] for row in WIDE[1:]),
        ],
        {},
    ),
    "turned, with summaries": (
        [
            *turned(named(TABLE, "subject")),
            ["Mean score", *TABLE.mean(1)],
            ["Max", *TABLE.max(1)],
            ["N", *[6] * 8],
        ],
        {},
    ),
    "Max and Min vote": (named(TABLE, observers=[*PEOPLE[:4], "Min", "Max"]), {}),
    "observer T": (named(TABLE, observers=list("OPQRST")), {}),
    "initials": (named(TABLE, observers=["AB", "OS", "JM", "SD", "KL", "RW"]), {}),
    "numbers in brackets": (named(TABLE, observers=[f"Observer ({n})" for n in range(6)]), {}),
    "clips in standard definition": ([WIDE[0], ["sd_low", *BARE[0]], *WIDE[2:]], {}),
    "VQEG's sheet": (
        [
            ["Experiment", "SRC Num", "HRC Num", "File", *range(1, 7)],
            *(["mm2", n // 4, n % 4, *row] for n, row in enumerate(WIDE[1:])),
        ],
        {},
    ),
    "long, vague heading": ([["subject", "pvs", "MOS"], *LONG], {}),
    "long, with a total": (
        [["clip", "subject", "vote"], *([s, o, v] for o, s, v in LONG), ["Total", "", 9]],
        {},
    ),
    "long, training session": (
        [["user", "clip", "vote", "session"], ["P01", "clip1", 5, "Training"], *([*row, 1] for row in LONG)],
        {},
    ),
    "long, 7 and 7.0": (
        [["user", "clip", "vote"], *([o[-1] + ".0" * (s > "clip4"), s, v] for o, s, v in LONG)],
        {},
    ),
    "preamble": ([["Test 4"], ["Date:", "2024-05-06"], [], *WIDE], {}),
    "offset": ([["", *row] for row in WIDE], {}),
    "repeated header": ([*WIDE[:4], [], WIDE[0], *WIDE[4:]], {}),
    "training by name": ([WIDE[0], ["Training 1", *[5] * 6], *WIDE[1:]], {}),
    "training by count": ([[5] * 6, [1] * 6, *BARE], {"training": [2]}),
    "european": (lines(WIDE, ";").replace(";3", ";3,0").encode("utf-16"), {}),
    "long": ([["Subject ID", "PVS", "Score (1-5)"], *LONG], {}),
    "long, with extras": (
        [["user", "video_name", "rating", "time"], *([*row, n] for n, row in enumerate(LONG))],
        {},
    ),
    "long, with training": (
        [
            ["observer", "file", "vote", "phase"],
            ["P01", "clip1", 9, "Training"],
            *([*row, "test"] for row in LONG),
        ],
        {"scale": (1, 5)},
    ),
    "long, training by count": (
        [["observer", "file", "vote"], *([f"P0{n}", "x", 5] for n in range(1, 7)), *LONG],
        {"training": [1]},
    ),
    "long, own headings": (
        [["Wer", "Was", "Note"], *LONG],
        {"columns": {"observer": "wer", "stimulus": "Was", "vote": "3"}},
    ),
    "long, no header": (LONG, {"columns": {"observer": "1", "stimulus": "2", "vote": "3"}}),
    "long, mixed case": ([["observer", "clip", "vote"], *LONG[:-1], ["p06", "CLIP8", TABLE[-1, -1]]], {}),
}


@pytest.mark.parametrize("form", SAME_VOTES)
def test_every_layout_gives_the_same_votes(read, form):
    content, options = SAME_VOTES[form]
    assert_array_equal(as_array(read(content, **options)), TABLE[:, :, None])


def test_a_workbook_may_leave_cells_empty_and_names_a_bad_one_as_the_sheet_does(tmp_path):
    book = openpyxl.Workbook()
    for row in WIDE:
        book.active.append(row)
    book.active["G3"] = None
    book.active["C4"] = 9
    book.save(path := tmp_path / "votes.xlsx")
    assert np.argwhere(np.isnan(as_array(read_votes(path, scale=(1, 9))))).tolist() == [[1, 5, 0]]
    with pytest.raises(InputError, match=r"row 4, column C: the vote 9"):
        read_votes(path, scale=(1, 5))


def test_missing_votes_in_any_spelling(read):
    votes = read("clip,a,b,c,d,e,f\nx,,NaN,n/a,-,99,-2\n", missing=["99"])
    assert (votes.value.tolist(), len(votes.observers)) == ([-2], 6)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (lines(BARE) + ",\n" + lines((6 - TABLE).tolist()), {}),
        (lines(BARE, ";") + ",\n" + lines((6 - TABLE).tolist(), ";"), {}),
        (lines(BARE, ";") + ";\n" + lines((6 - TABLE).tolist(), ";"), {}),
        (lines(BARE) + ",,\n" + lines((6 - TABLE).tolist()), {}),
        (lines(BARE) + ",,,,,\n" + lines((6 - TABLE).tolist()), {"repetitions": 2}),
        ([*WIDE, *named(6 - TABLE)[1:]], {}),
        ([["observer", "clip", "vote"], *LONG, *([o, s, 6 - v] for o, s, v in LONG)], {}),
    ],
)
def test_repetitions(read, content, options):
    assert_array_equal(as_array(read(content, **options)), np.stack([TABLE, 6 - TABLE], axis=2))


def test_a_repetition_column_keeps_votes_in_their_presentation(read):
    votes = read("observer,clip,rep,vote\na,x,1,1\na,x,2,2\nb,x,2,3\n")
    assert_array_equal(as_array(votes), [[[1, 2], [np.nan, 3]]])


def test_columns_that_tell_stimuli_or_observers_apart_are_not_lost(read):
    votes = read("lab,subject,video,bitrate,score\nA,1,park,500,2\nA,1,park,900,4\nB,1,park,500,3\n")
    assert [each.id for each in votes.stimuli] == ["park/500", "park/900"]
    assert votes.observers == ("1/A", "1/B")


AMBIGUOUS = {
    "ids or votes across": (
        [[1, 2, 3, 4, 5], *(row[:5] for row in BARE)],
        "--header or --no-header",
        {"header": True},
    ),
    "ids or votes down": ([[n + 1, *row] for n, row in enumerate(BARE)], "--labels 1", {"labels": 1}),
    "which way round": (turned(BARE), "--layout observers-in-rows", {"layout": "observers-in-rows"}),
    "blank line": ([*BARE, [], *BARE], "--repetitions 2", {"repetitions": 2}),
    "odd column": (
        [[*row, 3 if n else "gain"] for n, row in enumerate(WIDE)],
        "--ignore 8",
        {"ignore": ["8"]},
    ),
    "odd column that votes": (
        [[*row, 3 if n else "Zoe"] for n, row in enumerate(WIDE)],
        "--labels 1",
        {"labels": 1},
    ),
    "a mean in another language": (
        [[*row, round(np.mean(row[1:])) if n else "Media"] for n, row in enumerate(WIDE)],
        "--ignore 8",
        {"ignore": ["8"]},
    ),
    "long in words": (LONG, "--columns", {"columns": {"observer": "1", "stimulus": "2", "vote": "3"}}),
    "long in numbers": (
        [[o + 1, s + 1, TABLE[s, o]] for s in range(8) for o in range(6)],
        "--columns",
        {"columns": {"observer": "1", "stimulus": "2", "vote": "3"}},
    ),
    "two votes": (
        [["user", "clip", "score", "rating"], *([*row, 1] for row in LONG)],
        "--columns vote=3",
        {"columns": {"vote": "3"}},
    ),
    "hidden condition": (
        [["user", "clip", "vote", "gamma"], *([*row, g] for g in "ab" for row in LONG)],
        "condition=4",
        {"columns": {"condition": "4"}},
    ),
    "samples": (
        [["user", "clip", "vote", "time"], *([*row, t] for t in range(20) for row in LONG)],
        "--method sscqe",
        {"method": "sscqe"},
    ),
}


@pytest.mark.parametrize("doubt", AMBIGUOUS)
def test_an_ambiguous_layout_names_the_option_that_settles_it(read, doubt):
    content, option, settled = AMBIGUOUS[doubt]
    with pytest.raises(InputError, match=f"ambiguous.*{option}"):
        read(content)
    assert read(content, **settled).value.max() == 5


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (
            "clip,a,b\nx,1,2\ny,3,6\n",
            {"scale": (1, 5)},
            "line 3, column 3: the vote 6 .* off the scale of 1 to 5",
        ),
        ("clip,a,b\nx,-10,2\n", {"scale": (0, 100)}, "--scale=-100:100"),
        ("1,2,3\n4,x,5\n1,2,3\n", {}, "line 2, column 2: 'x' is not a number"),
        ("o,2,3\n4,4,5\n1,2,3\n", {"header": False}, "line 1, column 1"),
        ("1,2,3\n4,5,5\n1,2", {}, "line 3: this row has 2 cells"),
        ("clip,a,b\nx,1,2\ny,3,5,4\n", {}, "column 4|line 3"),
        ("user,clip,vote\na,x,3,5\n", {}, "line 2: this row has 4 cells"),
        ("1,2,2\n5,5,4\n,\n1,2,2\n", {}, "line 3: .* 2 and 1 rows"),
        ("user,clip,rep,vote\na,x,1,3\na,x,1,4\n", {}, "line 3: this observer has already voted"),
        ("user,clip,vote,training\na,x,3,perhaps\n", {}, "line 2, column 4"),
        ("clip,score\nx,3\n", {}, "hold the observer"),
        ("clip,a,b\nx,,\n", {}, "no votes"),
        ("Dear colleague,\nhere are the votes.\n", {}, "votes"),
        ("subject,sitting,1A,1B\na,1,3,4\n", {}, "--key"),
        ("clip,a,b,c\nx,1,2,-9999\ny,3,5,4\n", {}, "line 2, column 4: .*--missing=-9999"),
        ("clip,a,b,c\nx,1,99,2\ny,3,5,4\n", {}, "line 2, column 3: .*--missing=99"),
        (WIDE, {"ignore": ["nobody"]}, "no column 'nobody'"),
        (WIDE, {"layout": "diagonal"}, "--layout one of"),
        (WIDE, {"reference": "orig*"}, "matches no stimulus"),
        (WIDE, {"reference": "clip[12]"}, "'clip3' has no reference"),
    ],
)
def test_a_bad_file_is_explained(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_a_slip_of_the_finger_is_refused_even_with_no_scale(read):
    table = TABLE.copy()
    table[2, 1] = 44
    with pytest.raises(InputError, match="line 4, column 3: 44 is off the scale of 1 to 5"):
        read(named(table))
    assert not read(WIDE).notes


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (
            "src,hrc,a,b\npark,hrc00,5,4\npark,hrc01,3,1\nsea,hrc00,4,4\nsea,hrc01,5,3\n",
            {"reference": "HRC00"},
        ),
        ("clip,a,b\npark_ref,5,4\npark_q1,3,1\nsea_ref,4,4\nsea_q1,5,3\n", {"reference": "*_ref"}),
        ("clip,reference,a,b\nw,w,5,4\nx,w,3,1\ny,,4,4\nz,y,5,3\n", {}),
        ("clip,source,is_reference,a,b\nw,p,1,5,4\nx,p,0,3,1\ny,s,1,4,4\nz,s,0,5,3\n", {}),
    ],
)
def test_hidden_references(read, content, options):
    assert_array_equal(analyse(read(content, **options)).differences.before.mean, [np.nan, 2.5, np.nan, 0])


def test_a_distortion_in_words_is_a_condition(read):
    first, _ = read("source,distortion,a,b\npark,blur,1,2\npark,noise,3,4\n").stimuli
    assert (first.id, first.condition, first.distortion) == ("park/blur", "blur", None)


def test_a_dscqs_row_holds_both_votes(read):
    result = analyse(read("observer,clip,reference,test\na,x,80,60\nb,x,50,54\nc,x,,10\n", scale=(0, 100)))
    assert (result.votes.method, result.votes.value.tolist()) == ("dscqs", [20, -4])


def test_a_table_of_stimuli_adds_distortions_and_references(read, tmp_path):
    (path := tmp_path / "stimuli.csv").write_text("Stimulus;Distortion;Reference\nCLIP2;1,5;clip1\n")
    second = read(WIDE, stimuli=path).stimuli[1]
    assert (second.distortion, second.reference) == (1.5, "clip1")
    path.write_text("stimulus,distortion\nclip99,1\n")
    with pytest.raises(InputError, match="none of these is among 'clip1'"):
        read(WIDE, stimuli=path)
    path.write_text("stimulus,distortion\n")
    with pytest.raises(InputError, match="no stimuli under these headings"):
        read(WIDE, stimuli=path)


def test_an_accent_is_the_same_whether_composed_or_not(read, tmp_path):
    (path := tmp_path / "stimuli.csv").write_text("stimulus,distortion\ncafe\u0301,2\n", encoding="utf-8")
    votes = read("user,clip,vote\nZo\u00eb,caf\u00e9,1\nZoe\u0308,cafe\u0301,2\n", stimuli=path)
    assert (len(votes.observers), [each.distortion for each in votes.stimuli]) == (1, [2])


def test_a_named_column_among_numbered_ones_is_a_voter_only_if_the_lab_says_so(read):
    rows = [[*row, 6 - row[1] if n else "guest"] for n, row in enumerate(WIDE)]
    with pytest.raises(InputError, match=r"'guest' is unlike the other headings.* --labels 1 if it does"):
        read(rows)
    assert read(rows, labels=1).observers[-1] == "guest"


def test_99_is_a_vote_among_votes_out_of_100(read):
    assert read("clip,a,b,c\nx,10,99,20\ny,30,50,40\n").value.max() == 99


@pytest.mark.parametrize("start", [0, 0.5])
@pytest.mark.parametrize("form", ["long", "wide"])
def test_continuous_samples_are_averaged_over_ten_seconds(read, form, start):
    samples = [(clip, start + n / 2, float(n)) for clip in "xy" for n in range(40)]
    if form == "wide":
        rows = [["sequence", "time (s)", "a", "b"], *([clip, t, v, v + 1] for clip, t, v in samples)]
    else:
        rows = [
            ["sequence", "time", "observer", "vote"],
            *([c, t, o, v + n] for c, t, v in samples for n, o in enumerate("ab")),
        ]
    votes = read(rows, method="sscqe")
    assert [(each.id, each.configuration) for each in votes.stimuli][1:3] == [
        ("x, 10 s", "x"),
        ("y, 0 s", "y"),
    ]
    assert as_array(votes)[:, :, 0].tolist() == [[9.5, 10.5], [29.5, 30.5]] * 2
