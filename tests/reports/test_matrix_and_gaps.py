"""A matrix, and a line with a gap, as another program draws them."""

import io
import subprocess

import numpy as np
import pytest
from PIL import Image

from reports import Axis, Chart, Document, Matrix, Series, Tile, write_pdf
from tests.reports.pdf_tools import text_of
from tests.support import require


def drawn(path, block):
    """How much bluer than red each pixel of the page is."""
    require("pdftoppm")
    write_pdf(Document("Title", [block]), path)
    page = subprocess.run(["pdftoppm", "-r", "100", path], capture_output=True, check=True)
    pixels = np.asarray(Image.open(io.BytesIO(page.stdout))).astype(int)
    return pixels[..., 2] - pixels[..., 0]


@pytest.mark.parametrize(("count", "with_text"), [(3, True), (40, False)])
def test_a_matrix_keeps_its_signs_where_its_figures_have_no_room(tmp_path, count, with_text):
    tiles = [[Tile("1.25", int(np.sign(b - a))) for b in range(count)] for a in range(count)]
    blue = drawn(tmp_path / "a.pdf", Matrix("Which", [f"clip {n}" for n in range(count)], tiles))
    (up_y, up_x), (down_y, down_x) = (np.argwhere(each).mean(axis=0) for each in (blue > 100, blue < -150))
    assert up_y < down_y and up_x > down_x
    assert ("1.25" in text_of(tmp_path / "a.pdf")) == with_text


def test_a_gap_breaks_a_line_and_the_legend_names_it_once(tmp_path):
    inked = []
    for gaps in (False, True):
        series = Series("Trace", [0, 1, 5, 9, 10], [1, 1, np.nan, 1, 1], gaps=gaps)
        blue = drawn(tmp_path / f"{gaps}.pdf", Chart("Line", Axis(), Axis(low=0, high=2), [series]))
        inked.append((blue > 80).sum())
    assert 0.15 < inked[1] / inked[0] < 0.35
    assert text_of(tmp_path / "True.pdf").count("Trace") == 1
