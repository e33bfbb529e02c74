import numpy as np
import pytest
from numpy.testing import assert_array_equal

from calib.errors import InputError
from calib.lab.model import load_lab
from calib.votes import Votes, analyse, read_votes
from calib.votes.exchange import exchange_files, write_files
from tests.calib.advice import advised
from tests.calib.votes.tables import as_array, panel

HEAD = '[Test framework]\nType = "DSIS II"\nScale minimum = 1\nscale  MAXIMUM=5\n[RESULTS]\n'
ONE = 'Result(1).Filename(s) = "C:\\TESTS\\A.DAT"\n'
TWO_SESSIONS = "Result(1).Filename(1) = a.dat\nResult(1).Filename(2) = b.dat\n"


@pytest.fixture
def read(tmp_path):
    def read(definition, a="1 2 3\n4 5 5\n", b="2 2 2\n3 3 3\n", **options):
        for name, text in (("test.txt", HEAD + definition), ("a.dat", a), ("b.dat", b)):
            (tmp_path / name).write_text(text)
        return advised(read_votes)(tmp_path / "test.txt", **options)

    return read


def by_observer(votes):
    return dict(zip(votes.observers, as_array(votes)[:, :, 0].T.tolist(), strict=True))


def test_a_definition_gives_method_scale_and_votes(read):
    votes = read(ONE)
    assert (votes.method, votes.scale) == ("dsis", (1, 5))
    assert by_observer(votes) == {"1": [1, 2, 3], "2": [4, 5, 5]}


def test_sessions_hold_different_stimuli_whoever_their_observers_are(read):
    assert by_observer(read(TWO_SESSIONS + "Result(1).Number of observers = 2\n"))["2"] == [4, 5, 5, 3, 3, 3]
    apart = read(TWO_SESSIONS + "Result(1).Number of observers = 4\n")
    assert_array_equal(by_observer(apart)["4"], [np.nan] * 3 + [3, 3, 3])
    assert apart.observers_per_stimulus.tolist() == [2] * 6


def test_observers_are_followed_between_sessions_and_their_full_names_are_dropped(read):
    def session(number, *names):
        people = (f"O({k}).First Name = {name}\nO({k}).Last Name = X\n" for k, name in enumerate(names, 1))
        return f"[Result(1).Session({number}).Observers]\n" + "".join(people)

    votes = read(TWO_SESSIONS + session(1, "A", "B") + session(2, "B", "A"))
    assert by_observer(votes) == {"1": [1, 2, 3, 3, 3, 3], "2": [4, 5, 5, 2, 2, 2]}


def test_laboratories_are_pooled(read):
    assert read(ONE + "Result(2).Filename(s) = b.dat\n").observers == ("1/1", "1/2", "2/1", "2/2")


def test_training_votes_must_be_counted_by_the_user(read):
    definition = TWO_SESSIONS + 'Result(1).Training = "Yes"\n'
    with pytest.raises(InputError, match="--training N"):
        read(definition)
    assert by_observer(read(definition, training=[2, 0]))["1"] == [3, 2, 2, 2]


@pytest.mark.parametrize(
    ("definition", "files", "message"),
    [
        (ONE, {"a": "1 2 3\n4 6 5\n"}, r"a.dat, line 2, column 2: the vote 6"),
        (ONE, {"a": "1 2 3\n4 5\n"}, "line 2: this observer has 2 votes"),
        (ONE + "Result(1).Number of observers = 3\n", {}, "should have 3 observers"),
        (ONE + "Number of results = 2\n", {}, "for each result"),
        ("Result(1).Filename(s) = ../c.dat\n", {}, "line 6: 'c.dat' is not in the same folder"),
        (ONE + "Result(2).Filename(s) = b.dat\n", {"b": "1 2\n"}, "cannot be pooled"),
        (ONE + "[calib]\nFormat = 2\n", {}, "newer calib"),
    ],
)
def test_bad_exchange_files_are_explained(read, definition, files, message):
    with pytest.raises(InputError, match=message):
        read(definition, **files)


def test_whole_votes_are_written_as_annex_2_has_them(tmp_path):
    votes = analyse([[1, 4], [2, 5], [3, 5]], scale=(1, 5)).votes
    files, warnings = exchange_files(votes, tmp_path / "test.txt")
    assert (files[tmp_path / "test.DAT"], warnings) == (b"1 2 3\r\n4 5 5\r\n", [])
    write_files(files)
    with pytest.raises(InputError, match="never overwritten"):
        exchange_files(votes, tmp_path / "test.txt")


