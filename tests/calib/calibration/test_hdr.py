import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from calib.bench import UntrustedError
from calib.bench.levels import levels_fault
from calib.bench.player import open_lab_player, player_settings
from calib.bench.simulation import DISPLAYS, SimulatedBench, simulated_lab
from calib.calibration.hdr.black import Black
from calib.calibration.hdr.knee import Ramp
from calib.calibration.kind import CALIBRATION
from calib.calibration.report import contribute
from calib.calibration.result import result_of
from calib.calibration.run import Job, calibrate, calibrate_imported
from calib.calibration.target import Target
from calib.display.colorimetry import D65, colour_science, delta_e_itp, delta_uv, xy_of, xyz_of
from calib.display.lut.loading import load_lut, parse_lut, require_made_for
from calib.display.lut.tables import greys
from calib.display.samples import Sample
from calib.display.tone import ToneTarget
from calib.errors import InputError
from calib.lab.model import parse_lab
from calib.readings import read_readings
from calib.runs.contribution import Context
from calib.runs.folder import RunFolder
from instruments import Reading
from instruments.emulators import open_emulated
from tests.calib.labs import write_lab
from tests.support import run_calib

PQ, HLG = DISPLAYS["pq-uncalibrated"], DISPLAYS["hlg-uncalibrated"]
DISPLAY = {"diagonal_in": 55, "resolution": [1920, 1080], "bits": 10, "levels": "limited"}


def job_for(transfer, **options):
    lab = parse_lab({"display": DISPLAY | {"transfer": transfer}})
    return Job(lab, Target.of(lab), **options)


def run(folder, display, job, gain=lambda screen: 1, *, resume=False):
    screen = simulated_lab(job.lab, display)
    with open_emulated(
        "pr655,floor=0.001", lambda: tuple(np.multiply(screen.light(), gain(screen)))
    ) as meter:
        claimed = RunFolder.claim(CALIBRATION, folder, resume=resume)
        return calibrate(job, SimulatedBench(screen, meter), claimed)


def pq_errors(xyz, levels):
    return delta_e_itp(xyz, np.outer(colour_science().models.eotf_ST2084(levels), xyz_of(D65)))


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pq")
    return folder, run(folder, PQ, job_for("pq", cube_size=33))


def test_pq_is_tracked_below_the_knee_and_left_alone_above_it(finished):
    folder, record = finished
    result, lut = result_of(record), load_lut(folder / "calibration.cube")
    assert (result["verdict"], result["error_unit"]) == ("pass", "ΔE ITP")
    assert sorted(result["files"]) == ["calibration.cal", "calibration.cube"]
    assert result["hdr"]["knee_cd_m2"] == pytest.approx(PQ.knee_share * PQ.white_cd_m2, rel=0.2)
    below, above = np.linspace(0.05, 0.71, 60), greys(np.linspace(0.82, 1, 10))
    assert pq_errors(PQ.xyz(greys(below)), below).mean() > 10
    assert pq_errors(PQ.xyz(lut.apply_all(greys(below))), below).mean() < 0.3
    assert lut.apply_all(above) == pytest.approx(above, abs=1e-5)
    # The roll-off still rises, and PLUGE's step above black still shows.
    assert (np.diff(PQ.xyz(lut.apply_all(greys(np.linspace(0.02, 0.85, 84))))[:, 1]) > 0).all()
    assert lut.apply((0, 0, 0)) == (0, 0, 0)
    assert "ΔE ITP on greys from 10 % up to the knee" in contribute([record], Context(False)).headline


def test_pq_is_absolute_so_greys_that_are_all_too_bright_fail(finished):
    record = finished[1]
    brighter = [e | {"xyz": [1.04 * v for v in e["xyz"]]} if "patch" in e else e for e in record.entries]
    assert result_of(replace(record, entries=tuple(brighter)))["verdict"] == "fail"


