import pytest
from hypothesis import given
from hypothesis import strategies as st

from calib.errors import InputError
from calib.files.text import NumberError, decode, parse_number, read_bytes


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_text_is_the_same_however_it_was_saved(encoding, line_end):
    text = "name,cd/m²\nZoë Müller,200\n"
    assert decode(text.replace("\n", line_end).encode(encoding), "f").text == text


@pytest.mark.parametrize(
    ("encoding", "text"),
    [("cp1251", "id\nИванов\n"), ("gbk", "观察者,评分\n张三,5\n"), ("cp932", "観察者,評価\n山田,5\n")],
)
def test_other_code_pages_are_read(encoding, text):
    assert decode(text.encode(encoding), "f").text == text


def test_a_named_encoding_wins_and_is_held_to():
    assert decode("id\nŁukasz\n".encode("cp1250"), "f", encoding="cp1250").text == "id\nŁukasz\n"
    with pytest.raises(InputError, match="f, line 2"):
        decode("id\nИванов\n".encode("cp1251"), "f", encoding="utf-8")


@pytest.mark.parametrize("encoding", ["klingon", "hex", "\0"])
def test_an_unknown_encoding_is_refused(encoding):
    with pytest.raises(InputError, match="not a text encoding"):
        decode(b"a", "f", encoding=encoding)


def test_a_picture_is_not_text():
    with pytest.raises(InputError, match="not a text file"):
        decode(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "f")


def test_missing_files_folders_and_large_files_are_refused(tmp_path):
    (tmp_path / "large").write_bytes(bytes(1025))
    for name, cause in {"absent": "no such file", ".": "folder", "large": "limit of 1 KiB"}.items():
        with pytest.raises(InputError, match=cause):
            read_bytes(tmp_path / name, max_bytes=1024)


@pytest.mark.parametrize(
    ("text", "decimal", "value"),
    [
        ("2,2", None, 2.2),
        ("0,123", None, 0.123),
        ("1.234", None, 1.234),
        ("1,234", ",", 1.234),
        ("1,234.5", None, 1234.5),
        ("1.234,5", None, 1234.5),
        ("1\xa0234,5", None, 1234.5),
        ("−1e-3", None, -0.001),
        ("２００", None, 200),
    ],
)
def test_numbers_as_people_write_them(text, decimal, value):
    assert parse_number(text, decimal) == value


@pytest.mark.parametrize(
    "text", ["", "nan", "inf", "1e999", "1_000", "1,234", "95.047.123", "10²", "0x10", "1 2"]
)
def test_what_is_not_plainly_one_number_is_refused(text):
    with pytest.raises(NumberError):
        parse_number(text)


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_any_float_is_read_back_with_either_mark(value):
    assert parse_number(repr(value), ".") == value
    assert parse_number(repr(value).replace(".", ","), ",") == value
