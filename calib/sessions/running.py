"""One run of a session, from the checks before it to its record."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from calib.clips.facts import file_sha256
from calib.errors import InputError
from calib.files.names import name_key
from calib.files.text import quoted
from calib.files.writing import write_files
from calib.lab.model import Lab, parse_lab
from calib.runs.folder import ANOTHER_FOLDER, RunFolder
from calib.runs.record import Entry, Record, RecordWriter
from calib.sessions.method_checks import reference_screen_check, stereo_checks
from calib.sessions.plan import RunningOrder, SessionPlan, Shot
from calib.sessions.proofs import Proofs, vetted
from calib.sessions.review import filled_form
from calib.sessions.showing.controls import Controls, SessionAborted
from calib.sessions.showing.runner import SessionRunner
from calib.sessions.showing.stage import FootageFile, SessionStage, stamp_of
from calib.sessions.showing.theatre import Theatre
from calib.sessions.state import SessionState, replay, session_header
from calib.sessions.voting.box import BallotBox
from calib.sessions.voting.paper import TABLE_NAME, recorded_votes, table_to_fill, typed_votes
from calib.sessions.voting.seats import listening_socket, seat_links
from calib.standards.english import counted
from calib.votes.reading.headings import listed
from patterns.player import Player, PlayerSettings, open_player

Tell = Callable[[str], None]


@dataclass(frozen=True)
class SessionRequest:
    plan: SessionPlan
    footage: Path
    """The folder from which the plan names its clips."""
    observers: tuple[str, ...]
    """As `seated` gives them."""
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

    @property
    def order(self) -> RunningOrder:
        return next(order for order in self.plan.orders if self.observers[0] in order.observers)

    @property
    def header(self) -> Entry:
        simulated = self.way == "simulated" or self.proofs.simulated or self.reference_proofs.simulated
        header = session_header(self.plan, self.order, self.observers, self.way, simulated=simulated)
        if self.is_trial:
            header["trial"] = True
        return header | ({"lab": self.lab.dump()} if self.lab else {}) | self.proofs.context

    @property
    def files(self) -> list[str]:
        return list(
            dict.fromkeys(file for trial in self.order.trials for file in self.plan.design.shown(trial))
        )


def seated(plan: SessionPlan, named: Sequence[str]) -> tuple[str, ...]:
    """The observers in the plan's own spelling and order. They must share one running order."""
    groups = {name_key(observer): order.observers for order in plan.orders for observer in order.observers}
    keys = list(map(name_key, named))
    for key, name in zip(keys, named, strict=True):
        if key not in groups:
            every = (observer for order in plan.orders for observer in order.observers)
            raise InputError(f"The plan has no observer {quoted(name)}. It has {listed(every)}.")
        if groups[key] != groups[keys[0]]:
            raise InputError(
                f"{named[0]} and {name} have different orders. Run them one after the other, or plan again "
                "with --seats."
            )
    return tuple(observer for observer in groups[keys[0]] if name_key(observer) in keys)


