import pytest

from calib.votes import read_votes
from tests.calib.advice import advised
from tests.calib.votes.tables import lines


@pytest.fixture
def read(tmp_path):
    """Save rows, text or bytes, and read the votes in them. The advice of every refusal is followed."""

    def read(content, name="votes.csv", **options):
        text = content if isinstance(content, str | bytes) else lines(content)
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return advised(read_votes)(tmp_path / name, **options)

    return read
