"""Tables that could be read in two ways: the right value, or a stop whose advice leads to it."""

import unicodedata

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from calib.errors import InputError
from tests.calib.advice import outcomes
from tests.calib.votes.tables import as_array, lines, means, named, panel

GRADES = panel(6, 8)
SLIDERS = GRADES * 17 + np.arange(8)
HALF = np.indices(GRADES.shape).sum(axis=0) % 2 == 0
CLIPS = {"a.mp4": 1, "b.mp4": 3, "c.mp4": 4}
ORDERS = ["abc", "cab", "bca", "bac"]
SHOWN = [
    (user, place, f"{clip}.mp4") for user, order in enumerate(ORDERS) for place, clip in enumerate(order)
]
RIGHT = {clip: vote + 0.5 for clip, vote in CLIPS.items()}


@pytest.mark.parametrize(
    ("table", "code"),
    [
        (SLIDERS, -1),
        (GRADES, -1),
        (GRADES, 0),
        (SLIDERS, 0),
        (GRADES, 9),
        (SLIDERS, -9),
        (GRADES, 99),
        (SLIDERS, -99),
    ],
)
@pytest.mark.parametrize("long", [False, True])
def test_a_code_for_no_vote_is_never_averaged_unasked(read, table, code, long):
    rows = named(np.where(HALF, code, table))
    if long:
        votes = (
            [who, row[0], vote] for row in rows[1:] for who, vote in zip(rows[0][1:], row[1:], strict=True)
        )
        rows = [["observer", "clip", "vote"], *votes]
    (first, as_missing), (_, as_vote) = outcomes(read, rows).items()
    assert first.replace("=", " ") == f"--missing {code}"
    assert_array_equal(as_array(as_missing)[:, :, 0], np.where(HALF, np.nan, table))
    assert len(as_vote.value) == table.size


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (GRADES - 3, {}),
        (GRADES - 2, {}),
        (SLIDERS - 40, {}),
        (SLIDERS - 17, {}),
        (GRADES - 1, {"scale": (0, 5)}),
    ],
)
def test_comparisons_differences_and_a_real_zero_are_votes(read, table, options):
    assert_array_equal(as_array(read(named(table), **options))[:, :, 0], table)


@pytest.mark.parametrize("scale", [None, (1, 5)])
def test_the_files_own_means_tell_that_zero_is_no_vote(read, scale):
    header, *rows = named(np.where(HALF, 0, GRADES))
    stated = np.nanmean(np.where(HALF, np.nan, GRADES), axis=1)
    votes = read(
        [[*header, "MOS"], *([*row, mos] for row, mos in zip(rows, stated, strict=True))], scale=scale
    )
    assert list(means(votes).values()) == stated.tolist()
    assert "0 is taken as no vote in 24 cells" in " ".join(votes.notes)


def test_means_that_the_votes_do_not_give_stop_the_reading(read):
    table = "clip,P1,P2,P3,MOS\na,1,2,3,2.00\nb,3,4,5,4.50\n"
    with pytest.raises(InputError, match="in 1 of 2 rows, the file's own 'MOS'"):
        read(table)
    (votes,) = outcomes(read, table).values()
    assert means(votes) == means(read(table.replace("4.50", "4.00"))) == {"a": 2, "b": 4}


@pytest.mark.parametrize(
    "text",
    [
        "src,video_name,MOS,CI\na,a1,1.5,0.2\na,a2,2.5,0.3\n",
        "Test,Scene,HRC,PooledMOS,PooledSTD\n1,1,1,1.69,0.74\n1,1,2,1.57,0.68\n",
        "Scene,HRC,DMOS,ModelA,Other\n1,1,2.3,2.449,86.889\n1,2,2.2,2.338,83.223\n",
    ],
)
def test_means_and_models_scores_are_not_taken_for_observers(read, text):
    with pytest.raises(InputError, match="not the observers' votes"):
        read(text)


@pytest.mark.parametrize("heading", ["stimuli_ID", "video_no", "presentation", "clip index"])
def test_the_place_in_a_playlist_does_not_split_a_stimulus(read, heading):
    rows = [[user, place, clip, CLIPS[clip] + user % 2] for user, place, clip in SHOWN]
    votes = read([["user_ID", heading, "file", "rating"], *rows])
    assert means(votes) == RIGHT
    assert "place in each playlist" in votes.notes[0]
    twice = read([["user_ID", heading, "file", "rating"], *rows, *([u, p + 3, c, v] for u, p, c, v in rows)])
    assert (means(twice), twice.repetitions) == (RIGHT, 2)


def test_a_number_that_every_observer_shares_does_tell_stimuli_apart(read):
    rows = [[user, number, name, number] for user in "PQ" for name in "xy" for number in (1, 2)]
    assert len(read([["user", "clip_id", "video", "vote"], *rows]).stimuli) == 4


@pytest.mark.parametrize(("heading", "columns"), [("src", "2"), ("video", "2+3")])
def test_a_place_beside_what_may_be_only_a_source_is_ambiguous(read, heading, columns):
    rows = [["user", "item", heading, "vote"], *([u, p, c[0], CLIPS[c] + u % 2] for u, p, c in SHOWN)]
    found = outcomes(read, rows)
    assert means(found["--ignore 2"]) == {"a": 1.5, "b": 3.5, "c": 4.5}
    assert len(found[f"--columns stimulus={columns}"].stimuli) == 9


