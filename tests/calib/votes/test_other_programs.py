"""The files of AVRateNG, sureal and suJSON, and workbooks laid out as VQEG's members publish them."""

import io
import json
import pickle
import sqlite3
from contextlib import closing
from datetime import date

import numpy as np
import pytest
import xlwt
from numpy.testing import assert_array_equal

from calib.errors import InputError
from tests.calib.advice import outcomes
from tests.calib.files.test_tables import workbook_bytes as xlsx
from tests.calib.votes.tables import as_array, lines, means, panel, xls

TABLE = panel(4, 6)
CAST = [(user + 1, f"c{clip}.mp4", int(TABLE[clip, user])) for clip in range(4) for user in range(6)]
AVRATE_HEADINGS = ["user_ID", "stimuli_ID", "stimuli_file", "rating_type", "rating", "timestamp"]


def is_the_table(votes):
    assert_array_equal(as_array(votes), TABLE[:, :, None])
    assert [each.id for each in votes.stimuli] == [f"c{clip}.mp4" for clip in range(4)]


def avrate_rows(*questions, listed=False):
    rows = [[user, -1, "", "user_registered", -1, "t"] for user in range(1, 8)]
    for user, clip, vote in CAST:
        answers = {"ww": 1920, "start_timestamp": "Tue 1 Jan 10:00", "pi": 1}
        answers |= {question: vote + 10 * more for more, question in enumerate(questions)}
        name = f"['{clip}']" if listed else clip
        rows += [[user, (user + int(clip[1])) % 4, name, *answer, "t"] for answer in answers.items()]
    return rows


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_avrates_export(read, separator, encoding):
    is_the_table(read(lines([AVRATE_HEADINGS, *avrate_rows("acr")], separator).encode(encoding)))


def test_an_older_avrates_export(read):
    headings = ["user_ID", "video_ID", "video_name", *AVRATE_HEADINGS[3:]]
    is_the_table(read([headings, *avrate_rows("radio", listed=True)]))


def test_several_questions_are_never_pooled(read):
    found = outcomes(read, [AVRATE_HEADINGS, *avrate_rows("range_sharp", "range_noisy")])
    is_the_table(found["--where rating_type=range_sharp"])
    assert found["--where rating_type=range_noisy"].value.min() > 10


@pytest.mark.parametrize("journal", ["delete", "wal"])
def test_avrates_database_is_read_whole_or_not_at_all_and_never_changed(read, tmp_path, journal):
    with closing(sqlite3.connect(tmp_path / "made.db")) as database:
        database.execute(f"PRAGMA journal_mode = {journal}")
        for table, rows in (("training", avrate_rows("acr")[:20]), ("ratings", avrate_rows("acr"))):
            database.execute(f"CREATE TABLE {table} ({', '.join(AVRATE_HEADINGS)})")
            database.executemany(f"INSERT INTO {table} VALUES (?, ?, ?, ?, ?, ?)", rows)
        database.execute(
            "CREATE VIEW endless AS WITH RECURSIVE n(x) AS (SELECT 1 UNION ALL SELECT x FROM n) SELECT x "
            "FROM n"
        )
        database.commit()
    data = (tmp_path / "made.db").read_bytes()
    is_the_table(read(data, "ratings.db"))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["made.db", "ratings.db"]
    with pytest.raises(InputError, match="damaged or cut short"):
        read(data[:5000], "ratings.db")
    (tmp_path / "ratings.db-wal").write_bytes(b"newer rows")
    with pytest.raises(InputError, match="Close the program"):
        read(data, "ratings.db")


ROWS = [(f"c{clip}.mp4", votes) for clip, votes in enumerate(TABLE.tolist())]
IDS = [1, 2, 3, 10, 11, 12]
DESCRIBED = ["File_Name", "SRC", "HRC", "MOS", "SOS", "NUM_SUBJ", "SRC_Description", "kbit"]


def described(name, votes):
    return [name, "park", name[:2], float(np.mean(votes)), 0.5, 6, "A park, at noon", 512]