def run_session(request: SessionRequest, folder: RunFolder, tell: Tell) -> Record:
    """Show what is left of an order. An abort is no error: the record then says what is still to do."""
    design, header = request.plan.design, request.header
    earlier = folder.earlier.of_type("start") if folder.earlier else []
    swaps_eyes = request.swaps_eyes or any(start.get("swaps_eyes") for start in earlier)
    footage = hashed_footage(request.footage, request.files, tell)
    hashes = {file: each.sha256 for file, each in footage.items()}
    start = request.proofs.evidence(request.observers, hashes, design.method)
    vetted(start, earlier)
    lab = (folder.earlier.header if folder.earlier and "lab" not in header else header).get("lab")
    settings = PlayerSettings(parse_lab(lab).display.levels if lab else "full", request.player_config)
    with ExitStack() as stack:
        listener = (
            stack.enter_context(listening_socket(request.listen, folder.path))
            if request.way == "web"
            else None
        )
        second = twin = None
        if request.reference_screen is not None:  # opened first, so that the keys go to the other
            second = stack.enter_context(
                open_player(_reference_settings(request, settings), request.reference_screen)
            )
            twin = SessionStage(second, footage, design, swaps_eyes=swaps_eyes)
        player = stack.enter_context(open_player(settings, request.screen))
        stage = SessionStage(player, footage, design, twin, swaps_eyes=swaps_eyes)
        start |= {"player": asdict(player.facts)} | ({"swaps_eyes": True} if swaps_eyes else {})
        gaps = vetted(start, earlier) + (_vet_reference_screen(request, start, second) if second else [])
        stage.vet(_reels(request))
        for trial in request.order.trials if design.method.is_interactive else ():
            stage.refuse_telling_sound(design.shown(trial))
        gaps += [check["advice"] for check in stereo_checks(design, [start]) if check["advice"]]
        for gap in gaps:
            tell(f"The verdict will be incomplete. {gap}")
        writer = stack.enter_context(folder.begin(header))
        writer.append("start", **start)
        log, box = replay(writer.record), BallotBox(writer, request.observers)
        if request.way == "paper" and not (folder.path / TABLE_NAME).exists():
            write_files({folder.path / TABLE_NAME: table_to_fill(log)}, ANOTHER_FOLDER)
        controls = Controls(player, box, second, taken="r" * design.method.has_open_reference)
        runner = SessionRunner(
            Theatre(design, stage, box, controls, request.way, request.waits_for_votes, tell), log
        )
        if listener:
            from calib.sessions.voting.server import VotingSite, serving

            links = seat_links(listener, request.observers, folder.path)
            stack.enter_context(serving(VotingSite(box, design.words, links), listener))
            tell(f"Operator's page, with each seat's QR code: {links.operator}")
            tell("\n".join(f"Seat of {observer}: {link}" for observer, link in links.seats.items()))
        repeats = " R shows it again," * (not design.method.has_open_reference)
        tell(f"On the test screen, P pauses after the trial,{repeats} and Esc stops.")
        with suppress(SessionAborted):
            runner.run(log.to_show(again=request.again))
    return writer.record


def with_typed_votes(log: SessionState, folder: Path, encoding: str | None = None) -> Record:
    """The record, once what is new in its table of votes on paper, or in its form, has been added to it."""
    if answers := filled_form(log, folder, encoding):
        with RecordWriter.resume(folder) as writer:
            writer.append("review", answers=answers)
            log = replay(writer.record)
    votes = typed_votes(log, folder, encoding) if log.way == "paper" else []
    if not votes or votes == recorded_votes(log):
        return log.record
    with RecordWriter.resume(folder) as writer:
        writer.append("sheets", votes=votes)
        return writer.record


def _reels(request: SessionRequest) -> list[list[Shot]]:
    """Each lot of shots that the player loads as one."""
    design = request.plan.design
    sittings = [[shot for trial in each for shot in design.shots(trial)] for each in request.order.sittings]
    return sittings if design.method.is_continuous else [[shot] for each in sittings for shot in each]


def _reference_settings(request: SessionRequest, first: PlayerSettings) -> PlayerSettings:
    lab = request.reference_proofs.context.get("lab")
    return PlayerSettings(parse_lab(lab).display.levels, first.config) if lab else first


def _vet_reference_screen(request: SessionRequest, start: Entry, second: Player) -> list[str]:
    """Adds its evidence to `start`. Returns what is missing from that."""
    if second.facts.screen == start["player"]["screen"]:
        raise InputError(
            f"Both pictures would be on screen {second.facts.screen}. Give --reference-screen the left "
            "one, and "
            "--screen the right one."
        )
    room = request.reference_proofs.evidence((), {}, request.plan.design.method)["room"]
    start["reference_screen"] = {"room": room, "player": asdict(second.facts)}
    check = reference_screen_check([start | {"time": datetime.now(UTC).isoformat()}])
    if check["verdict"] == "fail":
        raise InputError(f"The session cannot start. {check['advice']}")
    return [check["advice"]] * bool(check["advice"])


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
