"""Keep this release's report, which every later one must verify: python -m tests.calib.reporting.keep_report

Run it once for each release that changes what a report embeds. Never replace the file of a published release.
"""

import tempfile
from io import BytesIO
from pathlib import Path

from pypdf import PdfWriter

from calib import __version__
from calib.bench.simulation import DisplayModel, SimulatedBench, SimulatedLab
from calib.calibration.kind import CALIBRATION
from calib.calibration.run import Job, calibrate
from calib.calibration.target import Target
from calib.lab.model import parse_lab
from calib.runs.folder import RunFolder
from calib.standards.profile import load_profile, profile_for
from calib.study.publish import publish
from calib.tools.demo import demo_lab, run_demo
from instruments.emulators import open_emulated
from patterns import SignalFormat
from tests.calib.reporting.records import panel, qualification
from tests.calib.votes.simulated import simulated_votes


def calibration(folder):
    lab = parse_lab({"display": {"diagonal_in": 55, "resolution": [1920, 1080]}})
    screen = SimulatedLab(DisplayModel(), SignalFormat(1920, 1080), noise=0)
    with open_emulated("pr655,floor=0.001", screen.light) as meter:
        job = Job(lab, Target(), grey_only=True)
        return calibrate(job, SimulatedBench(screen, meter), RunFolder(CALIBRATION, folder))


def every_kind(folder):
    observers = [f"Person{number:03}" for number in range(17)]
    votes = simulated_votes(observers, profile=load_profile("bt500-hdtv"))
    return [qualification(260), calibration(folder / "calibration"), *panel(len(observers)), votes]


def main():
    with tempfile.TemporaryDirectory() as folder:
        keep(every_kind(Path(folder)), __version__)
    lab = demo_lab()
    keep(list(run_demo(lab, profile_for(lab), "lcd", print).values()), f"{__version__}-chain")


def keep(records, name):
    writer = PdfWriter(clone_from=BytesIO(publish(records).pdf))
    # The glyphs' outlines are most of the file, and play no part in verifying it.
    for font in writer.pages[0]["/Resources"]["/Font"].values():
        del font["/FontDescriptor"]["/FontFile2"]
    path = Path(__file__).with_name("kept") / f"{name}.pdf"
    path.parent.mkdir(exist_ok=True)
    lean = BytesIO()
    writer.write(lean)
    PdfWriter(clone_from=lean).write(path)


if __name__ == "__main__":
    main()
