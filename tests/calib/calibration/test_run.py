import hashlib
from dataclasses import replace

import numpy as np
import pytest

from calib.bench import UntrustedError
from calib.bench.simulation import DisplayModel, SimulatedBench, SimulatedLab
from calib.calibration.kind import CALIBRATION
from calib.calibration.report import contribute
from calib.calibration.result import result_of
from calib.calibration.run import Job, calibrate, calibrate_imported
from calib.calibration.target import Target
from calib.display.lut.loading import load_lut
from calib.errors import EquipmentError, InputError
from calib.lab.model import parse_lab
from calib.readings import read_readings
from calib.runs.contribution import Context
from calib.runs.folder import RunFolder
from calib.runs.record import read_record
from calib.standards.profile import load_profile
from instruments import MeterError
from instruments.emulators import emulate, open_emulated
from tests.calib.calibration.panels import GREYS, PATH, bluish, errors, processed, white_subpixel, wide

DISPLAY = {"diagonal_in": 27, "resolution": [1920, 1080]}
LAB = parse_lab({"display": DISPLAY})


def run(
    folder,
    screen=None,
    *,
    meter="pr655,floor=0.001",
    light=None,
    progress=lambda *_: None,
    resume=False,
    **job,
):
    screen = screen or screen_of(bluish)
    with open_emulated(meter, light or screen.light) as opened:
        bench = SimulatedBench(screen, opened)
        return calibrate(
            Job(LAB, Target(), **{"grey_only": True} | job),
            bench,
            RunFolder.claim(CALIBRATION, folder, resume=resume),
            progress,
        )


def screen_of(display, path=PATH, **traits):
    return SimulatedLab(DisplayModel(response=display, **traits), path, noise=0)


def warnings_of(record):
    return {warning["id"] for warning in result_of(record)["warnings"]}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder, screen, on_disk = tmp_path_factory.mktemp("run"), screen_of(bluish), []

    def light():
        on_disk.append(len(read_record(folder).of_type("reading")))
        return screen.light()

    return folder, run(folder, screen, light=light, profile=load_profile("bt500-sdtv-lab")), on_disk


def test_every_reading_is_counted_and_on_disk_before_the_next(finished):
    _, record, on_disk = finished
    assert on_disk == list(range(result_of(record)["readings"]))
    assert len(on_disk) <= 46  # a quarter of the fewest that dispcal can take


def test_grey_only_stops_at_the_curves_and_is_verified(finished):
    folder, record, _ = finished
    result = result_of(record)
    assert [path.name for path in folder.glob("calibration.*")] == ["calibration.cal"]
    assert result["files"] == {
        "calibration.cal": hashlib.sha256((folder / "calibration.cal").read_bytes()).hexdigest()
    }
    assert (result["verdict"], result["status"]) == ("pass", "verified")
    assert [check["id"] for check in result["checks"]] == ["grey_mean", "grey_worst"]
    assert warnings_of(record) == {"lost_levels", "peak_out_of_reach"}


def test_before_and_after_are_the_displays_true_errors(finished):
    folder, record, _ = finished
    patches = result_of(record)["patches"]
    signals, lut = np.array([patch["signal"] for patch in patches]), load_lut(folder / "calibration.cal")
    after = errors(bluish, lambda rgb: np.round(lut.apply_all(rgb) * 255) / 255, signals)
    assert [patch["after"] for patch in patches] == pytest.approx(after, abs=0.15)
    assert [patch["before"] for patch in patches] == pytest.approx(
        errors(bluish, lambda rgb: rgb, signals), abs=0.2
    )


def test_the_fit_used_no_verification_patch_but_white(finished):
    readings = finished[1].of_type("reading")
    fitted = {tuple(entry["rgb"]) for entry in readings if entry["stage"] != "verification"}
    assert not fitted & {tuple(entry["rgb"]) for entry in readings if entry.get("patch", 0) > 0}


def test_the_report_is_no_qualification_and_is_made_again_from_its_records(finished):
    made = contribute([finished[1]], Context(False))
    assert "is verified" in made.headline
    assert "not a BT.500 qualification" in made.headline
    assert contribute(made.records, Context(False)) == made


def test_a_record_cut_short_anywhere_is_no_pass(finished):
    record = finished[1]
    for length in range(len(record.entries)):
        cut = replace(record, entries=record.entries[:length])
        assert contribute([cut], Context(False)).verdict == "incomplete"


def test_a_damaged_record_is_named(finished):
    header = {key: value for key, value in finished[1].header.items() if key != "target"}
    with pytest.raises(InputError, match=r"record\.jsonl: this calibration record is damaged"):
        result_of(replace(finished[1], header=header))


@pytest.mark.parametrize(
    ("change", "verdict"), [({"too_dark": True, "luminance": 0.001}, "fail"), ({}, "incomplete")]
)
def test_greys_that_could_not_be_read_are_no_pass(finished, change, verdict):
    entries = [e | {"xyz": None} | change if e.get("patch", 0) > 2 else e for e in finished[1].entries]
    assert result_of(replace(finished[1], entries=tuple(entries)))["verdict"] == verdict


