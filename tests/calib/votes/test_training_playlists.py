"""Training that is named only in a column of playlists, as in a workbook that AGH and NTIA published."""

from calib.votes import read_votes


def table(tmp_path, rows):
    path = tmp_path / "votes.csv"
    path.write_text("\n".join(["user,device,clip,vote", *rows]) + "\n")
    return path


def test_training_under_any_heading_is_left_out(tmp_path):
    rows = [
        f"{who},{playlist}{letter},{clip},{vote}"
        for who, letter in (("u1", "b"), ("u2", "a"))
        for playlist, clip, vote in (("training", "news", 1), ("list", "park", 4), ("list", "snow", 5))
    ]
    votes = read_votes(table(tmp_path, rows))
    assert votes.value.tolist() == [4, 5, 4, 5]
    assert "Training rows left out: 2." in votes.notes


def test_a_group_of_observers_called_practice_is_kept(tmp_path):
    rows = ["u1,practice,park,4", "u1,practice,snow,5", "u2,control,park,3", "u2,control,snow,2"]
    assert read_votes(table(tmp_path, rows)).value.tolist() == [4, 5, 3, 2]
