"""What a program can see of calib: commands, flags, public names and JSON fields."""

import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import pkgutil
import re
import shlex
import shutil
from pathlib import Path

import typer

from calib.cli import app
from tests.calib.clips.footage import write_pair

EXAMPLES = Path(__file__).parents[2] / "examples"
WHOLE_MODULES = (
    *("patterns", "patterns.player", "instruments", "instruments.emulators", "reports"),
    *("calib.votes", "calib.api"),
)
SHOWN_IN_THE_MANUAL = {
    "calib.errors": ("InputError",),
    "calib.readings": ("read_readings",),
    "calib.runs.kind": ("Kind",),
    "calib.runs.outcome": ("Outcome", "plain_check"),
    "patterns.stereo": (
        *("STEREO_MODES", "STEREO_TESTS", "Viewing", "eye_format", "frame_size", "pack"),
        *("render_test", "stereo_chart", "view_boxes"),
    ),
}
REPORT_ID = re.compile(r"[0-9A-F]{4}(-[0-9A-F]{4}){3}")
READINGS = "R,G,B,X,Y,Z\n255,255,255,190.1,200,217.8\n128,128,128,39.3,41.4,45.1\n0,0,0,0.19,0.2,0.218\n"
DEMO = "demo --out demo"
COMMAND_LINES = (
    "profiles",
    "profiles bt500-hdtv",
    "plan lab.toml",
    "plan lab.toml --profile bt500-3dtv",
    "meters",
    "read --meter simulated",
    "correct lab.toml --meter simulated --reference simulated",
    "qualify lab.toml --meter simulated --out qualified",
    "qualify lab.toml --meter simulated --quick --unattended --baseline qualified --out daily",
    "check lab.toml --readings readings.csv --out checked",
    "check lab.toml --readings readings.csv --profile strict.toml --out strict",
    "judge checked --profile bt500-lab --profile bt500-home --out judged",
    "adjust lab.toml --meter simulated --unattended",
    "calibrate lab.toml --meter simulated --grey-only --unattended --out calibrated",
    "screen lab.toml --import screening/charts.csv --out panel",
    "screen lab.toml --observer P09 --acuity 20/20 --colour pass --out panel/P09",
    "panel panel --out summary",
    "votes votes/votes.csv --method dsis --scale 1:5 --lab lab.toml --annex2 annex2.txt --out scored",
    "evp evp/clips.csv --seed 1 --size 64x36 --out kit",
    "report checked panel scored --output all.pdf",
    "verify all.pdf",
    "history checked strict qualified",
    "panel panel --erase P09 --yes",
    DEMO,
    "clips source.y4m late.y4m --out described",
    "compare source.y4m late.y4m --out compared",
    "session plan session/clips.csv --method ss --observers 3 --seats 3 --seed 1 --out plan",
    "session run plan --observer P01 P02 P03 --votes simulated --out shown",
    "votes shown --compare --out analysed",
)


def commands(group=None, prefix=""):
    """For each command, how each of its arguments and spellings of an option is given."""
    group, found = group or typer.main.get_command(app), {}
    for name in group.list_commands(None):
        command = group.get_command(None, name)
        if hasattr(command, "list_commands"):
            found |= commands(command, f"{prefix}{name} ")
            continue
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        own = {f"argument {n}": _how_given(each) for n, each in enumerate(arguments, 1)}
        for option in command.params:
            spellings = () if option in arguments else (*option.opts, *option.secondary_opts)
            own |= {spelling: _how_given(option) for spelling in spellings}
        found[prefix + name] = own
    return found


def _how_given(parameter):
    kinds = {
        "flag": getattr(parameter, "is_flag", False),
        "repeated": parameter.multiple or parameter.nargs == -1,
        "required": parameter.required,
    }
    return [kind for kind, holds in kinds.items() if holds]


def public_names():
    """The names that the manual shows, and for what can be called its parameters."""
    modules = dict(SHOWN_IN_THE_MANUAL) | {
        name: importlib.import_module(name).__all__ for name in WHOLE_MODULES
    }
    names = []
    for name in (f"{module}.{name}" for module, own in modules.items() for name in own):
        value = pkgutil.resolve_name(name)
        names += [
            name,
            *(f"{name}.{member}" for member in (_members(value) if inspect.isclass(value) else ())),
        ]
    return {name: parameters_of(name) for name in shown_in_the_manual(names, EXAMPLES.parent)}


def shown_in_the_manual(names, root):
    pages = [root / "README.md", *(root / "docs").glob("*.md")]
    code = re.findall(
        r"```python.*?```|`[^`\n]+`", "".join(page.read_text("utf-8") for page in pages), re.DOTALL
    )
    words = set(re.findall(r"\w+", " ".join(code)))
    return [
        name for name in names if words.issuperset(re.split(r"\.", name)[-2 if _is_member(name) else -1 :])
    ]


def _is_member(name):
    return name.split(".")[-2][0].isupper()


def parameters_of(name):
    """Each one's name, how it is passed, and its default. Raises if the name is gone."""
    if not _is_member(name):
        return _parameters(pkgutil.resolve_name(name))
    owner, _, member = name.rpartition(".")
    cls = pkgutil.resolve_name(owner)
    assert member in _members(cls), name
    return _parameters(getattr(cls, member, None))


def _members(cls):
    ours = [base for base in cls.__mro__ if base.__module__.split(".")[0] in ("calib", *WHOLE_MODULES)]
    names = {name for base in ours for name in (*vars(base), *vars(base).get("__annotations__", ()))}
    names |= {field.name for field in dataclasses.fields(cls)} if dataclasses.is_dataclass(cls) else set()
    return sorted(name for name in names if not name.startswith("_"))


def _parameters(value):
    try:
        parameters = inspect.signature(value).parameters.values()
    except (TypeError, ValueError):
        return None

    def default(each):
        plain = isinstance(each.default, bool | int | float | str | None)
        return "required" if each.default is each.empty else repr(each.default) if plain else "optional"

    return [f"{each.name} {each.kind.name.lower()} {default(each)}" for each in parameters]


def json_fields(folder, lines=COMMAND_LINES):
    """Run every command line in the empty `folder`, and give the fields that each prints."""
    shutil.copytree(EXAMPLES, folder, dirs_exist_ok=True)
    (folder / "readings.csv").write_text(READINGS)
    write_pair(folder)
    found = {}
    for line in lines:
        with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()) as printed:
            app([*shlex.split(line), "--json"], standalone_mode=False)
        found[line] = fields_in(json.loads(printed.getvalue()))
    return found


def fields_in(printed):
    return sorted(set(_fields(printed, "")))


def _fields(value, path):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}/{key}"
            yield from _fields(item, f"{path}/{key}")
    elif isinstance(value, list):
        for item in value:
            if path.endswith("/checks") and isinstance(item, dict) and not REPORT_ID.fullmatch(item["id"]):
                yield f"{path}/[id={item['id']}]"
            yield from _fields(item, f"{path}/[]")
    elif value is not None:
        yield f"{path}:{'number' if type(value) in (int, float) else type(value).__name__}"
