"""The chain with nothing simulated but the meter's emulator: real mpv, real clips and a real screen."""

import json

from tests.calib.cli.test_qualify_window import QUICK, SIZE, Room
from tests.calib.labs import not_passed
from tests.calib.sessions.viewing import Framebuffer, result_in, session_running, watch, write_plan
from tests.calib.studies import Study, links
from tests.patterns.xserver import press
from tests.support import require, run_calib, start_xvfb

RUN = ("--observer", "P01", "--qualification", "run", "--screenings", "panel", "--out", "seen")


def test_the_player_that_was_measured_is_known_again_and_no_other(tmp_path):
    require("mpv")
    study = Study(tmp_path)
    write_plan(tmp_path, "ss", sizes=(2, 1), training=1)
    with start_xvfb(*SIZE, extra=("-fbdir", tmp_path)) as display:
        qualified = Room(display, tmp_path).qualify(*QUICK, "--player", "mpv")
        assert not_passed(json.loads(qualified.stdout)["checks"]) == {}
        study.run("screen lab.toml --observer P01 --acuity 20/20 --colour pass --out panel")
        study.write("other.conf", "gamma=10\n")
        other = ("--player-config", "other.conf")
        refused = run_calib("session", "run", "plan", *RUN, *other, cwd=tmp_path, env={"DISPLAY": display})
        assert refused.returncode == 2 and "differs in 'gamma'" in refused.stderr
        with session_running(display, tmp_path, *RUN) as run:
            screen = Framebuffer(tmp_path, SIZE)
            watch(screen, run, lambda: press(display, "space"), lambda _: press(display, "3"))
    result = result_in(tmp_path)
    chain = [check for check in result["checks"] if check["group"] == "chain"]
    assert (not_passed(chain), result["simulated"]) == ({"clips_checked": "not_measured"}, False)
    assert links(study.run("report run panel seen -o all.pdf"))["sessions"] == "missing"
    assert study.run("verify all.pdf")["consistent"]
