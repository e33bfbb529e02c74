"""Take random whole studies through the commands, and count false passes and false refusals.

python -m benchmarks.study_campaign [--studies 2000] [--seed 0] [--jobs 2]

A fifth of the studies are whole tests, with small real clips, comparisons and simulated sessions. The others
have another program's votes. Half have a fault, most often in a join. Whether a study is fit follows from how
it was made, never from calib. No PDF is drawn, and equal clips are measured once.
"""

import argparse
import random
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from calib.errors import InputError
from tests.calib.studies import TODAY, Study
from tests.calib.study import whole


@dataclass
class Design:
    """How a study is made. A fault changes some of this."""

    random: random.Random
    profile: str
    ids: list
    labs: dict = field(default_factory=lambda: {"room": {}, "panel": {}, "votes": {}})
    white: float = 200
    greys: str = ""
    unit: str = "cd/m2"
    acuity: dict = field(default_factory=dict)
    expertise: dict = field(default_factory=dict)
    screened: list | None = None
    retest: str | None = None
    ages_days: dict = field(default_factory=dict)
    undated: str = ""
    left_out: str = ""
    unrated: bool = False
    edit: tuple | None = None

    @property
    def voter(self):
        return self.random.choice(self.ids)

    @property
    def has_an_unfit_voter(self):
        return bool(self.acuity or self.retest or self.screened or self.expertise)

    def change(self, parts, **tables):
        for part in parts.split():
            self.labs[part] |= tables


WHOLE = "sound, with sessions"


def _lax_mark(design):
    design.change("room panel votes", screening={"acuity_logmar": 1.0})
    design.acuity[design.voter] = "20/100"


def _experts(design):
    design.profile = "bt500-multimedia"
    design.expertise = dict.fromkeys(design.random.sample(design.ids, design.random.randint(1, 15)), "expert")


def _edited_limit(design):
    design.white, design.edit = 290, ('"max": 250.0', '"max": 700.0')
    design.change("room", room={"background_cd_m2": 43})


def _flat_screening_for_3d(design):
    design.profile = "bt500-3dtv"
    design.change("panel votes", profile="bt500-lab")


def _one_voter_twice(design):
    design.ids = [*design.ids[:14], design.ids[0].lower()]
    design.screened = design.ids[:14]


def _set(name, value):
    return lambda design: setattr(design, name, value(design))


def _aged(run, least, most):
    return lambda design: design.ages_days.update({run: design.random.randint(least, most)})


FAULTS = {
    "panel of another lab": lambda d: d.change("panel", lab={"name": "Room B"}),
    "votes of another lab": lambda d: d.change("votes", lab={"name": "Room B"}),
    "panel on another display": lambda d: d.change("panel", display={"diagonal_in": 32}),
    "votes on another display": lambda d: d.change("votes", display={"resolution": [3840, 2160]}),
    "votes in another mode": lambda d: d.change("votes", display={"levels": "limited"}),
    "failed voter": lambda d: d.acuity.update({d.voter: "20/60"}),
    "unscreened voter": _set("screened", lambda d: [*d.ids[1:], "X01", "X02"]),
    "other people screened": _set("screened", lambda d: [f"X{name}" for name in d.ids]),
    "failed retest": _set("retest", lambda d: d.random.choice(["beside", "deep", "linked", "renamed"])),
    "too few voters": _set("ids", lambda d: d.ids[: d.random.randint(9, 14)]),
    "one voter twice": _one_voter_twice,
    "experts as non-experts": _experts,
    "flat screening for 3D": _flat_screening_for_3d,
    "slip in the acuity mark": _lax_mark,
    "old qualification": _aged("room", 32, 399),
    "very old qualification": _aged("room", 400, 2000),
    "undated readings": _set("undated", lambda d: "room"),
    "undated screenings": _set("undated", lambda d: "panel"),
    "undated votes": _set("undated", lambda d: "votes"),
    "no screenings": _set("left_out", lambda d: "panel"),
    "no room": _set("left_out", lambda d: "room"),
    "qualified after the test": _aged("votes", 1, 900),
    "old screenings": _aged("panel", 400, 2000),
    "clock in the future": _aged("room", -300, -3),
    "declared breach": lambda d: d.change(
        "room", declarations={d.random.choice(["pluge_set", "processing_off"]): False}
    ),
    "wall in inches": lambda d: d.change("room", room={"background_size_m": [48, 30]}),
    "edited limit": _edited_limit,
    "clipped white": _set("greys", lambda d: f"230,230,230,{d.white},cd/m2\n"),
    "readings in another unit": _set("unit", lambda d: d.random.choice(["cd/ft2", "fL"])),
    "half not rated": _set("unrated", lambda d: True),
}


def draw(seed):
    chance = random.Random(seed)
    ids = [f"P{number:02}" for number in range(1, chance.randint(18, 22))]
    design = Design(chance, chance.choice(["bt500-hdtv", "bt500-lab", "bt500-multimedia"]), ids)
    design.white = chance.uniform(180, 230)
    design.ages_days = {"room": chance.choice([0, 1, 20, 30]), "panel": chance.choice([0, 3, 200])}
    fault = chance.choice(list(FAULTS)) if chance.random() < 0.5 else None
    if fault:
        FAULTS[fault](design)
    return design, fault


