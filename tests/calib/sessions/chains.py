"""A sound study up to its sessions, with a simulated meter and clips, and screenings typed from charts."""

from calib.clips.simulated import simulate_clips
from calib.lab.model import load_lab
from calib.sessions.planning.kit import write_plan_kit
from tests.calib.sessions.designs import listed_clips, planned
from tests.calib.studies import IDS, Study

SEATS = [{"distance_m": 2.055, "angle_deg": angle} for angle in range(-14, 15, 4)]
GROUPS = [" ".join(IDS[:8]), " ".join(IDS[8:])]
PROOFS = "--qualification room --screenings panel --clips checked"
QUALIFY = "--meter simulated --quick --unattended"
SIZES = (3, 3)


def check_clips(study, out, lab="lab.toml", sizes=SIZES):
    sources = {clip.file: clip.source for clip in listed_clips(sizes)}
    (study.folder / out).mkdir()
    return simulate_clips(study.folder / out, sources, lab and load_lab(study.folder / lab))


def ready_study(folder):
    study = Study(folder, seats=SEATS)
    study.run(f"qualify lab.toml {QUALIFY} --out room", "screen lab.toml --import charts.csv --out panel")
    check_clips(study, "checked")
    write_plan_kit(planned("dsis-1", SIZES, observers=16, seats=8), folder / "plan", "a4")
    return study


def sitting(group, out, proofs=PROOFS):
    return f"session run plan --observer {GROUPS[group]} --votes simulated {proofs} --out {out}"
