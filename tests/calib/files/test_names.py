import pytest

from calib.files.names import first_spellings, same_name


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("HARBOUR", "harbour"),
        ("caf\u00e9", "cafe\u0301"),
        ("Ｐ０１", "p01"),
        ("old\xa0 town ", "Old town"),
        ("\u200bP01", "P01"),
        ("Straße", "STRASSE"),
    ],
)
def test_what_a_person_reads_as_one_name_is_one(first, second):
    assert same_name(first, second)
    assert first_spellings([first, second]) == {first: first, second: first}


@pytest.mark.parametrize(("first", "second"), [("P1", "P01"), ("cafe", "café"), ("a b", "ab")])
def test_other_differences_count(first, second):
    assert not same_name(first, second)