def test_a_display_that_changes_after_the_fit_fails(tmp_path):
    screen = screen_of(bluish)

    def progress(stage, drive):
        if stage == "verification":
            screen.display = DisplayModel(response=lambda rgb: bluish(rgb * [1, 0.97, 1]))

    record = run(tmp_path, screen, progress=progress)
    assert result_of(record)["verdict"] == "fail"
    assert "drift" in warnings_of(record)


def run_with_unread_black(folder, display, lab=LAB):
    screen = screen_of(display)
    emulator = emulate("pr655", screen.light)
    emulator.darkest = 0.68
    with open_emulated("pr655", emulator) as meter:
        return calibrate(
            Job(lab, Target(), True), SimulatedBench(screen, meter), RunFolder(CALIBRATION, folder)
        )


def test_an_lcd_whose_black_is_unread_gets_the_right_curves_and_no_pass(tmp_path):
    record = run_with_unread_black(tmp_path, bluish)
    assert result_of(record)["verdict"] == "incomplete"
    assert "black_inferred" in warnings_of(record)
    assert errors(bluish, load_lut(tmp_path / "calibration.cal").apply_all, GREYS).mean() < 0.3


def test_an_oled_whose_black_is_unread_passes_and_needs_three_readings_fewer_if_declared(tmp_path):
    oled = parse_lab({"display": DISPLAY | {"technology": "QD-OLED"}})
    unknown = result_of(run_with_unread_black(tmp_path / "unknown", white_subpixel))
    declared = result_of(run_with_unread_black(tmp_path / "declared", white_subpixel, oled))
    assert unknown["verdict"] == declared["verdict"] == "pass"
    assert unknown["readings"] == declared["readings"] + 3


def pale(drive):
    return 0.97 * bluish(drive) + 0.03 * bluish(drive)[..., 1:2] * [0.95, 1, 1.09]


def as_of_0_2_0(record):
    """The record without its saturated patches, which come last."""
    entries = [e for e in record.entries if e.get("patch", 0) < 24]
    entries = [e | {"patches": e["patches"][:24]} if e["type"] == "fit" else e for e in entries]
    return replace(record, entries=tuple(entries))


def failures(record):
    return {check["id"] for check in result_of(record)["checks"] if check["verdict"] != "pass"}


def test_a_display_that_does_not_reach_its_primaries_fails_for_that_alone(tmp_path):
    record = run(tmp_path, screen_of(pale), grey_only=False, cube_size=17)
    assert failures(record) == failures(as_of_0_2_0(record)) == {"gamut_coverage"}
    assert "out of the display's reach" in contribute([record], Context(False)).headline


@pytest.fixture(scope="module")
def cubed(tmp_path_factory):
    return run(tmp_path_factory.mktemp("cube"), screen_of(wide), grey_only=False, cube_size=17)


def test_a_display_that_behaves_passes_early_also_in_an_old_record(cubed):
    assert result_of(cubed)["readings"] <= 80
    assert result_of(cubed)["verdict"] == result_of(as_of_0_2_0(cubed))["verdict"] == "pass"


def test_a_saturated_colour_that_is_too_dim_fails(cubed):
    dimmed = [e | {"xyz": [0.8 * v for v in e["xyz"]]} if e.get("patch") == 29 else e for e in cubed.entries]
    assert failures(replace(cubed, entries=tuple(dimmed))) == {"saturated_worst"}


def test_a_hard_display_with_an_unread_black_takes_no_more_than_105_readings(tmp_path):
    screen = SimulatedLab(DisplayModel(response=processed), PATH, noise=0.003)
    emulator = emulate("pr655", screen.light)
    emulator.darkest = 0.3
    assert (
        100
        < result_of(run(tmp_path, screen, meter="pr655", light=emulator, grey_only=False))["readings"]
        <= 105
    )


def test_limited_levels_are_calibrated_and_flagged_for_dispwin(tmp_path):
    record = run(tmp_path, screen_of(bluish, replace(PATH, bits=10, levels="limited")))
    assert result_of(record)["after"]["grey_worst"] < 0.4
    assert not warnings_of(record)
    assert 'TV_OUTPUT_ENCODING "YES"' in (tmp_path / "calibration.cal").read_text()


def test_a_display_that_expects_other_levels_is_pointed_out(tmp_path):
    assert "levels" in warnings_of(run(tmp_path, screen_of(bluish, levels="limited")))


def test_a_meter_that_does_not_see_the_patches_gives_no_files(tmp_path):
    with pytest.raises(UntrustedError, match="does not see"):
        run(tmp_path, light=lambda: (95.0, 100.0, 108.0))
    assert not list(tmp_path.glob("calibration.*"))


def test_a_lost_meter_leaves_its_readings(tmp_path):
    def progress(stage, drive):
        if stage == "fit" and drive[2] == 1:
            raise MeterError("unplugged")

    with pytest.raises(MeterError):
        run(tmp_path, progress=progress)
    result = result_of(read_record(tmp_path))
    assert (result["status"], result["readings"]) == ("unfinished", 8)


