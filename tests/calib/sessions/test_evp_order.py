"""The rules of BT.2095, checked on the key as it is written."""

import json
from collections import Counter
from itertools import pairwise

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from calib.errors import InputError
from calib.sessions.evp.order import make_plan
from calib.sessions.plan import ListedClip
from calib.sessions.planning.clip_list import read_clip_list
from calib.sessions.planning.items import MAKERS
from calib.votes import read_votes
from calib.votes.evp.key import key_json, plan_id, read_key
from calib.votes.evp.typed import blank_table
from tests.calib.votes.tables import lines
from tests.support import ROOT

designs = st.lists(st.lists(st.integers(0, 30), min_size=2, max_size=24), min_size=1, max_size=9)
seeds = st.integers(0, 2**32)
SMALL = [[1, 2, 3, 4], [2, 3, 5, 8], [1, 1, 6, 7]]


def clips_of(design):
    return [
        ListedClip(f"s{source}c{n}", f"s{source}", quality=each)
        for source, qualities in enumerate(design)
        for n, each in enumerate(qualities)
    ]


def cells_of(design):
    return MAKERS["cells"](clips_of(design))


def possible(cells):
    most = max(Counter(cell.source for cell in cells).values())
    return len(cells) >= 4 and 2 * most <= len(cells) + 1 and len({cell.quality for cell in cells}) > 1


def clips(cell):
    return frozenset((cell["a"]["clip"], cell["b"]["clip"]))


def quality(cell):
    return (cell["a"]["quality"] + cell["b"]["quality"]) / 2


@settings(max_examples=200)
@given(designs, seeds)
def test_a_design_obeys_every_rule_or_is_refused_because_it_cannot(design, seed):
    cells = cells_of(design)
    if not possible(cells):
        with pytest.raises(InputError, match=r"twice running|two middling|same expected quality"):
            make_plan(clips_of(design), seed)
        return
    training, *sittings = (each["cells"] for each in key_json(make_plan(clips_of(design), seed))["sittings"])
    tests = [cell for sitting in sittings for cell in sitting[4:]]
    assert Counter(map(clips, tests)) == Counter(frozenset(cell.clips) for cell in cells)
    assert len(frozenset().union(*map(clips, tests))) == sum(map(len, design))
    assert len(training) in (5, 6)
    assert (len(sittings) - 1) * 28 < len(cells)
    for shown in (training, *sittings):
        assert 36.5 * len(shown) <= 20 * 60
        assert [cell["vote"] for cell in shown] == list(range(1, len(shown) + 1))
        assert all(len(clips(cell)) == 2 for cell in shown)
        assert all(clip.startswith(cell["source"] + "c") for cell in shown for clip in clips(cell))
        assert all(a["source"] != b["source"] and not clips(a) & clips(b) for a, b in pairwise(shown))
    for sitting in sittings:
        assert [cell["purpose"] for cell in sitting] == ["stabilising"] * 4 + ["test"] * (len(sitting) - 4)
        opening = sorted(map(quality, sitting[:4]))
        assert (opening[0], opening[3]) == (min(map(quality, tests)), max(map(quality, tests)))
        assert len(set(map(clips, sitting[:4]))) == 4
        runs = [sitting[start : start + len(training)] for start in range(len(sitting))]
        assert list(map(clips, training)) not in [list(map(clips, run)) for run in runs]


def test_the_middling_cells_are_the_middle_of_the_ranking():
    plan = make_plan(clips_of([[n, n] for n in range(10)]), 0)
    assert sorted(shown.cell.a.quality for shown in plan.sittings["1"][:4]) == [0, 4, 5, 9]


@pytest.mark.parametrize(("cells", "sizes"), [(28, [32]), (29, [18, 19]), (56, [32, 32]), (57, [23] * 3)])
def test_sittings_are_as_few_and_as_even_as_twenty_minutes_allow(cells, sizes):
    plan = make_plan(clips_of([[n, n] for n in range(cells)]), 0)
    assert [len(shown) for shown in plan.sittings.values()][1:] == sizes
    with pytest.raises(InputError, match="20 minutes"):
        make_plan(clips_of([[n, n] for n in range(cells + 1)]), 0, cells + 2)


def test_the_seed_alone_decides_and_neither_side_is_favoured():
    design = [[1, 2, 3, 4]] * 3
    plans = [make_plan(clips_of(design), seed) for seed in range(60)]
    assert make_plan(clips_of(design), 0) == plans[0]
    assert len({plan.sittings["1"] for plan in plans}) == 60
    better_first = [
        shown.cell.a.quality > shown.cell.b.quality for plan in plans for shown in plan.sittings["1"]
    ]
    assert 0.43 < sum(better_first) / len(better_first) < 0.57


def test_a_seed_gives_the_plan_that_it_gave_in_0_1_0():
    assert plan_id(make_plan(read_clip_list(ROOT / "examples/evp/clips.csv"), 7)) == "EVP-8C3A6C"


def opinion(subject, clip):
    return (sum(map(ord, clip)) * 7 + subject * 3) % 11


