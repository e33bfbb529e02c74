"""Two views on one screen: the filters that pack a clip's, and where a card is drawn for each eye."""

from dataclasses import dataclass

from calib.sessions.showing.cards import CARD_HEIGHT, CardArea, CardView
from calib.sessions.stereo import PACKINGS, StereoChoice
from patterns.signal import SignalFormat
from patterns.stereo.modes import STEREO_MODES, eye_format, picture_size, view_boxes

Size = tuple[int, int]
_EXACTLY = "flags=lanczos+accurate_rnd+full_chroma_int"


@dataclass(frozen=True)
class StereoViews:
    choice: StereoChoice
    format: SignalFormat
    """Of the whole screen."""
    grey: float
    swaps_eyes: bool

    @property
    def eye_size(self) -> Size:
        eye = eye_format(self.format, self.choice.mode)
        return eye.width, eye.height

    @property
    def card_width(self) -> float:
        width, height = picture_size(self.format, self.choice.mode)
        return CARD_HEIGHT * width / height

    @property
    def card_views(self) -> list[CardView]:
        """The same card for both eyes, so that it lies in the plane of the screen."""
        unit, views = CARD_HEIGHT / self.format.height, []
        for box in view_boxes(self.format, self.choice.mode):
            left, top, width, height = (unit * each for each in box)
            across = width / self.card_width
            down = across if STEREO_MODES[self.choice.mode].free_fusion else height / CARD_HEIGHT
            views.append(CardView(left, top + (height - down * CARD_HEIGHT) / 2, across, down))
        return views

    @property
    def gap(self) -> CardArea | None:
        """The black lines between the views of frame packing."""
        if STEREO_MODES[self.choice.mode].layout != "gapped":
            return None
        unit, lines = CARD_HEIGHT / self.format.height, self.eye_size[1]
        return CardArea(
            -8, unit * lines, unit * self.format.width + 16, unit * (self.format.height - 2 * lines)
        )

    def is_ready_packed(self, size: Size) -> bool:
        """Such a clip needs no filter."""
        whole = self.format.width, self.format.height
        return self.choice.packing == self.choice.mode and size == whole and not self.swaps_eyes

    def view_size(self, clip: Size) -> Size:
        """In the clip's own pixels."""
        return (clip[0] // 2, clip[1]) if PACKINGS[self.choice.packing].across else (clip[0], clip[1] // 2)

    def shown_size(self, view: Size) -> Size:
        """In the pixels that one eye gets. It differs only where the clip or the mode is squeezed."""
        packing, mode = PACKINGS[self.choice.packing], STEREO_MODES[self.choice.mode]
        width, height = view
        if packing.squeezed:
            width, height = (2 * width, height) if packing.across else (width, 2 * height)
        if mode.squeezed:
            width, height = (width // 2, height) if mode.layout == "across" else (width, height // 2)
        return width, height

    def parted(self, chain: str, clip: Size, name: str, *, deep: bool) -> tuple[str, list[str]]:
        """A closed graph that copies a clip, and the open chains of its left and right views.

        They are in R'G'B', where no chroma is shared between rows or views, and the grey is exact.
        """
        width, height = self.view_size(clip)
        graph = f"{chain},scale={_EXACTLY},format={'gbrp16le' if deep else 'gbrp'},split[{name}l][{name}r];"
        second = f"{clip[0] - width}:{clip[1] - height}"
        return graph, [f"[{name}l]crop={width}:{height}:0:0", f"[{name}r]crop={width}:{height}:{second}"]

    def packed(self, views: list[str], size: Size) -> str:
        """Two open chains, each with a view of this size, as one that fills the screen."""
        mode, (width, height), shown = STEREO_MODES[self.choice.mode], self.eye_size, self.shown_size(size)
        grey = f"{round(255 * self.grey):02X}" * 3
        fit = f",scale={shown[0]}:{shown[1]}:{_EXACTLY}" if shown != size else ""
        fit += f",pad={width}:{height}:{(width - shown[0]) // 2}:{(height - shown[1]) // 2}:0x{grey}"
        first, second = views[::-1] if mode.right_first != self.swaps_eyes else views
        gap = f",pad={width}:{self.format.height - height}:0:0:black" if mode.layout == "gapped" else ""
        join = {"across": "hstack", "colours": "hstack,stereo3d=sbsl:arcc", "rows": "vstack,il=l=i:c=i"}
        joined = f"[first][second]{join.get(mode.layout, 'vstack')},setsar=1"
        return f"{first}{fit}{gap}[first];{second}{fit}[second];{joined}"
