"""Starting a run on the screen: its clips, its players, its record and its pages."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import asdict, dataclass, field
from pathlib import Path

from calib.bench.player import player_settings
from calib.clips.facts import file_sha256
from calib.errors import InputError
from calib.files.writing import write_files
from calib.lab.model import Lab, parse_lab
from calib.runs.folder import ANOTHER_FOLDER, RunFolder
from calib.runs.record import Entry, Record
from calib.sessions.entries import Started
from calib.sessions.evidence import Evidence, Proofs
from calib.sessions.live.run import LiveRun, conduct
from calib.sessions.live.steps import repeats
from calib.sessions.plan import RunningOrder, SessionPlan, Shot
from calib.sessions.showing.screen_room import ScreenRoom
from calib.sessions.showing.stage import FootageFile, SessionStage, stamp_of
from calib.sessions.showing.theatre import Theatre
from calib.sessions.state import session_header
from calib.sessions.traces import refuse_short_pairs
from calib.sessions.voting.paper import TABLE_NAME, table_to_fill
from calib.sessions.voting.seats import listening_socket, seat_links
from calib.sessions.voting.sliders import Sliders
from calib.standards.english import counted
from calib.votes.reading.headings import listed
from patterns.player import PlayerSettings, open_player

Tell = Callable[[str], None]


@dataclass(frozen=True)
class SessionRequest:
    plan: SessionPlan
    footage: Path
    """The folder from which the plan names its clips."""
    observers: tuple[str, ...]
    """As `attendance.seated` gives them."""
    way: str
    proofs: Proofs = field(default_factory=Proofs)
    lab: Lab | None = None
    player_config: Path | None = None
    screen: int | None = None
    listen: str | None = None
    waits_for_votes: bool = False
    again: bool = False
    reference_screen: int | None = None
    reference_proofs: Proofs = field(default_factory=Proofs)
    """The qualification of that screen."""
    swaps_eyes: bool = False
    is_trial: bool = False
    order_of: str | None = None
    """Whose order in the plan is shown, if not that of the first observer."""
    left: tuple[str, ...] = ()
    """Those of the observers who have left before the end."""

    @property
    def order(self) -> RunningOrder:
        return next(
            each for each in self.plan.orders if (self.order_of or self.observers[0]) in each.observers
        )

    @property
    def watching(self) -> tuple[str, ...]:
        return tuple(observer for observer in self.observers if observer not in self.left)

    @property
    def header(self) -> Entry:
        simulated = self.way == "simulated" or self.proofs.simulated or self.reference_proofs.simulated
        header = session_header(self.plan, self.order, self.observers, self.way, simulated=simulated)
        if self.is_trial:
            header["trial"] = True
        if self.lab:
            header["lab"] = self.lab.dump()
        return header | self.proofs.context

    @property
    def files(self) -> list[str]:
        shown = (file for trial in self.order.trials for file in self.plan.design.shown(trial))
        return list(dict.fromkeys(shown))

    def start(self, run: LiveRun, started: Started) -> None:
        """Record the start, and what is to be shown again."""
        run.record(started)
        if self.again:
            run.record(*run.look(repeats))


def run_session(
    request: SessionRequest, folder: RunFolder, tell: Tell, begun: Callable[[], None], linked: Tell
) -> Record:
    """Show what is left of an order. A stop is no error: the record then says what is still to do.

    `begun` is called once nothing can be refused any more, and the folder holds the record.
    """
    design, header = request.plan.design, request.header
    footage = hashed_footage(request.footage, request.files, tell)
    evidence = Evidence(request, {file: each.sha256 for file, each in footage.items()}, folder.earlier)
    lab = (folder.earlier.header if folder.earlier and "lab" not in header else header).get("lab")
    with ExitStack() as stack:
        listener = twin = None
        if request.way == "web":
            listener = stack.enter_context(listening_socket(request.listen, folder.path))
        if request.reference_screen is not None:  # opened first, so that the keys go to the other
            settings = settings_for(request.reference_proofs.context.get("lab", lab), request.player_config)
            second = stack.enter_context(open_player(settings, request.reference_screen))
            twin = SessionStage(second, footage, design, swaps_eyes=request.swaps_eyes)
        player = stack.enter_context(open_player(settings_for(lab, request.player_config), request.screen))
        if twin and twin.player.facts.screen == player.facts.screen:
            raise InputError(
                f"Both pictures would be on screen {player.facts.screen}. Give --reference-screen the left "
                "one, and --screen the right one."
            )
        picture = parse_lab(lab).picture_resolution if lab else None
        stage = SessionStage(
            player,
            footage,
            design,
            twin,
            swaps_eyes=request.swaps_eyes,
            folder=request.footage,
            picture=picture,
        )
        started, gaps = evidence.started(
            asdict(player.facts), asdict(twin.player.facts) if twin else None, swaps_eyes=request.swaps_eyes
        )
        _vet_clips(request, stage)
        for gap in gaps if not request.is_trial else ():
            tell(f"The verdict will be incomplete. {gap}")

        writer = stack.enter_context(folder.begin(header))
        run, sliders = stack.enter_context(LiveRun(writer)), Sliders(request.observers)
        begun()
        request.start(run, started)
        if request.way == "paper" and not (folder.path / TABLE_NAME).exists():
            write_files({folder.path / TABLE_NAME: table_to_fill(run.state)}, ANOTHER_FOLDER)
        if listener:
            from calib.sessions.voting.server import VotingSite, serving

            links = seat_links(listener, request.watching, folder.path)
            stack.enter_context(serving(VotingSite(run, sliders, links), listener))
            linked(links.operator)
            tell(f"Operator's page, with each seat's QR code: {links.operator}")
            tell("\n".join(f"Seat of {observer}: {link}" for observer, link in links.seats.items()))
        _show(Theatre(run, stage, sliders, request.waits_for_votes, tell))
    return writer.record


def settings_for(lab: Entry | None, config: Path | None) -> PlayerSettings:
    """`lab` is as a header holds it."""
    return player_settings(parse_lab(lab), config) if lab else PlayerSettings(config=config)


def _show(theatre: Theatre) -> None:
    repeat = "" if theatre.design.method.has_open_reference else " R shows it again,"
    theatre.tell(f"On the test screen, P pauses after the trial,{repeat} and Esc stops.")
    room = ScreenRoom(theatre)
    try:
        conduct(theatre.run, room)
    finally:
        theatre.keep_samples(giving_up=True)
    if theatre.state.ended == "finished":
        room.thank()


def _vet_clips(request: SessionRequest, stage: SessionStage) -> None:
    """Refuse now what could not be shown, or not scored, when its turn came."""
    design, order = request.plan.design, request.order
    sittings = [[shot for trial in each for shot in design.shots(trial)] for each in order.sittings]
    singly: list[list[Shot]] = [[shot] for each in sittings for shot in each]
    stage.vet(sittings if design.method.is_continuous else singly)
    if design.method.is_continuous and not request.is_trial:
        tests = (trial for trial in order.trials if trial.counts)
        refuse_short_pairs(
            design, {trial.clips[0]: stage.length_s(design.shots(trial)[0]) for trial in tests}
        )
    versions: dict[str, list[str]] = {}
    for trial in order.trials:
        heard = -1 if stage.twin else 0  # of two pictures at once
        versions.setdefault(trial.source, []).extend(shot.files[heard] for shot in design.shots(trial))
    stage.vet_sound(versions.values())


def hashed_footage(folder: Path, files: Sequence[str], tell: Tell) -> dict[str, FootageFile]:
    paths = {file: folder / file for file in files}
    if absent := [file for file, path in paths.items() if not path.is_file()]:
        raise InputError(
            f"Not found in {folder}: {listed(absent)}. Put the clips there, or give --footage the "
            "folder from which the list names them."
        )
    stamps = {file: stamp_of(path) for file, path in paths.items()}
    tell(
        f"Reading {counted(len(paths), 'file')}, {sum(size for size, _ in stamps.values()) / 1e6:.0f} MB, "
        "to know them again..."
    )
    return {file: FootageFile(path, file_sha256(path), stamps[file]) for file, path in paths.items()}