def test_the_display_qualifies_through_its_lut_and_not_without(finished, tmp_path):
    lab = tmp_path / "lab.toml"
    fields = "".join(f"{name} = {json.dumps(value)}\n" for name, value in DISPLAY.items())
    lab.write_text(f'profile = "bt2100"\n[display]\ntransfer = "pq"\n{fields}')

    def verdicts(out, *lut):
        meter = ("--meter", "simulated:pq-uncalibrated", "--unattended", "--json")
        checks = json.loads(run_calib("qualify", lab, *meter, *lut, "--out", tmp_path / out).stdout)["checks"]
        return {check["id"]: check for check in checks}

    plain, through = verdicts("plain"), verdicts("through", "--lut", finished[0] / "calibration.cube")
    for name, most in (("hdr_tone_curve", 1.5), ("grey_tracking", 1.0)):
        assert through[name]["value"] < most < plain[name]["value"]
    # The LUT leaves the roll-off alone, so the highlights keep their tint.
    assert through["white_point"]["value"] >= delta_uv(xy_of(PQ.xyz([1, 1, 1])), D65) - 0.0002
    assert through["peak_luminance"]["value"] == pytest.approx(plain["peak_luminance"]["value"], rel=0.005)


def test_an_oled_that_drifts_and_limits_its_power_is_calibrated_as_it_ends_up(tmp_path):
    def gain(screen):
        (patch,) = screen.scene.patches
        load = patch.width * patch.height * HLG.xyz(patch.rgb)[1]
        return (0.94 + 0.06 * np.exp(-screen.now_s / 25)) * min(1, 60 / load)

    result = result_of(run(tmp_path, HLG, job_for("hlg", grey_only=True), gain))
    assert (result["verdict"], result["hdr"]["window_area"], result["hdr"]["knee_signal"]) == (
        "pass",
        0.05,
        1,
    )
    assert "power_limiting" in {warning["id"] for warning in result["warnings"]}
    levels = np.linspace(0.05, 1, 40)
    seen = 0.94 * HLG.xyz(load_lut(tmp_path / "calibration.cal").apply_all(greys(levels)))
    with np.errstate(invalid="ignore"):
        wanted = colour_science().models.eotf_BT2100_HLG(greys(levels), L_B=0.003, L_W=seen[-1, 1])[:, 1]
    assert delta_e_itp(seen, np.outer(wanted, xyz_of(D65))).mean() < 0.5


@pytest.mark.parametrize(("display", "transfer"), [(DISPLAYS["lcd"], "pq"), (HLG, "pq"), (PQ, "hlg")])
def test_a_display_in_another_mode_is_refused(tmp_path, display, transfer):
    with pytest.raises(UntrustedError, match="seems to be in another mode"):
        run(tmp_path, display, job_for(transfer))
    assert not list(tmp_path.glob("calibration.*"))


def test_once_the_mode_is_mended_a_resumed_run_begins_again(tmp_path):
    job = job_for("pq", grey_only=True)
    with pytest.raises(UntrustedError, match="seems to be in another mode"):
        run(tmp_path, DISPLAYS["lcd"], job)
    result = result_of(run(tmp_path, PQ, job, resume=True))
    assert (result["verdict"], result["warnings"]) == ("pass", [])


@pytest.mark.parametrize("name", ["calibration.cube", "calibration.cal"])
def test_a_lut_for_pq_is_refused_for_sdr_and_hlg(finished, tmp_path, name):
    lut, config = finished[0] / name, tmp_path / "mpv.conf"
    require_made_for(lut, "pq")
    lab = write_lab(tmp_path / "lab.toml")
    done = run_calib("qualify", lab, "--meter", "simulated", "--unattended", "--lut", lut, "--out", tmp_path)
    assert (done.returncode, "made for PQ" in done.stderr) == (2, True)
    config.write_text(f'lut="{lut}"  # ours\n')
    hlg = job_for("hlg").lab
    with pytest.raises(InputError, match=r"made for PQ, .* set to HLG"):
        open_lab_player(hlg, player_settings(hlg, config), None)


def test_a_display_left_in_pq_is_not_only_blamed_on_its_levels():
    signals = greys(np.array([1, 0, 16 / 255, 235 / 255]))
    readings = [Reading("luminance", xyz[1], tuple(xyz)) for xyz in PQ.xyz(signals)]
    assert "not in HDR" in levels_fault("full", "bt1886", *readings)


def ramp_file(folder, display, steps=21):
    levels = np.linspace(0, 1, steps)
    rows = np.hstack([100 * greys(levels), display.xyz(greys(levels))])
    path = folder / "ramp.csv"
    path.write_text("R %,G %,B %,X,Y,Z\n" + "".join(",".join(map("{:.5f}".format, r)) + "\n" for r in rows))
    return read_readings(path)


