import gzip
import io
import pickle
import zipfile

import numpy as np
import pytest
from scipy.io import savemat

from calib.errors import InputError
from calib.files.tables import parse_tables


def saved(write):
    write(file := io.BytesIO())
    return file.getvalue()


def open_document(file):
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")


FILES = {
    "session.chc": (b"COLORHCF\x03\0\0\0", "HCFR's own file.*export it as CSV"),
    "gamma": (saved(lambda file: savemat(file, {"table": np.eye(2)})), "MATLAB file.*writematrix"),
    "array": (saved(lambda file: np.save(file, np.eye(2))), "NumPy array"),
    "run.psydat": (pickle.dumps({"a": 1}), "pickle"),
    "monitor.calib": (pickle.dumps({"a": 1}, protocol=0), "pickle"),
    "votes.ods": (saved(open_document), "OpenDocument"),
    "votes.csv.gz": (gzip.compress(b"a,b\n1,2\n"), "Unpack it"),
    "votes.rds": (gzip.compress(b"X\n"), "R data file"),
    "run.edat2": (b"\xd0\xcf\x11\xe0\0", "E-Prime"),
    "profile": (b'<?xml version="1.0"?>\n<builder_color_space name="a">', "ColourSpace"),
    "session.cpfx": (b"PK\x03\x04\0", "Calman"),
    "test.psyexp": (b'<?xml version="1.0"?>\n<PsychoPy2experiment>', "PsychoPy experiment"),
    "export.xls": (b"<html><table><tr><td>1", "web page"),
}


@pytest.mark.parametrize("name", FILES)
def test_another_programs_file_is_named_and_not_called_damaged(name):
    data, words = FILES[name]
    with pytest.raises(InputError, match=words) as refused:
        parse_tables(data, name)
    assert "damaged" not in str(refused.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_table_is_read_whatever_its_name(encoding):
    assert parse_tables("a,b\n1,2\n".encode(encoding), "table.mat")[0].rows[1].cells == ["1", "2"]
