"""A person at the window: pages, stimuli, keys, pauses and the count of frames."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from calib.display.lut.loading import Lut
from calib.lab.model import Seat
from calib.observers.entries import Paused
from calib.observers.keys import DIRECTION_KEYS, Answering
from calib.observers.pages import Page, Views
from calib.observers.procedure import Choice, Press, Response, Setting, Trial, VisionTest
from calib.observers.results import DISCLAIMER
from calib.observers.session import Log
from calib.observers.words import GAP, MACHINE_TRANSLATED, Words
from patterns import Frame, InteractiveOutput, Scene, SignalFormat
from patterns.chart import Picture, Region
from patterns.signal import Codes
from patterns.stereo.modes import stereo_mode, view_boxes

_BLANK_S, _FAREWELL_S = 0.2, 1.5
_ASSUMED_REFRESH_HZ = 60.0
_DISCOMFORT = (
    "The next tests are in 3D. Viewing 3D can cause eye strain, headache, dizziness or nausea.",
    "You may pause or stop at any time, and need give no reason. Stop at once if you feel unwell.",
)


class Screen:
    """The window, in the observer's language and through the LUT. `progress` hears of each picture."""

    def __init__(
        self,
        window: InteractiveOutput,
        flat: SignalFormat,
        mode: str | None,
        progress: Callable[[str], None],
        words: Words,
        lut: Lut | None,
    ) -> None:
        self.window, self.mode, self.progress, self.words, self._lut = window, mode, progress, words, lut
        # Where the frame is larger than the picture, the display has no flat mode: both eyes get the same.
        doubled = mode and flat != window.format
        whole = ((0, 0, window.format.width, window.format.height),)
        boxes = view_boxes(window.format, str(mode)) if doubled else whole
        self.flat_views = Views(window.format, boxes, font=words.font)

    def ask(self, page: Page, keys: Sequence[str] = ("space", "enter"), views: Views | None = None) -> str:
        """Show a page until one of `keys` is pressed."""
        self.put_up(page, "waiting for Space", views=views)
        while (key := self.key()) not in keys:
            pass
        return key

    def put_up(self, page: Page, state: str = "", *, views: Views | None = None, afresh: bool = True) -> None:
        """Unless the page is drawn `afresh`, keys that were pressed meanwhile still count."""
        if afresh:
            self.forget_keys()
        words = self.words if page.for_the_observer else Words()
        paragraphs = list(map(words, page.paragraphs))
        lettered = replace(
            page,
            title=words(page.title),
            paragraphs=paragraphs,
            footer=words(page.footer).replace(GAP, 2 * GAP),
        )
        self.show((views or self.flat_views).page(lettered))
        if state and afresh:
            self.progress(f"{page.title}: {state}")

    def key(self) -> str:
        return str(self.window.wait_key())

    def forget_keys(self) -> None:
        while self.window.wait_key(0) is not None:
            pass

    def show(self, *frames: Frame) -> None:
        """One frame, or one for each eye."""
        sent = [Frame(self._sent(frame.codes), frame.format) for frame in frames]
        if len(sent) == 1:
            self.window.show(*sent)
        else:
            self.window.show_pair(*sent)

    def update(self, regions: Sequence[Region]) -> None:
        self.window.update([(left, top, self._sent(codes)) for left, top, codes in regions])

    def blank(self, frame: Frame) -> None:
        """Without this, the jump from one gap to the next would show where it went."""
        grey = (frame.format.signal(int(frame.codes[0, 0, 1])),) * 3
        self.window.show_scene(Scene((), self._lut.apply(grey) if self._lut else grey))
        self.window.hold(_BLANK_S)

    def _sent(self, codes: Codes) -> Codes:
        return through_lut(codes, self.window.format, self._lut) if self._lut else codes