PUBLISHED = {
    "arrow": [
        [*DESCRIBED, None, "Subjects-->", *IDS],
        *([*described(*row), None, " ", *row[1]] for row in ROWS),
        [],
        ["-1 means no vote", *[None] * 8, "Correlation to MOS:", *[0.9] * 6],
        [*[None] * 9, "SubjectAge", *[31] * 6],
        ["Sorted by name"],
    ],
    "empty column": [[*DESCRIBED, None, *IDS], *([*described(*row), None, *row[1]] for row in ROWS)],
    "empty, with a heading": [
        [*DESCRIBED[:-1], "spare", *IDS],
        *([*described(*row)[:-1], None, *row[1]] for row in ROWS),
    ],
    "one heading over all": [
        [*[None] * 11, "MOS"],
        ["Experiment", "SRC Num", "HRC Num", " File", "SUBJECTS' RESULTS", *[None] * 6, "MOS", "STDEV"],
        *([1, 1, n, name, *votes, None, float(np.mean(votes)), 0.5] for n, (name, votes) in enumerate(ROWS)),
    ],
    "no heading at all": [
        ["A laboratory", *[None] * 8, "MOS"],
        ["SRC Num", "File", *[None] * 7, "STDEV"],
        *([1, name, *votes, None, 0.5] for name, votes in ROWS),
    ],
    "rows of headings": [
        [None, None, "Subject", "-->", *IDS],
        [*[None] * 4, *["Ghent"] * 3, *["Boulder"] * 3],
        ["filename", "camera", "MP", None, *["HD"] * 6],
        *([name, "A", 20, None, *votes] for name, votes in ROWS),
    ],
}


@pytest.mark.parametrize("layout", PUBLISHED)
@pytest.mark.parametrize("save", [xlsx, xls])
def test_published_workbooks(read, layout, save):
    summary = [["Scene", "HRC", "MOS", "STD"], *([1, n, 2.5, 0.5] for n in range(4))]
    is_the_table(read(save(Notes=[["Read me"]], Means=summary, Raw=PUBLISHED[layout]), "book"))


def test_two_sheets_of_votes_need_a_choice(read):
    for votes in outcomes(read, xlsx(Before=PUBLISHED["arrow"], After=PUBLISHED["arrow"])).values():
        is_the_table(votes)


def test_a_date_or_a_truth_in_an_old_workbook_is_no_vote(read):
    for cell, style in ((True, xlwt.XFStyle()), (date(1900, 3, 4), xlwt.easyxf(num_format_str="YYYY-MM-DD"))):
        book = xlwt.Workbook()
        sheet = book.add_sheet("votes")
        for line, row in enumerate([["clip", "P1", "P2"], ["a", 1, 2], ["b", 3, 4], ["c", 5]]):
            for column, value in enumerate(row):
                sheet.write(line, column, value)
        sheet.write(3, 2, cell, style)
        book.save(saved := io.BytesIO())
        with pytest.raises(InputError, match=r"row 4, column C: .* is not a number"):
            read(saved.getvalue())


def under(first, second):
    return xlsx(
        Votes=[
            [None, "Subject -->", 1, 2, 1, 2],
            ["file", None, first, first, second, second],
            ["a", None, 1, 2, 4, 5],
            ["b", None, 3, 3, 5, 5],
        ]
    )


def test_one_observer_under_two_displays_votes_on_two_stimuli(read):
    votes = read(under("HD", "4K"))
    assert means(votes) == {"a/HD": 1.5, "b/HD": 3, "a/4K": 4.5, "b/4K": 5}
    assert (len(votes.observers), votes.repetitions) == (2, 1)


def test_one_id_under_two_unknown_words_is_ambiguous(read):
    found = outcomes(read, under("North", "South"))
    assert len(found['--columns "site=row 2"'].observers) == 4
    assert means(found['--columns "condition=row 2"'])["a/South"] == 4.5
    assert means(found['--where "row 2=North"']) == {"a": 1.5, "b": 3}


def sureal(scores=lambda votes: votes):
    return {
        "ref_videos": [{"content_id": 0, "content_name": "park", "path": "ref/c0.mp4"}],
        "dis_videos": [
            {"asset_id": n, "content_id": 0, "os": scores(votes), "path": f"{'dis' if n else 'ref'}/{name}"}
            for n, (name, votes) in enumerate(ROWS)
        ],
    }