def test_a_file_of_greys_gives_curves_that_are_only_predicted(tmp_path):
    record, files = calibrate_imported(job_for("pq", grey_only=True), ramp_file(tmp_path, PQ))
    lut, levels = parse_lut(files["calibration.cal"], tmp_path), np.linspace(0.1, 0.68, 40)
    assert (result_of(record)["status"], result_of(record)["verdict"]) == ("predicted", "incomplete")
    assert pq_errors(PQ.xyz(lut.apply_all(greys(levels))), levels).mean() < 1


def test_a_display_that_rolls_off_in_its_mid_tones_fails(tmp_path):
    dim = replace(PQ, response=lambda rgb: PQ.xyz(np.minimum(rgb, 0.43 + 0.3 * (rgb - 0.43))))
    record, _ = calibrate_imported(job_for("pq", grey_only=True), ramp_file(tmp_path, dim))
    assert [check["id"] for check in result_of(record)["checks"] if check["verdict"] == "fail"] == ["knee"]


def test_a_display_left_in_sdr_does_not_pass_for_hlg_that_rolls_off(tmp_path):
    sdr = SimpleNamespace(xyz=lambda rgb: np.outer(0.1 + 220 * rgb[:, 0] ** 2.2, xyz_of(D65)))
    record, _ = calibrate_imported(job_for("hlg", grey_only=True), ramp_file(tmp_path, sdr))
    assert [check["id"] for check in result_of(record)["checks"] if check["verdict"] == "fail"] == ["knee"]
    section = contribute([record], Context(False))
    assert "“The knee” is" in section.headline
    assert "It missed its goal: “The knee” is" in section.methods


def test_a_black_that_hides_the_shadows_fails(tmp_path):
    lifted = SimpleNamespace(xyz=lambda rgb: PQ.xyz(rgb) + xyz_of(D65, 4))
    record, _ = calibrate_imported(job_for("pq", grey_only=True), ramp_file(tmp_path, lifted))
    assert [check["id"] for check in result_of(record)["checks"] if check["verdict"] == "fail"] == ["shadows"]


def test_what_cannot_give_an_hdr_calibration_is_refused(tmp_path):
    job = job_for("pq")
    with pytest.raises(InputError, match="steps of 10 % or less"):
        calibrate_imported(job, ramp_file(tmp_path, PQ, steps=6))
    with pytest.raises(InputError, match="not in cd/m²"):
        calibrate_imported(job, replace(ramp_file(tmp_path, PQ), absolute=False))
    with pytest.raises(InputError, match="Leave out --tone"):
        Target.of(job.lab, "2.2")


def test_a_lifted_black_is_not_taken_for_the_knee():
    lcd = replace(PQ, white_cd_m2=400, black_cd_m2=0.4, knee_share=1, gamma_errors=(1, 1, 1))
    samples = [Sample(tuple(rgb), 1, tuple(lcd.xyz(rgb))) for rgb in greys(np.linspace(0, 1, 51))]
    ramp = Ramp.of(samples, "pq")
    assert ramp.drives[ramp.knee()] == pytest.approx(0.64)  # 400 cd/m² is 65.3 %


def test_one_code_lost_at_the_top_of_hlg_is_no_knee():
    levels = [*np.linspace(0.1, 0.9, 9), 0.95, 0.975, 0.9875, 1]
    samples = [Sample((v, v, v), 1, tuple(HLG.xyz([min(v, 0.9988)] * 3))) for v in levels]
    assert Ramp.of(samples, "hlg").knee() == len(levels) - 1


@pytest.mark.parametrize(
    ("readings", "too_dark", "oled", "in_doubt"),
    [
        ([0.0049, 0.0051, 0.005, 0.005], False, False, False),
        ([0.0, 0.008, 0.001, 0.005], False, False, True),
        ([0.05], True, False, True),
        ([0.05], True, True, False),
    ],
)
def test_hlg_is_in_doubt_where_its_black_is(readings, too_dark, oled, in_doubt):
    black = Black.of([Sample((0, 0, 0), each, None, too_dark) for each in readings], oled=oled)
    assert black.leaves_in_doubt(ToneTarget("hlg", 1000, black.xyz[1])) == in_doubt


@pytest.mark.parametrize("tone", [ToneTarget("pq", 10_000), ToneTarget("hlg", 700, 0.02)])
def test_a_signal_is_found_again_from_its_light(tone):
    signals = np.random.default_rng(0).uniform(0.05, 1, (50, 3))
    assert tone.signal_of(tone.xyz(signals, "bt2020")) == pytest.approx(signals, abs=1e-6)
