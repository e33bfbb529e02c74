import csv
import io
import zipfile

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calib.errors import InputError
from calib.files import workbook
from calib.files.tables import csv_bytes, parse_tables, read_table


def workbook_bytes(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        "name,a,b\nx,1.5,2\ny,3,4.25\n",
        "name;a;b\nx;1,5;2\ny;3;4,25\n",
        "name\ta\tb\nx\t1,5\t2\ny\t3\t4,25",
        'name,a,b\nx,"1,5",2\ny,3,"4,25"\n',
        "name  a    b\nx     1.5  2\ny     3    4.25\n",
        "sep=|\nname|a|b\nx|1.5|2\ny|3|4.25\n",
        "Session of May,,\n\n# a comment, with a comma\nname, a, b\nx, 1.5, 2\ny, 3, 4.25\n,,\n\n",
    ],
)
def test_a_table_is_the_same_however_it_was_saved(text):
    (table,) = parse_tables(text.encode(), "f")
    headings, *rows = table.rows
    assert headings.cells == ["name", "a", "b"]
    assert [[table.number(row, 1), table.number(row, 2)] for row in rows] == [[1.5, 2], [3, 4.25]]


@pytest.mark.parametrize(
    ("text", "last_row"),
    [
        ("observer,acuity,colour\nP01,20/20,14 of 14\nP02,20/20,14 of 14", ["P02", "20/20", "14 of 14"]),
        (
            "clip,condition,q\na,x264 at 2 Mbit/s QP 32,2\nb,x265 at 8 Mbit/s QP 38,",
            ["b", "x265 at 8 Mbit/s QP 38", ""],
        ),
        (
            "clip, condition, q\na, anchor at 2 Mbit/s, 2\nb, anchor at 8 Mbit/s, 8",
            ["b", "anchor at 8 Mbit/s", "8"],
        ),
        ("Room 1\nclip,condition\na,QP 32 at 2\nb,QP 38 at 8\nc,QP 38 at 9", ["c", "QP 38 at 9"]),
        ("0 0,20\n128 32,71\n255 170,2", ["255", "170,2"]),
        ("clip A B\nlake,qp22 4 5\nlake,qp32 2 3", ["lake,qp32", "2", "3"]),
    ],
)
def test_numbers_between_spaces_inside_cells_do_not_make_spaces_the_separator(text, last_row):
    assert parse_tables(text.encode(), "f")[0].rows[-1].cells == last_row


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (b"\n \n", {}, "empty"),
        (b'a,b\n1,"2\n3,4\n', {}, "line 2: a quotation mark"),
        (b"a,b\n1,2\n", {"sheet": "x"}, "not a workbook"),
        (b"1\n" * 11, {"max_lines": 10}, "limit of 10 lines"),
        pytest.param(b"a\n" + b"," * 2**20, {}, "a line is over the limit", id="long line"),
        (b"\xd0\xcf\x11\xe0old", {}, r"old \.xls"),
        (b"PK\x03\x04cut", {}, "damaged or cut short"),
    ],
)
def test_a_broken_table_is_refused_with_its_cause(data, options, cause):
    with pytest.raises(InputError, match=cause):
        parse_tables(data, "f", **options)


def test_the_sheet_with_numbers_is_chosen_and_two_are_ambiguous(tmp_path):
    path, numbers = tmp_path / "book.xlsx", [["a", "b"], [1, 2], [3, 4], ["x", 5]]
    path.write_bytes(workbook_bytes(Notes=[["Read me"]], May=numbers))
    table = read_table(path, max_bytes=2**20)
    with pytest.raises(InputError, match="sheet 'May', row 4, column A: 'x' is not a number"):
        table.number(table.rows[3], 0)

    path.write_bytes(workbook_bytes(May=numbers, June=numbers))
    with pytest.raises(InputError, match="--sheet"):
        read_table(path, max_bytes=2**20)
    assert read_table(path, max_bytes=2**20, sheet="june").sheet == "June"


def test_a_workbook_that_unpacks_too_large_is_refused(monkeypatch):
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 2**20)
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", bytes(2**21))
    with pytest.raises(InputError, match="unpacks"):
        parse_tables(packed.getvalue(), "f")


@given(st.text(st.sampled_from('=+-@ \t\r\n",;aé1'), min_size=1))
def test_no_exported_text_is_a_formula_or_two_cells(text):
    ((cell, number),) = csv.reader(io.StringIO(csv_bytes([[text, -1.5]]).decode("utf-8-sig"), newline=""))
    assert number == "-1.5"
    assert cell in (text, "'" + text)
    assert not cell.lstrip().startswith(tuple("=+-@")) or cell[1:].isdigit()


@given(st.text(st.sampled_from('01.,;\t "\n\r#a|'), max_size=60))
def test_any_text_gives_a_table_or_a_refusal(text):
    try:
        (table,) = parse_tables(text.encode(), "f")
    except InputError as error:
        assert str(error).startswith("f")
    else:
        assert table.rows
