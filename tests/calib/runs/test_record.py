import pytest

from calib.errors import InputError
from calib.qualification.kind import QUALIFICATION
from calib.runs.entries import RecordEntry
from calib.runs.folder import RunFolder
from calib.runs.record import RECORD_NAME, RecordWriter, new_header, parse_record, read_record


class Reading(RecordEntry):
    TYPE = "reading"
    value: int


@pytest.fixture
def folder(tmp_path):
    with RecordWriter.create(tmp_path, new_header("qualification", simulated=False)) as writer:
        for value in range(3):
            writer.add(Reading(value=value))
    return tmp_path


def test_a_cut_at_any_byte_keeps_every_whole_entry(folder):
    data = (folder / RECORD_NAME).read_bytes()
    for end in range(data.index(b"\n"), len(data)):
        whole = data[: end + 1].count(b"\n") - 1
        assert [entry["value"] for entry in parse_record(data[:end], "cut").entries] == list(range(whole))


def test_resuming_drops_a_torn_line_and_nothing_else(folder):
    path = folder / RECORD_NAME
    path.write_bytes(path.read_bytes() + b'{"type": "reading", "val')
    with RecordWriter.resume(folder) as writer:
        writer.add(Reading(value=3))
    assert [entry["value"] for entry in read_record(folder).entries] == [0, 1, 2, 3]


def test_damage_in_the_middle_is_refused_by_line(folder):
    data = (folder / RECORD_NAME).read_bytes().replace(b'"value": 1}', b'"value": NaN}')
    with pytest.raises(InputError, match="line 3"):
        parse_record(data, "damaged")


def test_a_record_is_never_overwritten(folder):
    with pytest.raises(InputError, match="never overwritten"):
        RecordWriter.create(folder, new_header("qualification", simulated=False))
    assert len(read_record(folder).entries) == 3


def test_a_labs_own_report_is_never_overwritten(tmp_path):
    (tmp_path / "report.pdf").write_text("ours")
    with pytest.raises(InputError, match="would be lost"):
        RunFolder.claim(QUALIFICATION, tmp_path)


def test_two_runs_cannot_write_one_record(folder):
    with RecordWriter.resume(folder), pytest.raises(InputError, match="another run"):
        RecordWriter.resume(folder)


def test_a_newer_format_is_refused(folder):
    with pytest.raises(InputError, match="newer calib"):
        parse_record((folder / RECORD_NAME).read_bytes().replace(b'"format": 1', b'"format": 2'), "new")
