"""No check is unable to fail, and none passes on nothing."""

from dataclasses import replace

from calib.bench.simulation import DISPLAYS, DisplayModel
from calib.display.colorimetry import GAMUTS
from calib.qualification.assessment import assess
from calib.qualification.baseline import load_baseline
from calib.qualification.findings.doubts import DOUBTS
from calib.standards.declarations import DECLARATIONS
from calib.standards.profile import load_profile, profile_for, profile_names
from calib.standards.quantities import QUANTITIES
from tests.calib.labs import make_lab, run_simulated

FULL = {"quick": False, "unattended": False}
POOR = DisplayModel(
    white_cd_m2=60,
    black_cd_m2=2,
    white_xy=(0.29, 0.30),
    primaries=((0.58, 0.34), (0.32, 0.54), (0.155, 0.14)),
    gamma_errors=(0.75, 0.7, 0.6),
    full_field_share=0.6,
    corner_loss=0.4,
    loss_at_45_deg=0.7,
    crosstalk=0.1,
)


def with_verdict(verdict, record):
    profiles = [*map(load_profile, profile_names()), profile_for(make_lab(), baseline=True)]
    return {
        check.id for each in profiles for check in assess(record, each).checks if check.verdict == verdict
    }


def spoilt(record):
    """What the model cannot show: colour that moves with place, unequal eyes, and an unsettled white."""

    def changed(entry):
        if entry.get("role") == "angle" or (entry.get("role") == "uniformity" and entry["point"] == 8):
            return entry | {"xyz": [1.2 * entry["xyz"][0], *entry["xyz"][1:]]}
        if entry.get("eye") in ("left:WB", "left:BB") or entry.get("step") == "warm-up 2":
            return entry | {"value": 2 * entry["value"]}
        return entry

    sweep = {"type": "sweep", "places": {}, "lowest_tvl": 300, "highest_tvl": 700}
    return replace(record, entries=(*map(changed, record.entries), sweep))


def test_every_check_fails_in_a_poor_lab(tmp_path):
    room = {"illuminance_lx": 50, "background_xy": [0.44, 0.4], "background_size_m": [1, 1]}
    lab = make_lab(
        profile="bt500-3dtv",
        display={"diagonal_in": 19, "resolution": [1280, 700], "technology": "PDP"},
        picture={"resolution": [640, 360]},
        room=room | {"periphery_cd_m2": 20},
        seats=[{"distance_m": 3, "angle_deg": 40}],
        meter={"calibration_date": "2020-01-01"},
        declarations=dict.fromkeys(DECLARATIONS, False),
        screening={"stereo_mode": "anaglyph"},
    )
    run_simulated(tmp_path / "then")
    baseline = load_baseline(tmp_path / "then", make_lab(), simulated=True, lut_sha256=None)
    sdr = run_simulated(tmp_path / "sdr", POOR, lab=lab, baseline=baseline, **FULL).record
    model = replace(DISPLAYS["hdr"], gamma_errors=(0.9,) * 3, primaries=GAMUTS["bt709"])
    hdr = run_simulated(tmp_path / "hdr", model, lab=make_lab(display={"transfer": "pq"}), quick=False).record
    failed = with_verdict("fail", spoilt(sdr)) | with_verdict("fail", hdr)
    # A video card is reported or not, and a meter's certificate covers the readings or proves nothing.
    # The doubts appear only with a cause, and test_evidence_against.py gives each its own.
    assert set(QUANTITIES) - failed - set(DOUBTS) == {"video_card", "meter_calibration"}


def test_every_check_is_not_measured_in_an_empty_record(tmp_path):
    found, passed = set(), set()
    for transfer in ("bt1886", "pq"):
        lab = make_lab(
            display={"transfer": transfer},
            picture={"resolution": [1280, 720]},
            room=None,
            seats=None,
            declarations=None,
        )
        model = DISPLAYS["hdr" if lab.display.hdr else "lcd"]
        empty = replace(run_simulated(tmp_path / transfer, model, lab=lab).record, entries=())
        found |= with_verdict("not_measured", empty)
        passed |= with_verdict("pass", empty)
    # These follow from keys that every lab file has.
    assert set(QUANTITIES) - found - set(DOUBTS) == passed == {"display_size", "panel_lines", "hdr_signal"}
