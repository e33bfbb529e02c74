"""Labs, settings and records for the tests of screening."""

from collections import Counter
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from calib.lab.model import parse_lab
from calib.observers.charts import parse_typed
from calib.observers.person import Person
from calib.observers.plan import screening_header
from calib.observers.procedure import Setting, simulate
from calib.runs.record import Record, parse_record
from calib.standards.profile import load_profile
from patterns import SignalFormat

AT_3H = Setting(SignalFormat(1920, 1080), (1.2176, 0.6849), 2.055)
LAB_TOML = """\
profile = "bt500-hdtv"
[display]
diagonal_in = 55
resolution = [1920, 1080]
[[seats]]
name = "centre"
distance_m = 2.055
"""


def lab(**display):
    tables = {"diagonal_in": 55, "resolution": [1920, 1080]} | display
    return parse_lab({"display": tables, "seats": [{"distance_m": 2.055}]})


def verdicts(test, setting, make_observer, runs):
    """How often each verdict is given to `make_observer(setting, rng)`."""
    seeded = (replace(setting, seed=seed) for seed in range(runs))
    return Counter(simulate(test, each, make_observer(each, each.random("eye"))).verdict for each in seeded)


def charted(observer, acuity="20/20", colour="14/14", randot=None, *, profile="bt500-hdtv", day=0, **extras):
    """A finished screening on physical charts, as it would be read from disk."""
    header = screening_header(
        lab(), load_profile(profile), Person(observer, **extras.pop("details", {})), **extras
    )
    time = (datetime(2025, 1, 1, tzinfo=UTC) + timedelta(days=day)).isoformat()
    charts = [chart.to_line() for chart in parse_typed(acuity, colour, randot)]
    entries = tuple(entry | {"time": time} for entry in (*charts, {"type": "end"}))
    return parse_record(Record(header | {"time": time}, entries).to_bytes(), observer)


def save(record, folder):
    folder.mkdir(parents=True)
    (folder / "record.jsonl").write_bytes(record.to_bytes())
    return folder
