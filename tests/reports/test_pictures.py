"""Pictures beside a chart's points."""

import io
import re
import subprocess

import numpy as np
from PIL import Image
from pypdf import PdfWriter
from pypdf.generic import DecodedStreamObject, NameObject

from reports import Axis, Chart, Document, Series, write_pdf
from reports.reading import read_pdf
from tests.support import require


def jpeg(colour):
    data = io.BytesIO()
    Image.new("RGB", (32, 18), colour).save(data, "JPEG")
    return data.getvalue()


def written(path, pictures):
    series = Series("", [1, 5, 9], [1, 5, 9], "points", point_labels="abc", point_pictures=pictures)
    write_pdf(Document("Title", [Chart("Plane", Axis(low=0, high=10), Axis(low=0, high=10), [series])]), path)
    return path


def intact(path):
    return read_pdf(path, re.compile("")).sheets[0].intact


def test_another_reader_shows_the_picture_and_skips_what_is_none(tmp_path):
    require("pdftoppm")
    pdf = written(tmp_path / "a.pdf", [b"", jpeg("#ff00ff"), b"not a picture"])
    page = subprocess.run(["pdftoppm", "-r", "72", pdf], capture_output=True, check=True)
    pixels = np.asarray(Image.open(io.BytesIO(page.stdout))).astype(int)
    assert not page.stderr
    assert 1100 < (np.abs(pixels - (255, 0, 255)).max(axis=2) < 10).sum() < 1350  # 46 by 26 points


def test_the_seal_covers_a_picture_and_survives_qpdf(tmp_path):
    require("qpdf")
    pdf = written(tmp_path / "a.pdf", [b"", jpeg("red"), b""])
    subprocess.run(["qpdf", "--normalize-content=y", pdf, tmp_path / "b.pdf"], check=True)
    assert intact(pdf) and intact(tmp_path / "b.pdf")

    writer, forged = PdfWriter(clone_from=pdf), DecodedStreamObject()
    code = writer.pages[0].get_contents().get_data()
    forged.set_data(code.replace(jpeg("red").hex().encode(), jpeg("blue").hex().encode()))
    writer.pages[0][NameObject("/Contents")] = writer._add_object(forged)
    writer.write(tmp_path / "c.pdf")
    assert not intact(tmp_path / "c.pdf")
