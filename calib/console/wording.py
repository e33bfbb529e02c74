"""calib's advice names commands, options and keys of a file. On the page they are buttons and fields."""

import re

from calib.console.actions import ACTIONS, CARRYING_ON, Action
from calib.console.lab_fields import FIELDS

_BUTTONS = {
    " ".join(each.command): each.label for each in reversed(ACTIONS) if each.command and each.id != "redo"
}
_BUTTONS |= {"qualify --redo": "Read a step again", "screen --import": "Use a table of chart results"}
_BUTTONS |= {"check --readings": _BUTTONS["check"], "session run --again": CARRYING_ON["--again"]}
_COMMANDS = "|".join(sorted(_BUTTONS, key=len, reverse=True))
_COMMAND = re.compile(
    rf"(?:\b([Rr])un )?[`“]?\bcalib ({_COMMANDS})\b(?: FILE| --meter MODEL:PORT| --out RUN| --lab\b)?[`”]?"
)
_LABELS = {field.name: field.label for action in reversed(ACTIONS) for field in action.fields}
_OPTION = re.compile(r"'?(?<![\w-])--([a-z][a-z-]*[a-z])'?(?: [A-Z]{2}[A-Z:=,]*\b)?")
_KEY = re.compile(r"""`?\b(\w+)`?(?: = ("[^"]*"|\[[^]]*\]|[\w.]+))? under \[(\w+)\](?: in the lab file)?""")
_ANSWERS = {"true": "yes", "false": "no"}
_RESUME = CARRYING_ON["--resume"]
_PHRASES = {
    re.compile(pattern): words
    for pattern, words in {
        r"write run_by_calib = false in study\.toml": "use “Another program runs the test”",
        r", and add --resume\b": ", and check the clips again",
        r" calib meters lists the models\.": "",
        r"[;.] `calib meters` lists the ports": ". Load the page again, and the port's field lists the ports",
        r"(Carry on with:?( calib session run)?|Add) --resume( --out RUN)?": f"Use “{_RESUME}”",
        r"(?<=calib session plan) --method NAME": "",
        r" Give it once, or mend it in .*study\.toml\.": "",
        r" \(Esc stops\)": "",
        r"in the lab file, as \[\[seats\]\].*?`calib plan`": "on the page Lab",
        r"under \[\[seats\]\] in the lab file": "on the page Lab",
        r"write (it|that) in lab\.toml": r"save \1",
        r"write it in the lab file": "type it on the page Lab",
        r"[Tt]he lab file's (\w+ under \[\w+\])": r"\1",
        r"in the study's lab file": "now",
        r"Put the lab file back, or qualify the room as it is now\. For moved seats, calib judge is enough": (
            "Put the value back, or run calib judge. If calib refuses that, qualify the room as it is now"
        ),
        r"give screen_reflectance and illuminance_lx": "give “Screen's reflectance” and the room's light",
        r"(?<=Set black and white with )“calib pattern pluge-near-black”": "a PLUGE pattern",
        r"(?<=it prints the --exclude that leaves them out)": ", under “What calib said”",
        r"(?<=days after the room was qualified\. )Screen them again\.": (
            "If both days are right, the room needs newer readings."
        ),
        r"panel[/\\]([^/\\]+) already holds a record, which is never overwritten\. .*--out\.": (
            r"\1 is screened already, so nothing of this table was used. If it corrects an earlier table, "
            "save it under that table's name, and drop it in again. If these are other people, give them "
            "other ids. For a retest, use “Type one chart result”."
        ),
        r"(?<==NAME) --column(?= )": " and",
        r"Give it to that command, or move it out of the study": "Use it, or use “Set a file aside”",
        r"waiting for Space$": "waiting for Space on the test display's keyboard",
    }.items()
}


def in_the_pages_words(text: str, action: Action | None = None) -> str:
    labels = _LABELS | {field.name: field.label for field in (action.fields if action else ())}
    for phrase, words in _PHRASES.items():
        text = phrase.sub(words, text)
    text = _KEY.sub(_field_of_the_lab, _COMMAND.sub(_button, text))
    return _OPTION.sub(lambda found: f"“{labels[found[1]]}”" if found[1] in labels else found[0], text)


def _button(found: re.Match[str]) -> str:
    verb = {"R": "Use ", "r": "use ", None: ""}[found[1]]
    return f"{verb}“{_BUTTONS[found[2]]}”{' for' if found[2].endswith('redo') else ''}"


def _field_of_the_lab(found: re.Match[str]) -> str:
    key, value, table = found.groups()
    field = next((each for name, each in FIELDS.items() if f"{name}.".startswith(f"{table}.{key}.")), None)
    if field is None:
        return found[0]
    if value:
        value = _ANSWERS.get(value, value.strip('"'))
        value = f" = {dict(field.choices).get(value, value)}"
    return f"“{field.label}”{value or ''} on the page Lab"
