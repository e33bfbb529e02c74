"""The chain with real mpv, real clips and a real screen, which an emulated meter reads."""

import json

from tests.calib.cli.test_qualify_window import QUICK, SIZE, Room
from tests.calib.clips.footage import scene, write_y4m
from tests.calib.labs import not_passed
from tests.calib.sessions.viewing import Framebuffer, result_in, session_running
from tests.calib.studies import Study, links
from tests.patterns.xserver import eventually, press, set_refresh
from tests.support import require, run_calib, start_xvfb

PROOFS = ("--qualification", "run", "--screenings", "panel", "--clips", "checked")
RUN = ("--observer", "P01", "--votes", "paper", *PROOFS, "--out", "seen")
SHORT = "--training 0 --dummies 0 --grey-seconds 0.2 --vote-seconds 0.2"


def test_what_was_measured_and_checked_is_known_again_and_nothing_else(tmp_path):
    require("mpv")
    study = Study(tmp_path)
    for seed, name in enumerate("ab"):
        write_y4m(tmp_path / f"{name}.y4m", scene(6, *SIZE, seed=seed), rate="20:1", levels="limited")
    study.write("clips.csv", "source,clip,condition\na.y4m,a.y4m,x\nb.y4m,b.y4m,x\n")
    with start_xvfb(*SIZE, extra=("-fbdir", tmp_path)) as display:
        set_refresh(display, *SIZE, 60)
        qualified = Room(display, tmp_path).qualify(*QUICK, "--player", "mpv")
        assert not_passed(json.loads(qualified.stdout)["checks"]) == {}
        checked = study.run(
            "screen lab.toml --observer P01 --acuity 20/20 --colour pass --out panel",
            f"session plan clips.csv --method ss --observers 1 {SHORT} --out plan",
            "clips a.y4m b.y4m --qualification run --out checked",
        )
        assert not_passed(checked["checks"]) == {}
        study.write("other.conf", "gamma=10\n")
        other = ("--player-config", "other.conf")
        refused = run_calib("session", "run", "plan", *RUN, *other, cwd=tmp_path, env={"DISPLAY": display})
        assert refused.returncode == 2 and "differs in 'gamma'" in refused.stderr
        with session_running(display, tmp_path, *RUN) as run:
            eventually(Framebuffer(tmp_path, SIZE).shows_page)
            press(display, "space")
            run.wait(120)
    result = result_in(tmp_path)
    chain = [check for check in result["checks"] if check["group"] == "chain"]
    assert (not_passed(chain), result["presentations"], result["simulated"]) == ({}, 2, False)
    assert links(study.run("report run panel checked seen -o all.pdf"))["sessions"] == "holds"
    assert study.run("verify all.pdf")["consistent"]