def carry_out(design, study):
    """The verdict of the report, made in one of the ways that the manual allows."""
    chance = design.random
    for part, tables in design.labs.items():
        name = chance.choice(["Viewing room 1", "viewing room 1", "VIEWING  ROOM 1"])
        study.lab(f"{part}.toml", **{"profile": design.profile, "lab": {"name": name}} | tables)
    _room(design, study)
    _panel(design, study)
    shown_as = chance.choice(["panel", "summary", "panel summary", ""])
    # A sound study follows the manual, which joins votes and summary by --screenings. An unfit one may not.
    must_join = not shown_as or (shown_as == "summary" and not design.has_an_unfit_voter)
    joined = must_join or chance.random() < 0.5
    if design.left_out == "panel":
        shown_as, joined = "", False
    _votes(design, study, " --screenings panel" if joined else "")
    if "summary" in shown_as:
        study.run("panel panel --out summary")
    runs = [run for run in ("room", "votes", *shown_as.split()) if run != design.left_out]
    chance.shuffle(runs)
    return study.run(f"report {' '.join(runs)}" + chance.choice(["", "", " --observer-details"]))["verdict"]


def _room(design, study):
    rows = f"255,255,255,{design.white:.1f},{design.unit}\n0,0,0,0.2,{design.unit}\n{design.greys}"
    _save(design, study, "r.csv", f"R,G,B,Y,Unit\n{rows}")
    study.run(f"check room.toml --readings r.csv --out room {_dated(design, 'room')}")
    if design.edit:
        record = study.folder / "room/record.jsonl"
        record.write_text(record.read_text().replace(*design.edit, 1))
    study.age("room", design.ages_days["room"])


def _panel(design, study):
    study.charts("charts.csv", design.screened or design.ids, design.acuity, design.expertise)
    text = (study.folder / "charts.csv").read_text()
    _save(design, study, "charts.csv", text.replace(str(TODAY), "") if design.undated == "panel" else text)
    study.run("screen panel.toml --import charts.csv --out panel")
    study.age("panel", design.ages_days["panel"])
    if design.retest is None:
        return
    place = {"beside": "panel/again", "deep": "panel/retests/2/b/again"}.get(design.retest, "elsewhere")
    study.run(
        f"screen panel.toml --observer {design.voter.lower()} --acuity 20/80 --colour pass --out {place}"
    )
    if design.retest == "linked":
        (study.folder / "panel/more").symlink_to(study.folder / place)
    elif design.retest == "renamed":
        (study.folder / place / "record.jsonl").rename(study.folder / "panel/record (1).jsonl")


def _votes(design, study, options):
    chance, count = design.random, len(design.ids)
    noise = np.random.default_rng(chance.randrange(2**32)).uniform(-0.9, 0.9, (24, count))
    table = np.clip(np.round(np.linspace(1.5, 4.5, 24)[:, None] + noise), 1, 5)
    if design.unrated:
        table[np.add.outer(np.arange(24), np.arange(count)) % 2 == 0] = -1
    spelt = design.ids if design.screened else list(map(chance.choice([str, str.lower]), design.ids))
    study.votes("votes.csv", spelt, table)
    _save(design, study, "votes.csv", (study.folder / "votes.csv").read_text())
    options += f" --lab votes.toml {_dated(design, 'votes')}"
    # With no rule, so that chance cannot rid a faulty study of the very voter at fault.
    options += " --rule none" if design.has_an_unfit_voter else ""
    study.run(f"votes votes.csv --method dsis --out votes{options}")
    study.age("votes", design.ages_days.get("votes", 0))


def _dated(design, run):
    return "" if design.undated == run else f"--dated {TODAY}"


def _save(design, study, name, text):
    """As a spreadsheet might."""
    if design.random.random() < 0.4:
        text = text.replace(",", ";").replace(".", ",")
    encoding = design.random.choice(["utf-8", "utf-8-sig", "utf-16"])
    (study.folder / name).write_bytes(text.replace("\n", "\r\n").encode(encoding))


def whole_test(seed, folder):
    chance = random.Random(seed)
    name = chance.choice(list(whole.FAULTS)) if chance.random() < 0.5 else WHOLE
    fault = whole.FAULTS.get(name)
    test = whole.WholeTest(folder, inside=chance.choice(fault.where if fault else (True, False)), seed=seed)
    chance.shuffle(test.runs)
    return name, test.carry_out(fault)[0]


def other_programs_test(seed, folder):
    design, fault = draw(seed)
    try:
        return fault, carry_out(design, Study(folder))
    except InputError:
        return fault, "refused"


def campaign(seeds):
    """For each study: its seed, its fault, and the verdict or `refused`."""
    found = []
    with whole.quickly():
        for seed in seeds:
            with tempfile.TemporaryDirectory() as folder:
                found.append((seed, *(other_programs_test if seed % 5 else whole_test)(seed, Path(folder))))
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    seeds = range(options.seed, options.seed + options.studies)
    with ProcessPoolExecutor(options.jobs) as pool:
        shares = pool.map(campaign, (seeds[job :: options.jobs] for job in range(options.jobs)))
        found = sorted(each for share in shares for each in share)
    for fault in (None, *FAULTS, WHOLE, *whole.FAULTS):
        print(
            f"  {fault or 'sound':<36} {dict(Counter(verdict for _, its, verdict in found if its == fault))}"
        )
    sound = [each for each in found if each[1] in (None, WHOLE)]
    false_passes = [each for each in found if each not in sound and each[2] == "pass"]
    refused = [each for each in sound if each[2] != "pass"]
    print(
        f"false passes, of {len(found) - len(sound)} unfit studies: {len(false_passes)} {false_passes[:12]}"
    )
    print(f"refused, of {len(sound)} sound studies: {len(refused)} {refused[:12]}")
    return int(bool(false_passes) or len(refused) > 0.01 * len(sound))


if __name__ == "__main__":
    sys.exit(main())
