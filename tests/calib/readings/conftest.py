import pytest

from calib.errors import InputError
from calib.readings import read_readings
from tests.calib.advice import advised


@pytest.fixture
def read(tmp_path):
    """Save text or bytes, and read the readings in them. The advice of every refusal is followed."""

    def save_and_read(content, name="readings.txt", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return advised(read_readings)(path, **options)

    return save_and_read


@pytest.fixture
def refusal(read):
    """The message with which a file is refused."""

    def message(content, **options):
        with pytest.raises(InputError) as refused:
            read(content, **options)
        return str(refused.value)

    return message
