"""A page's sketch as PDF operators, sealed so that a later change can be found."""

from typing import Any

from reports.drawing.fonts import Fonts
from reports.drawing.sketch import Jpeg, Shape, Sketch, Text
from reports.drawing.theme import Colour
from reports.seal import Seal, claim_tag


class PageContent:
    def __init__(self, sketch: Sketch, page_height: float, pdf_document: Any) -> None:
        self.seal = Seal()
        self._code: list[str] = []
        self._state: dict[str, tuple[float, ...]] = {}
        self._fonts: Fonts = sketch.fonts
        self._height = page_height
        self._pdf_document = pdf_document
        self._code.append("1 J 1 j")
        for x, y, item in sketch.flattened():
            if isinstance(item, Shape):
                self._shape(x, y, item)
            elif isinstance(item, Jpeg):
                self._jpeg(x, y, item)
            elif item.text:
                self._text(x, y, item)

    @property
    def code(self) -> str:
        return "\n".join(self._code)

    def _emit(self, operator: str, *numbers: float) -> None:
        operands = " ".join([f"{number:.2f}" for number in numbers])
        self.seal.add(operator, operands)
        self._code.append(f"[{operands}] 0 d" if operator == "d" else f"{operands} {operator}")

    def _set(self, operator: str, *numbers: float) -> None:
        if self._state.get(operator) != numbers:
            self._state[operator] = numbers
            self._emit(operator, *numbers)

    def _set_colour(self, operator: str, colour: Colour) -> None:
        self._set(operator, *(channel / 255 for channel in colour.to_bytes(3)))

    def _shape(self, left: float, top: float, shape: Shape) -> None:
        base = self._height - top
        if shape.fill is not None:
            self._set_colour("rg", shape.fill)
        if shape.pen is not None:
            self._set_colour("RG", shape.pen.colour)
            self._set("w", shape.pen.width)
            self._set("d", *shape.pen.dash)
        if (clip := shape.clip) is not None:
            self._code.append("q")
            self._emit("re", left + clip.left, base - clip.bottom, clip.width, clip.height)
            self._emit("W")
            self._emit("n")
        self._emit("m", left + shape.start[0], base - shape.start[1])
        for segment in shape.segments:
            numbers = [number for x, y in segment for number in (left + x, base - y)]
            self._emit("l" if len(segment) == 1 else "c", *numbers)
        if shape.closed:
            self._emit("h")
        self._emit("S" if shape.fill is None else "f" if shape.pen is None else "B")
        if clip is not None:
            self._code.append("Q")

    def _jpeg(self, left: float, top: float, jpeg: Jpeg) -> None:
        box, (columns, rows), digits = jpeg.box, jpeg.size_px, jpeg.data.hex()
        self._code.append("q")
        self._emit("cm", box.width, 0, 0, box.height, left + box.left, self._height - top - box.bottom)
        self.seal.add("BI", digits)
        self._code.append(f"BI /W {columns} /H {rows} /CS /RGB /BPC 8 /F [/AHx /DCT] ID {digits}>\nEI\nQ")

    def _text(self, x: float, y: float, text: Text) -> None:
        self._set_colour("rg", text.style.colour)
        if text.claim:
            self._code.append(claim_tag(text.claim, continued=text.continued))
        self._code.append("BT")
        self._emit("Tm", *((1, 0, 0, 1) if text.upright else (0, 1, -1, 0)), x, self._height - y)
        for font, run in self._fonts.runs(text.text, text.style.bold):
            for subset, codes in font.splitString(run, self._pdf_document):
                name = font.getSubsetInternalName(subset, self._pdf_document)
                self._code.append(f"{name} {text.style.size:.2f} Tf ({_escape(codes)}) Tj")
        self.seal.add_text(text.text)
        self._code.append("ET EMC" if text.claim else "ET")


_ESCAPES = {code: f"\\{code:03o}" for code in range(256) if not 32 <= code < 127 or code in b"()\\"}


def _escape(codes: bytes) -> str:
    return codes.decode("latin-1").translate(_ESCAPES)
