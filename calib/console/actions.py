"""What each step of the page offers: a command of calib, and the only options that a request may give it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from calib.clips.listing import LIST_SUFFIXES
from calib.console.fields import Choices, Field
from calib.qualification.steps import PURPOSES
from calib.sessions.methods import SESSION_METHODS

_TABLES = (*LIST_SUFFIXES, ".dat", ".sqlite", ".db")
_READINGS = (*_TABLES, ".ti3", ".icc", ".icm", ".html", ".htm", ".cgats")
CARRYING_ON = {"--resume": "Carry on with the stopped run", "--again": "Show again what is lacking"}
_LANGUAGES = (("en", "English"), ("zh", "Chinese"), ("ru", "Russian"))


@dataclass(frozen=True)
class Action:
    id: str
    step: str
    label: str
    command: tuple[str, ...]
    """The words after `calib`. There are none for an action that the console does itself."""
    fields: Sequence[Field] = ()
    about: str = ""
    needs_a_run: str = ""
    """It is offered only once the study holds a run of this kind."""
    run_by_calib: bool | None = None


def _plain(*values: str) -> Choices:
    return [(value, value) for value in values]


def _more(name: str, label: str, help: str = "", **others: object) -> Field:
    return replace(Field(name, label, help=help, more=True), **others)  # type: ignore[arg-type]


_METER = Field("meter", "Light meter", "meter", required=True, table="equipment")
_SCREEN = _more(
    "screen", "Screen", "Which screen is the test display, counted from 1.", table="equipment", kind="count"
)
_SETTLE = _more("settle", "Seconds before each reading", "Usually 0.5.", table="equipment", kind="number")
_CORRECTION = _more(
    "correction", "Meter's correction", kind="file", suffixes=(".ccmx", ".ccss"), table="equipment"
)
_ROOM_METER = _more("room-meter", "Second meter, for room light", kind="meter", table="equipment")
_WARM_UP = _more("warm-up", "First wait of the warm-up", "In seconds. Usually 60.", kind="number")
_MEASURING = (_METER, _SCREEN, _SETTLE, _CORRECTION)
_DATED = Field("dated", "Day of the work", "day", "Only if the file states no day.")
_OF_A_TABLE = (
    _more("sheet", "Sheet", "Of a workbook that has several."),
    _more("encoding", "Code page", "Only if letters come out wrong. For example, cp1251."),
)
_WHERE = _more("where", "Only these rows", "One on each line, as COLUMN=VALUE.", kind="lines")
_ALLOW = _more(
    "allow", "Faults that are meant", "One on each line, such as frozen.", kind="lines", table="clips"
)
_READING_A_CLIP = (
    _more("size", "Size of raw files", "Such as 1920x1080.", table="clips"),
    _more("pixel-format", "Pixel format of raw files", "Such as yuv420p.", table="clips"),
    _more("rate", "Frames a second", "For files that state none.", table="clips"),
    _more(
        "range",
        "Range",
        "In place of the files' tags.",
        kind="choice",
        choices=_plain("limited", "full"),
        table="clips",
    ),
    _more(
        "transfer",
        "Transfer",
        "In place of the files' tags.",
        kind="choice",
        choices=_plain("sdr", "pq", "hlg"),
        table="clips",
    ),
)

_ROOM = (
    Action(
        "redo",
        "room",
        "Read a step again",
        ("qualify",),
        (
            Field(
                "redo", "Step", "choice", choices=[(p.word, n) for n, p in PURPOSES.items()], required=True
            ),
            *(replace(_METER, more=True), _ROOM_METER),
        ),
        "After you have mended one thing. calib also asks for whatever that change spoils.",
        needs_a_run="qualification",
    ),
    Action(
        "qualify",
        "room",
        "Qualify the room",
        ("qualify",),
        (
            _METER,
            Field("quick", "Read only what the standard requires", "switch"),
            *(*_MEASURING[1:], _ROOM_METER, _WARM_UP),
        ),
        "A guided run. Patterns fill the test display, and this page says where the meter goes. If "
        "calib is to run the test, check the clips first: the display is then measured through their player.",
    ),
    Action(
        "judge",
        "room",
        "Judge again",
        ("judge",),
        about="After you have moved a seat or changed a typed value in the lab. It needs no meter.",
        needs_a_run="qualification",
    ),
    Action(
        "check",
        "room",
        "Use another program's readings",
        ("check",),
        (
            Field("readings", "File of readings", "file", suffixes=_READINGS, required=True),
            _DATED,
            _more(
                "luminance",
                "Luminance",
                "Absolute is in cd/m².",
                kind="choice",
                choices=_plain("absolute", "relative"),
            ),
            _more("rgb-scale", "Full drive", "1, 100, 255, 1023 or 16-235."),
            _more("column", "Columns", "One on each line, as Y=Luminance.", kind="lines"),
            *(*_OF_A_TABLE, _WHERE),
        ),
        "From DisplayCAL, ArgyllCMS, Calman, HCFR or a table. Type the room's light under Lab.",
    ),
    Action(
        "adjust",
        "room",
        "Adjust the controls",
        ("adjust",),
        (*_MEASURING, _more("peak", "White to aim at", "In cd/m².", kind="number")),
        "A live readout while you set the display and the lamp. It gives no verdict.",
    ),
)
_OBSERVERS = (
    Action(
        "screen",
        "observers",
        "Screen observers",
        ("screen",),
        (
            Field("language", "Observers' language", "choice", choices=_LANGUAGES),
            _SCREEN,
            _more("tests", "Tests", "For example, acuity,colour. Usually those of the profile."),
            _more("seat", "Seat", "Its name. Usually the most central one."),
            _more("distance", "Distance", "In metres, in place of a seat.", kind="number"),
            _more("sdr", "The HDR display is in its SDR mode", kind="switch"),
        ),
        "One after another, on the test display. Their results appear only on this page.",
    ),
    Action(
        "import",
        "observers",
        "Use a table of chart results",
        ("screen",),
        (Field("import", "Table", "file", suffixes=_TABLES, required=True), _DATED, *_OF_A_TABLE),
        "One row for each observer, with the columns observer, acuity and colour.",
    ),
    Action(
        "chart",
        "observers",
        "Type one chart result",
        ("screen",),
        (
            Field("observer", "Observer's id", help="Such as P01. Not a name.", required=True),
            Field("acuity", "Acuity", help="Such as 20/20, 6/7.5 or 0.1logMAR.", required=True),
            Field("colour", "Colour plates", help="Such as 13/14, pass or fail.", required=True),
            Field("dated", "Day of the test", "day", required=True),
            _more("randot", "Stereo test", "In seconds of arc, or none."),
        ),
    ),
)
_METHOD = Field(
    "method",
    "Method",
    "choice",
    choices=[(name, f"{name}: {method.title}") for name, method in SESSION_METHODS.items()],
    required=True,
    table="plan",
)
_WAYS = (("web", "On phones"), ("keys", "On the keyboard, one observer"), ("paper", "On paper"))
_SESSION = (
    Field("votes", "Observers vote", "choice", choices=_WAYS, table="sessions"),
    Field(
        "listen",
        "Address for the phones",
        help="This computer's, such as 192.168.1.20. Without it, no phone can connect.",
        table="sessions",
    ),
    _more("observer", "Who is watching", "Ids with commas between. Usually the plan's next group."),
    _more("order-of", "In place of", "For a late or a new observer: whose order to show."),
    _more("wait", "Wait until every seat has voted", kind="switch", table="sessions"),
    _SCREEN,
)
_SCORING = (
    _more("anchor", "Codec to compare against", "For BD-rates. Usually the first.", table="votes"),
    _more("metrics", "Table of metrics", "With a column stimulus.", kind="file", suffixes=_TABLES),
    _more("exclude", "Observers to leave out", "One id on each line.", kind="lines", table="votes"),
    _more("compare", "Test which conditions differ", kind="switch", table="votes"),
    _more("rule", "Rule for screening the voters", "Usually the method's."),
)
_TEST = (
    Action(
        "clips",
        "clips",
        "Check the clips",
        ("clips",),
        (
            Field("list", "List of clips", "file", suffixes=LIST_SUFFIXES, is_argument=True),
            _ALLOW,
            *_READING_A_CLIP,
        ),
        "Copy the clips into the study's folder. The list is a table with the columns clip, source and "
        "condition. Clip and source are names of files, such as clips/park-low.mp4 and clips/park.mp4.",
    ),
    Action(
        "by-calib",
        "clips",
        "Let calib run the test",
        (),
        about="The study gets the steps Plan and Sessions again.",
        run_by_calib=True,
    ),
    Action(
        "compare",
        "comparison",
        "Compare with the sources",
        ("compare",),
        about="It finds delays, shifts and changes of level between each clip and its source.",
        needs_a_run="clips",
    ),
    Action(
        "plan",
        "plan",
        "Plan the test",
        ("session", "plan"),
        (
            _METHOD,
            Field("seats", "Observers who watch together", help="Usually 1.", table="plan", kind="count"),
            Field("language", "Observers' language", "choice", choices=_LANGUAGES, table="plan"),
            Field("sound", "Play the clips' sound", "switch", table="plan"),
            _more("observers", "Observers", "A number, or ids. Usually all who passed.", table="plan"),
            _more("scale", "Scale", "five, impairment, eleven, continuous or numerical.", table="plan"),
            _more("hidden-reference", "Add each source as a hidden reference", kind="switch", table="plan"),
            _more("source-may-repeat", "One source may come twice running", kind="switch", table="plan"),
            _more("sittings", "Sittings", "Usually as few as will do.", table="plan", kind="count"),
            _more("training", "Training trials", "Usually 5.", table="plan", kind="count"),
            _more(
                "dummies",
                "Opening trials",
                "For the first sitting and later ones. Usually 5,3.",
                table="plan",
            ),
            _more("clip-seconds", "Longest showing of a clip", "In seconds.", table="plan", kind="number"),
        ),
        "A running order for each observer, with instructions and score sheets to print.",
    ),
    Action(
        "elsewhere",
        "plan",
        "Another program runs the test",
        (),
        about="The study then needs no plan and no session. Bring that program's votes to Scores.",
        run_by_calib=False,
    ),
    Action(
        "session",
        "sessions",
        "Run a session",
        ("session", "run"),
        _SESSION,
        "The clips play on the test display.",
    ),
    Action(
        "trial",
        "sessions",
        "Try the plan out",
        ("session", "run", "--trial"),
        [replace(each, table=None) for each in _SESSION],
        "A trial run needs no evidence, and is never scored.",
    ),
    Action("score", "votes", "Score the votes", ("votes",), _SCORING, needs_a_run="session"),
    Action(
        "votes",
        "votes",
        "Score the votes",
        ("votes",),
        (
            Field(
                "file", "File of votes", "file", suffixes=(*_TABLES, ".json"), required=True, is_argument=True
            ),
            Field("method", "Method", help="Such as acr, dsis, dscqs, ss, sc or samviq."),
            _DATED,
            _more("scale", "Ends of the scale", "Such as 1:5."),
            _more("stimuli", "Table of the stimuli", kind="file", suffixes=_TABLES),
            _more(
                "layout",
                "Layout",
                kind="choice",
                choices=_plain("stimuli-in-rows", "observers-in-rows", "long"),
            ),
            _more("columns", "Columns", "One on each line, as observer=Who.", kind="lines"),
            _more("ignore", "Columns to leave out", "One on each line.", kind="lines"),
            _more("labels", "Columns of names", "How many, at the left.", kind="count"),
            _more("header", "The first row holds ids", kind="switch"),
            _more("no-header", "The first row holds votes", kind="switch"),
            _more("missing", "Marks for no vote", "One on each line, such as -1.", kind="lines"),
            _more("training", "Training presentations", "How many come first."),
            _more("repetitions", "Repetitions", "For rows without names.", kind="count"),
            _more("reference", "Reference", "Its stimuli or condition, for difference scores."),
            _more("choices", "Marks of a comparison", "For a and for b, such as 1,2."),
            _more("drop-first", "Seconds to drop", "Of each SDSCE pair.", kind="count"),
            _more("shared-out", "Some stimuli have fewer observers on purpose", kind="switch"),
            *(*_SCORING, *_OF_A_TABLE, _WHERE),
        ),
        "From the file of another program, which ran the test.",
    ),
)
ACTIONS = (
    *_ROOM,
    Action(
        "daily",
        "daily",
        "Make the daily check",
        ("daily",),
        (*_MEASURING, _WARM_UP),
        "A few readings, which show that the display is still as it was qualified.",
        needs_a_run="qualification",
    ),
    Action(
        "calibrate",
        "calibration",
        "Calibrate the display",
        ("calibrate",),
        (_METER, Field("grey-only", "Correct only the greys", "switch"), *_MEASURING[1:]),
        "It makes curves, a 3D LUT and an ICC profile. Qualify the room afterwards.",
    ),
    *_OBSERVERS,
    *_TEST,
    Action(
        "report",
        "report",
        "Write the report",
        ("report",),
        (
            Field(
                "attach-to",
                "Put it after this PDF",
                "file",
                "Such as your results. It may be left out.",
                suffixes=(".pdf",),
            ),
            _more("paper", "Paper", kind="choice", choices=(("a4", "A4"), ("letter", "Letter"))),
        ),
        "One PDF for the whole study. It names no observer.",
    ),
    Action(
        "verify",
        "report",
        "Verify the report",
        ("verify",),
        about="It computes every verdict again from the PDF alone.",
    ),
    Action(
        "withdraw",
        "report",
        "Withdraw a run",
        ("withdraw",),
        (
            Field("run", "Run", "run", required=True, is_argument=True),
            Field("why", "Reason", help="The report prints it, so name nobody.", required=True),
        ),
        "For a run that does not belong to the test. Its files stay, but this page cannot bring it back.",
    ),
)