def filled_sheets(key, subjects):
    """What each subject writes. On cells that must not count, they write something else."""
    return [
        [f"E{subject}", sitting["sitting"], subject]
        + [
            (opinion(subject, cell[side]["clip"]) + (cell["purpose"] != "test")) % 11
            for cell in sitting["cells"]
            for side in "ab"
        ]
        for sitting in key["sittings"][1:]
        for subject in range(subjects)
    ]


def write_session(folder, plan, rows):
    (folder / "key.json").write_text(json.dumps(key_json(plan)))
    (folder / "votes.csv").write_bytes(blank_table(plan) + lines(rows).encode())
    return folder / "votes.csv"


@settings(max_examples=30)
@given(designs, seeds, st.integers(1, 4), st.booleans())
def test_planned_votes_survive_the_trip_through_sheets_and_key(
    tmp_path_factory, design, seed, subjects, by_vote
):
    assume(possible(cells := cells_of(design)))
    plan, folder = make_plan(clips_of(design), seed), tmp_path_factory.mktemp("trip")
    sheets = filled_sheets(key_json(plan), subjects)
    path = write_session(folder, plan, sheets)
    if by_vote:
        rows = [[*row[:2], n // 2, *row[n + 1 : n + 3]] for row in sheets for n in range(2, len(row) - 2, 2)]
        path.write_text(lines([["Subject", "Sitting", "Vote", "A", "B"], *reversed(rows)]))
    votes = read_votes(path, key=folder)
    assert read_key(folder) == plan
    assert len(votes.value) == 2 * len(cells) * subjects
    assert len(votes.stimuli) == sum(map(len, design))
    for stimulus, observer, value in zip(votes.stimulus, votes.observer, votes.value, strict=True):
        assert value == opinion(int(votes.observers[observer][1:]), votes.stimuli[stimulus].id)


@pytest.mark.parametrize("sitting", ["01", "1.0", "1e0", "Sitting 1"])
def test_a_sitting_may_be_typed_as_a_spreadsheet_shows_it(tmp_path, sitting):
    plan = make_plan(clips_of(SMALL), 1)
    rows = [[row[0], sitting, *row[2:]] for row in filled_sheets(key_json(plan), 2)]
    assert len(read_votes(write_session(tmp_path, plan, rows), key=tmp_path).value) == 24


def test_a_deleted_column_of_boxes_is_missed(tmp_path):
    plan = make_plan(clips_of(SMALL), 1)
    path = write_session(tmp_path, plan, [row[:-1] for row in filled_sheets(key_json(plan), 2)])
    path.write_bytes(path.read_bytes().replace(b",10B", b""))
    with pytest.raises(InputError, match="no column is headed 10B"):
        read_votes(path, key=tmp_path)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda rows: [rows[0][:-1]], "line 3, column 23: the row stops before vote 10B"),
        (lambda rows: [[*rows[0], 5]], "more cells"),
        (lambda rows: [[*rows[0][:-1], 11]], "off the scale of 0 to 10"),
        (lambda rows: [rows[0], rows[0]], "line 4: .* already on line 3"),
        (lambda rows: [["E0", 2, *rows[0][2:]]], "no sitting '2'"),
    ],
)
def test_slips_in_typing_the_sheets_are_caught(tmp_path, spoil, message):
    plan = make_plan(clips_of(SMALL), 1)
    path = write_session(tmp_path, plan, spoil(filled_sheets(key_json(plan), 2)))
    with pytest.raises(InputError, match=message):
        read_votes(path, key=tmp_path)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda key: key_json(make_plan(clips_of(SMALL), 2)), "belong to plan"),
        (lambda key: key | {"sittings": key["sittings"][::-1]}, "was changed"),
        (lambda key: key | {"format": 2}, "newer calib"),
        (lambda key: [key], "not a key"),
    ],
)
def test_a_wrong_key_is_refused(tmp_path, spoil, message):
    plan = make_plan(clips_of(SMALL), 1)
    path = write_session(tmp_path, plan, filled_sheets(key_json(plan), 2))
    (tmp_path / "key.json").write_text(json.dumps(spoil(key_json(plan))))
    with pytest.raises(InputError, match=message):
        read_votes(path, key=tmp_path)


def test_a_pair_column_overrules_pairing_by_quality(tmp_path):
    (path := tmp_path / "clips.csv").write_text(
        "Source;Clip;Quality;Pair\ns;a;1;x\ns;b;1,5;y\ns;c;9;x\ns;c;9;y\n"
    )
    assert [cell.clips for cell in MAKERS["cells"](read_clip_list(path))] == [("a", "c"), ("b", "c")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("source,clip\ns,a\ns,b\n", "no `quality` column"),
        ("source,clip,quality\ns,a,1\n", "'a' has no partner"),
        ("source,clip,quality\ns,a,1\nt,a,1\n", "line 3: 'a' is also on line 2"),
        ("source,clip,quality\ns,a,1\ns,t,2\nt,b,1\nt,c,2\n", "both a source"),
        ("source,clip,quality,pair\ns,a,1,x\nt,b,2,x\n", "exactly two clips"),
        ('source,clip,quality\ns,"a\n!new_stream",1\n', "on one line"),
    ],
)
def test_a_bad_list_of_clips_is_explained(tmp_path, text, message):
    (path := tmp_path / "clips.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        make_plan(read_clip_list(path), 0)