def sujson():
    return {
        "sujson_version": "1.1",
        "scales": [{"id": 1, "range": {"min": 1, "max": 5}}],
        "questions": [{"id": 1, "scale_id": 1}, {"id": 2}],
        "src": [{"id": 1, "name": "park"}],
        "pvs": [{"id": n, "src_id": 1, "hrc_id": n, "path": f"/c{n}.mp4"} for n in range(4)],
        "trials": [{"id": n, "subject_id": user, "score_id": n} for n, (user, _, _) in enumerate(CAST)],
        "scores": [
            {"id": 99, "question_id": 2, "pvs_id": 0, "score": 2.71},
            *(
                {"id": n, "question_id": 1, "pvs_id": int(c[1]), "score": v}
                for n, (_, c, v) in enumerate(CAST)
            ),
        ],
    }


DATA_SETS = {
    "sureal, in lists": sureal(),
    "sureal, by name": sureal(lambda votes: dict(zip("ABCDEÉ", votes, strict=True))),
    "suJSON": sujson(),
    "records": [{"subject": user, "clip": clip, "score": vote} for user, clip, vote in CAST],
}


@pytest.mark.parametrize("form", DATA_SETS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_data_sets(read, form, encoding):
    is_the_table(read(json.dumps(DATA_SETS[form], indent=1, ensure_ascii=False).encode(encoding), "set.json"))


def test_sureals_gaps_repetitions_and_references(read):
    votes = read(json.dumps(sureal(lambda votes: [[2, 3], float("nan"), None, 4])))
    assert_array_equal(as_array(votes)[1], [[2, 3], [np.nan] * 2, [np.nan] * 2, [4, np.nan]])
    assert [(each.source, each.reference) for each in votes.stimuli[:2]] == [
        ("park", None),
        ("park", "c0.mp4"),
    ]


def test_sujsons_scale_is_checked_and_its_questions_are_kept_apart(read):
    content = sujson()
    content["trials"].append({"id": 99, "subject_id": 1, "score_id": [99]})
    found = outcomes(read, json.dumps(content))
    is_the_table(found["--where question=1"])
    assert (found["--where question=1"].scale, found["--where question=2"].scale) == ((1, 5), None)
    content["scores"][3]["score"] = 6
    with pytest.raises(InputError, match=r"score 3: the vote 6 .* off the scale"):
        read(json.dumps(content), where={"question": "1"})


def test_sureals_python_text_is_read_but_never_run(read, tmp_path):
    text = "folder = 'dis'\n" + "\n".join(f"{key} = {value!r}" for key, value in sureal().items())
    is_the_table(read(text.replace("'dis/", "folder + '/"), "set.py"))
    touch = f"open({str(tmp_path / 'ran')!r}, 'w')"
    for code in (touch, f"x = {touch}"):
        with pytest.raises(InputError, match="line 4: this is code"):
            read(f"{text}\n{code}", "set.py")
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (json.dumps(sureal())[:-9], "line 1: the JSON is broken or cut short"),
        ('{"dis_videos": [{"os": [1, 2]}, {"os": [1]}]}', "differ in length"),
        ('{"dis_videos": [{"os": {"A": 1, "A": 5}}]}', "'A' is given twice"),
        ('{"dis_videos": [{"groundtruth": 3.2}]}', "not the observers' votes"),
        ('{"dis_videos": [3]}', "wrong shape"),
        ("dis_videos = [{'os': {('A', 2): 1}}]", "comparisons of pairs"),
        (json.dumps(sujson() | {"trials": []}), "only means"),
        (json.dumps(sujson() | {"pvs": []}), "is missing"),
        ('{"name": "a project"}', "neither suJSON"),
        pytest.param('{"a":' * 100_000, "cannot hold votes", id="nested"),
        (pickle.dumps(CAST), "Python pickle"),
    ],
)
def test_a_data_set_that_cannot_be_used_is_refused_with_its_cause(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_a_workbook_of_stimuli_needs_no_sheet_to_be_named(read, tmp_path):
    costs = [["a", "b"], [1, 2], [3, 4]]
    clips = [["stimulus", "distortion"], *([f"c{n}.mp4", 10 * n] for n in range(4))]
    (tmp_path / "clips.xlsx").write_bytes(xlsx(Costs=costs, Clips=clips))
    votes = read(xlsx(Raw=PUBLISHED["arrow"]), stimuli=tmp_path / "clips.xlsx")
    assert [each.distortion for each in votes.stimuli] == [0, 10, 20, 30]
