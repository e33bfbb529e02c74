import pytest

from calib.errors import InputError
from calib.lab.model import load_lab


def test_a_name_that_is_too_long_is_called_so(tmp_path):
    (path := tmp_path / "lab.toml").write_text(
        f'[lab]\nname = "{"x" * 301}"\n[display]\ndiagonal_in = 24\nresolution = [1920, 1080]\n'
    )
    with pytest.raises(InputError, match=r"lab\.name is longer than 300 characters"):
        load_lab(path)