class WindowSitter:
    """Puts trials to whoever is at the keyboard."""

    def __init__(self, screen: Screen, log: Log) -> None:
        self._screen, self._window, self._log = screen, screen.window, log
        self._views = screen.flat_views
        self._title, self._stereo, self._number = "", False, 0

    def welcome(self, seat: Seat, obstacles: Mapping[str, str]) -> None:
        paragraphs = [
            *([f"Your seat:{GAP}{seat.name}"] if seat.name else []),
            f"Sit with your eyes {seat.distance_m:.2f} m from the centre of the screen. Stay at that "
            "distance throughout.",
            "Answer on the keyboard, or aloud for the operator to type. There is no hurry.",
            DISCLAIMER,
            *([MACHINE_TRANSLATED] if self._screen.words.translations else []),
            *obstacles.values(),
        ]
        self._page(Page("Vision screening", paragraphs))

    def farewell(self) -> None:
        self._screen.put_up(Page("That is all. Thank you.", footer=""), views=self._views)
        self._window.hold(_FAREWELL_S)

    def accepts_stereo(self) -> bool:
        mode, paragraphs = stereo_mode(str(self._screen.mode)), list(_DISCOMFORT)
        if not mode.free_fusion:
            paragraphs.append("If you go on, put on the 3D glasses.")
            if mode.squeezed:
                paragraphs.append(f"First set the display to this 3D mode:{GAP}{mode.name}")
        page = Page("Before the 3D tests", paragraphs, f"Space: go on{GAP}N: leave out the 3D tests")
        return self._page(page, ("space", "n")) == "space"

    def begin(self, test: VisionTest, setting: Setting) -> None:
        self._title, self._stereo, self._number = test.title, test.stereo, 0
        self._views = self._screen.flat_views
        if test.stereo:
            boxes, whole = test.views(setting), setting.format
            squeezed = stereo_mode(str(setting.stereo_mode)).squeezed
            squeeze = (boxes[0][2] / whole.width, boxes[0][3] / whole.height) if squeezed else (1, 1)
            self._views = Views(whole, boxes, squeeze, self._screen.words.font)

    def respond(self, trial: Trial) -> Response:
        if trial.instructions:
            self._page(_instructions(self._title, trial))
        self._number += not trial.practice
        while (response := self._attempt(trial)) is None:
            self._log(Paused())
            self._page(
                Page("Paused", ["The same picture will be shown again."], f"Space: go on{GAP}Esc: stop")
            )
        return response

    def feedback(self, response: Response) -> None:
        said = [f"The answer was:{GAP}{response.correct}", f"You pressed:{GAP}{response.answer}"]
        self._page(Page("Correct", ["That was practice."]) if response.right else Page("Not quite", said))

    def _attempt(self, trial: Trial) -> Response | None:
        """Show a trial until it is answered. None if it was paused, or hidden by another window."""
        stimulus, answering = trial.stimulus, Answering(trial.question)
        name = "Practice" if trial.practice else f"Trial {self._number}"
        question = f"{self._screen.words(name)}  ·  {self._screen.words(trial.prompt)}"
        first = self._fitted(stimulus.picture(0.0))
        if isinstance(first, Frame) and not self._stereo:
            self._screen.blank(first)
        self._screen.forget_keys()
        caption = question + answering.echo
        self._show(first, caption)
        pace = Pace(self._window.info.refresh_hz or _ASSUMED_REFRESH_HZ)
        self._screen.progress(f"{self._title}: {name.lower()}")
        timed = stimulus.moving or isinstance(trial.question, Press)
        while True:
            key = self._window.wait_key(pace.spare_s if timed else None)
            if answering.pauses(key):
                return None
            answering.take(key, elapsed_s := pace.elapsed_s)
            if answering.done:
                break
            last_caption, caption = caption, question + answering.echo
            if stimulus.moving and stimulus.regions and isinstance(first, Frame) and caption == last_caption:
                self._screen.update(stimulus.regions(elapsed_s))
            elif stimulus.moving or caption != last_caption:
                self._show(self._fitted(stimulus.picture(elapsed_s)), caption)
            pace.count_frame()
        if self._window.is_covered():
            return None
        counts = (pace.frames, pace.dropped) if stimulus.moving else (0, 0)
        return Response(
            trial.facts, trial.correct, answering.answer, trial.practice, round(elapsed_s, 3), *counts
        )

    def _page(self, page: Page, keys: tuple[str, ...] = ("space", "enter")) -> str:
        return self._screen.ask(page, keys, self._views)

    def _fitted(self, picture: Picture) -> Picture:
        format = self._window.format
        if not isinstance(picture, Frame) or picture.format == format:
            return picture
        codes = np.full((format.height, format.width, 3), format.black_code, dtype=np.uint16)
        for left, top, width, height in self._screen.flat_views.boxes:
            codes[top : top + height, left : left + width] = picture.codes
        return Frame(codes, format)

    def _show(self, picture: Picture, caption: str) -> None:
        frames = [picture] if isinstance(picture, Frame) else picture
        self._screen.show(*(self._views.captioned(frame, caption) for frame in frames))


def _instructions(title: str, trial: Trial) -> Page:
    options = trial.question.options if isinstance(trial.question, Choice) else ()
    directions = [option for option in options if option in DIRECTION_KEYS]
    if len(directions) == len(DIRECTION_KEYS):
        return Page(title, trial.instructions, directions=directions)
    return Page(title, [*trial.instructions, "Use the arrow keys."] if directions else trial.instructions)


class Pace:
    """A trial's clock. Motion follows it, so a frame that comes late changes no speed, and is counted."""

    def __init__(self, refresh_hz: float, clock: Callable[[], float] = time.perf_counter) -> None:
        self._period_s, self._clock = 1 / refresh_hz, clock
        self._start = clock()
        self.frames, self.dropped = 1, 0

    @property
    def elapsed_s(self) -> float:
        return self._clock() - self._start

    @property
    def spare_s(self) -> float:
        """How long to listen for keys: no time at all, unless drawing runs ahead of the display's refresh."""
        return max((self.frames + self.dropped - 1) * self._period_s - self.elapsed_s, 0)

    def count_frame(self) -> None:
        self.frames += 1
        self.dropped = max(self.dropped, round(self.elapsed_s / self._period_s) + 1 - self.frames)


def through_lut(codes: Codes, format: SignalFormat, lut: Lut) -> Codes:
    """A chart is mostly flat, so each run of equal pixels, and each colour, is looked up once."""
    pixels = codes.reshape(-1, 3)
    packed = (pixels[:, 0].astype(np.uint32) << 20) | (pixels[:, 1].astype(np.uint32) << 10) | pixels[:, 2]
    starts = np.flatnonzero(np.r_[True, packed[1:] != packed[:-1]])
    _, first, colour = np.unique(packed[starts], return_index=True, return_inverse=True)
    black, white = format.black_code, format.white_code
    signals = (pixels[starts[first]].astype(float) - black) / (white - black)
    sent = format.codes(lut.apply_all(signals))
    return np.repeat(sent[colour], np.diff(np.r_[starts, len(pixels)]), axis=0).reshape(codes.shape)