@pytest.mark.parametrize("options", [{}, {"ignore": ["5"]}, {"ignore": ["SOS"]}, {"ignore": ["#5"]}])
def test_the_deviation_of_scores_is_no_observer(read, options):
    rows = "file,src,hrc,MOS,SOS,1,2,3,4,5,6\n"
    rows += "c1,s1,h1,1.500,0.548,1,2,1,2,2,1\nc2,s1,h2,3.000,0.632,3,3,2,4,3,3\n"
    votes = read(rows, **options)
    assert (len(votes.observers), means(votes)) == (6, {"c1": 1.5, "c2": 3.0})


@pytest.mark.parametrize(("heading", "advice"), [("spread", "--ignore spread"), ("± x", '--ignore "#2"')])
def test_advice_names_a_column_so_that_no_numbered_observer_is_taken_for_it(read, heading, advice):
    with pytest.raises(InputError) as refused:
        read(
            rows := [["clip", heading, *range(1, 9)], *([row[0], 0.5, *row[1:]] for row in named(GRADES)[1:])]
        )
    assert advice in str(refused.value)
    assert_array_equal(as_array(outcomes(read, rows)[advice])[:, :, 0], GRADES)


def test_a_counter_of_votes_is_not_the_vote(read):
    rows = [[n, user, clip, CLIPS[clip] + user % 2] for n, (user, _, clip) in enumerate(SHOWN, 1)]
    assert means(read([["vote_id", "user_number", "src", "vote"], *rows])) == RIGHT
    both = outcomes(read, [["score", "user", "src", "vote"], *rows])
    assert list(both) == ["--columns vote=1", "--columns vote=4"]
    assert means(both["--columns vote=4"]) == RIGHT


@pytest.mark.parametrize("other", ["CAFÉ", unicodedata.normalize("NFD", "Café"), "Café\u200b"])
def test_a_source_or_condition_in_two_spellings_is_one(read, other):
    votes = read(f"source,hrc,P1,P2\nCafé,QP 22,5,4\n{other},qp 32,3,2\nlake,qp  22,4,4\n")
    assert [(each.source, each.condition) for each in votes.stimuli] == [
        ("Café", "QP 22"),
        ("Café", "qp 32"),
        ("lake", "QP 22"),
    ]
    assert len(votes.notes) == 2


BY_DEVICE = [
    ["user", "clip", "device", "vote"],
    *(
        [user, clip, device, CLIPS[clip] + more]
        for user, _, clip in SHOWN
        for more, device in enumerate(("TV", "7"))
    ),
]


def test_where_keeps_the_rows_with_any_of_a_columns_values_and_all_columns_must_agree(read):
    assert means(outcomes(read, BY_DEVICE)["--where device=TV"]) == CLIPS
    assert means(read(BY_DEVICE, where={"DEVICE": "7.0", "2": ["a.mp4", "B.MP4"]})) == {
        "a.mp4": 2,
        "b.mp4": 4,
    }
    assert list(outcomes(read, BY_DEVICE, where={"device": "phone"})) == [
        "--where device=TV",
        "--where device=7",
    ]
    with pytest.raises(InputError, match="no column 'room' for --where"):
        read(BY_DEVICE, where={"room": "1"})
    with pytest.raises(InputError, match="line 26: this row has 2 cells"):
        read(lines(BY_DEVICE) + "3,a.mp4", where={"device": "TV"})


def test_where_chooses_rows_of_a_wide_table_and_its_column_is_no_observer(read):
    votes = read("clip,day,Ann,Bo\na,1,1,2\na,2,5,5\nb,1,3,4\n", where={"day": "1"})
    assert (means(votes), votes.observers) == ({"a": 1.5, "b": 3.5}, ("Ann", "Bo"))


def test_many_names_under_an_unknown_heading_are_not_repetitions(read):
    rows = [[user, "AB"[n % 2], f"take {n}", 1 + n % 5] for user in range(5) for n in range(8)]
    assert len(outcomes(read, [["user", "src", "vi", "vote"], *rows])["--columns condition=3"].stimuli) == 8


@pytest.mark.parametrize(("heading", "step"), [("time (s)", 5), ("time (ms)", 5000), ("time_ms", 5000)])
def test_times_are_converted_from_the_unit_in_their_heading(read, heading, step):
    rows = [["user", "clip", heading, "vote"], *(["P1", "a", n * step, 10 * n + 10] for n in range(4))]
    assert means(read(rows, method="sscqe")) == {"a, 0 s": 15, "a, 10 s": 35}
    rows[0][2] = "time (frames)"
    with pytest.raises(InputError, match="'frames' is not a unit of time"):
        read(rows, method="sscqe")


def test_an_observer_without_a_heading_is_not_dropped_in_silence(read):
    with pytest.raises(InputError, match="column 2: this column has no heading"):
        read(named(GRADES, observers=["", *range(2, 9)]))


def test_a_code_among_the_references_votes_is_noticed(read):
    text = "observer,clip,reference,test\na,x,80,60\nb,x,-1,54\nc,x,70,50\n"
    assert outcomes(read, text)["--missing -1"].value.tolist() == [60, 50, 80, 70]


def test_a_title_or_a_heading_is_not_the_mark_before_the_observers(read):
    assert read([["", "Raw scores", *[""] * 7], *named(GRADES)]).observers[0] == "P01"
    long = "subject,clip,raw scores,age\nP1,a,3,30\nP2,a,4,40\n"
    assert means(read(long, columns={"vote": "3"})) == {"a": 3.5}


def test_a_question_in_two_spellings_is_one(read):
    assert means(read("user,clip,question,vote\nP1,a,ACR,3\nP2,a,acr,4\n")) == {"a": 3.5}