def test_what_would_spoil_the_result_is_refused_before_any_reading(tmp_path):
    with pytest.raises(InputError, match="reads no colour"):
        run(tmp_path, meter="ls100")
    screen = screen_of(bluish)
    screen.info = replace(screen.info, gamma_table="modified")
    with pytest.raises(EquipmentError, match="gamma table holds curves"):
        run(tmp_path, screen)
    assert not list(tmp_path.iterdir())
    (tmp_path / "calibration.icc").write_text("the lab's own")
    with pytest.raises(InputError, match="would be lost"):
        run(tmp_path)


def test_the_lab_file_sets_the_target():
    lab = parse_lab({"display": DISPLAY | {"transfer": "gamma", "gamma": 2.2, "gamut": "p3"}})
    assert Target.of(lab) == Target("gamma", 2.2, "p3")
    assert Target.of(lab, "srgb", "bt709") == Target("srgb")


def test_curves_loaded_during_an_imported_measurement_are_taken_into_account(tmp_path):
    steps = np.linspace(0, 1, 21)
    signals = np.vstack([np.eye(3), np.eye(3) / 2, 1 - np.eye(3), steps[:, None].repeat(3, axis=1)])
    loaded = np.linspace(0, 1, 256)[:, None] ** [0.9, 1.0, 1.15]

    def table(kind, keywords, fields, rows):
        data = "\n".join(" ".join(f"{value:.6f}" for value in row) for row in rows)
        head = f"{kind}\n{keywords}\nBEGIN_DATA_FORMAT\n{fields}\nEND_DATA_FORMAT"
        return f"{head}\nBEGIN_DATA\n{data}\nEND_DATA\n"

    rows = np.hstack([100 * signals, wide(signals ** [0.9, 1.0, 1.15])])
    text = table("CTI3", 'NORMALIZED_TO_Y_100 "NO"', "RGB_R RGB_G RGB_B XYZ_X XYZ_Y XYZ_Z", rows)
    text += table("CAL", "", "RGB_I RGB_R RGB_G RGB_B", np.hstack([loaded[:, 1:2], loaded]))
    (tmp_path / "a.ti3").write_text(text)
    record, files = calibrate_imported(Job(LAB, Target(), True), read_readings(tmp_path / "a.ti3"))
    (tmp_path / "calibration.cal").write_bytes(files["calibration.cal"])
    result = result_of(record)
    assert errors(wide, load_lut(tmp_path / "calibration.cal").apply_all, GREYS).mean() < 0.1
    assert (result["verdict"], result["status"]) == ("incomplete", "predicted")


@pytest.mark.parametrize(
    ("name", "warning"),
    [
        ("ibm_t61_old_argyll.ti3", "gamut_out_of_reach"),
        ("panasonic_tv_spectral.ti3", "extrapolated"),
        ("retroid_nova_amoled_sdr.csv", "not_additive"),
    ],
)
def test_real_files_are_modelled_closely(tmp_path, real_data, name, warning):
    readings = read_readings(real_data / "displays" / name)
    record, files = calibrate_imported(Job(LAB, Target(), True), readings)
    (tmp_path / "calibration.cal").write_bytes(files["calibration.cal"])
    assert result_of(record)["model_error"] < 0.6
    assert warning in warnings_of(record)
    assert load_lut(tmp_path / "calibration.cal").apply((0, 0, 0)) == (0, 0, 0)


@pytest.mark.parametrize("name", ["three_patches_spyder.ti3", "colord_colormunki_absolute.ti3"])
def test_real_files_with_too_few_greys_are_refused(tmp_path, real_data, name):
    with pytest.raises(InputError, match=f"{name}: there is no ramp of greys"):
        calibrate_imported(Job(LAB, Target()), read_readings(real_data / "displays" / name))
    assert not list(tmp_path.iterdir())


def stopping_after(readings):
    left = iter(range(readings))

    def progress(stage, drive):
        if next(left, None) is None:
            raise KeyboardInterrupt

    return progress


@pytest.mark.parametrize("before_the_end", [25, 3])
def test_a_resumed_calibration_reads_only_what_is_left(tmp_path, finished, before_the_end):
    whole = result_of(finished[1])
    with pytest.raises(KeyboardInterrupt):
        run(tmp_path, progress=stopping_after(whole["readings"] - 3 - before_the_end))
    with pytest.raises(UntrustedError, match="has changed since it was read"):
        run(tmp_path, screen_of(lambda drive: 0.9 * bluish(drive)), resume=True)
    with pytest.raises(InputError, match=r"target .* has changed"):
        run(tmp_path, resume=True, grey_only=False)
    kept = len(read_record(tmp_path).of_type("reading"))
    result = result_of(run(tmp_path, resume=True))
    # White and black twice each, and the reading that may have been cut off.
    assert result["readings"] - kept == before_the_end + 5
    assert (result["verdict"], result["after"]) == ("pass", whole["after"])