def test_names_repetitions_gaps_and_fractions_survive_the_trip(tmp_path):
    table = np.stack([panel(4, 3), panel(4, 3, seed=2)], axis=2)
    table[1, 2, 0], table[0, 0, 1] = np.nan, 2.25
    named = Votes.from_array(table, stimuli=["a = b", "été", "[x]", "4"], observers=["P1", "Ö 2", "3"])
    files, warnings = exchange_files(analyse(named, method="ss", scale=(1, 5)).votes, tmp_path / "t.txt")
    write_files(files)
    back = read_votes(tmp_path / "t.txt")
    assert len(warnings) == 2
    assert (back.stimuli, back.observers, back.method) == (named.stimuli, named.observers, "ss")
    assert_array_equal(as_array(back), table)


def test_dscqs_pairs_are_written_as_differences(tmp_path):
    (path := tmp_path / "pairs.csv").write_text("observer,clip,reference,test\na,x,80,60\nb,x,50,54\n")
    write_files(exchange_files(read_votes(path, scale=(0, 100)), tmp_path / "t.txt")[0])
    back = analyse(read_votes(tmp_path / "t.txt"))
    assert (back.votes.value.tolist(), back.votes.scale) == ([20, -4], (-100, 100))


def listing(session, *people):
    entries = (f"O({k}).{label} = {text}\n" for k, one in enumerate(people, 1) for label, text in one.items())
    return f"[Result(1).Session({session}).Observers]\n" + "".join(entries)


def test_observers_who_sat_in_both_sessions_are_counted_once(read):
    a, b, c = ({"Last Name": name} for name in ("A", "B", "C"))
    votes = read(
        TWO_SESSIONS
        + "Result(1).Number of observers = 3\n"
        + listing(1, a, b)
        + listing(2, c, {"Last Name": "a"})
    )
    assert votes.per_observer.tolist() == [6, 3, 3]
    assert by_observer(votes)["A"] == [1, 2, 3, 3, 3, 3]


def test_an_export_keeps_the_variant_sessions_distance_occupation_and_monitor(read, tmp_path):
    people = [{"Last Name": f"P{n}", "Occupation": f'"job {n}"', "Distance": 3 + n // 2} for n in range(4)]
    definition = TWO_SESSIONS + "Result(1).Number of observers = 4\nResult(1).Laboratory = Room 1\n"
    definition += "[Test framework]\nMonitor size = 55\nMonitor make and model = Acme X1\n"
    votes = read(definition + listing(1, *people[:2]) + listing(2, *people[2:]), method="dsis")
    files, warnings = exchange_files(votes, tmp_path / "out.txt")
    assert (files[tmp_path / "out-2.DAT"], warnings) == (b"2 2 2\r\n3 3 3\r\n", [])
    assert {
        'Type = "DSIS II"',
        "Number of sessions = 2",
        "Monitor size = 55",
        'Monitor make and model = "Acme X1"',
        'Result(1).Laboratory = "Room 1"',
        'O(2).Occupation = "job 3"',
        "O(2).Distance = 4",
    } <= set(files[tmp_path / "out.txt"].decode().splitlines())
    write_files(files)
    back = read_votes(tmp_path / "out.txt")
    assert back.circumstances == votes.circumstances
    assert_array_equal(as_array(back), as_array(votes))


@pytest.mark.parametrize(
    ("method", "label"), [("dsis-2", "DSIS II"), ("DSCQS II", "DSCQS II"), ("acr", "SS")]
)
def test_an_export_of_a_table_takes_what_the_options_the_lab_and_the_screenings_say(tmp_path, method, label):
    (tmp_path / "v.csv").write_text("user,clip,session,vote\na,x,am,1\nb,x,am,2\na,y,pm,4\nb,y,pm,5\n")
    (tmp_path / "lab.toml").write_text(
        "[display]\ndiagonal_in = 55\nresolution = [1920, 1080]\n[[seats]]\ndistance_m = 2.055\n"
    )
    votes = read_votes(tmp_path / "v.csv", method=method, scale=(1, 5))
    files, _ = exchange_files(
        votes, tmp_path / "t.txt", load_lab(tmp_path / "lab.toml"), occupations={"B": "student"}
    )
    written = set(files[tmp_path / "t.txt"].decode().splitlines())
    assert {f'Type = "{label}"', 'O(2).Occupation = "student"', "O(1).Distance = 3"} <= written
    assert files[tmp_path / "t-2.DAT"] == b"4\r\n5\r\n"
