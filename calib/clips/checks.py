"""The checks on one clip: in itself, against the lab file, and against its source."""

from collections.abc import Iterator, Mapping
from typing import Any

from calib.clips.description import Description
from calib.clips.facts import ClipFacts
from calib.clips.findings import Finding, hertz, limited, some
from calib.clips.glimpses import loaded
from calib.clips.ladder import SCALER, rung_fault
from calib.clips.levels import Contrast, level_finding
from calib.clips.likeness import RIGHT_SOURCE, Likeness
from calib.lab.model import Lab
from calib.standards.english import counted, listed

Limits = Mapping[str, float]

_TAGS = ("range", "transfer", "primaries", "matrix")
_RANGE_MARGIN = 4
"""In 8-bit codes. Coding and sharpening overshoot black and white by a few."""
_FEW_REPEATS = 0.05
"""Film that was brought from 24 to 25 Hz repeats 4 % of its frames."""
_SAME_AT_ANY_SCALE = 0.02
_DECLARE_LADDER = " If it is a rung of a ladder, give the list a column `resolution`."
FREEZE_CURE = "Make the clip again. An encoder that is very short of bits may hold a picture by itself."
_NO_LAB = "Give the lab file with --lab."


def own_findings(
    clip: Description, limits: Limits, lab: Lab | None, *, processed: bool, is_source: bool
) -> Iterator[Finding]:
    facts = clip.facts
    yield _tags(facts)
    yield _range(clip, limits)
    times = [_when(facts, first, frames) for first, frames in clip.black]
    found = f"black {some(times)}" if times else "no black frame"
    yield Finding("black", not times, found, "Cut the black frames off, or make the clip again.")
    if facts.duration_s is None or facts.rate_hz is None:
        return
    if facts.lacks_rate:
        cure = "Before a session, decode it at that rate, as with ffmpeg -r RATE -i FILE NEW.y4m."
        yield Finding("own_rate", False, "states no frame rate, so a player would guess one", cure, False)
    yield _interlacing(clip, lab)
    yield timing_finding(clip.entry.uneven_frames, facts.overrun_s)

    least = limits["least_length_s"]
    own = bool(lab and lab.clips and lab.clips.least_length_s is not None)
    found, cure = f"lasts {facts.duration_s:.2f} s", "Use a longer clip: most methods show about 10 s."
    yield Finding(
        "length", facts.duration_s >= least - 0.05, found, cure, own, facts.duration_s, f"≥ {least:g} s", own
    )

    # A picture must be held for two more frames at least, or a slow clip's every repeat would be a freeze.
    longest = max(limits["freeze_s"] * facts.rate_hz - 1e-6, 2)
    times = [_when(facts, first - 1, frames) for first, frames in clip.repeats if frames >= longest]
    found, cure = (
        f"frozen {some(times)}" if times else "no freeze",
        FREEZE_CURE if processed else "Make the clip again.",
    )
    yield limited(Finding("frozen", not times, found, cure), limits, "freeze_s", "< {} s")
    short = [one for one in clip.repeats if one.frames < longest]
    count, places = sum(one.frames for one in short), [f"{one.first / facts.rate_hz:.2f} s" for one in short]
    found = f"repeats {counted(count, 'frame')}, at {some(places)}" if short else "no repeated frame"
    # An encoder that is short of bits repeats frames, and that is part of what is tested. The few of a
    # source are in all its clips alike, and so favour none.
    excused = processed or (is_source and 0 < count <= _FEW_REPEATS * facts.frames)
    cure = "Use the clip at the rate at which it was shot."
    yield Finding("repeats", not short, found, cure, not excused, count)


def timing_finding(uneven_frames: int, overrun_s: float) -> Finding:
    found = f"{counted(uneven_frames, 'frame')} with an uneven time stamp"
    if overrun_s:
        change = f"{abs(overrun_s):.2f} s {'longer' if overrun_s > 0 else 'shorter'}"
        found = f"{found}, so it plays {change}" if uneven_frames else f"plays {change} than its rate says"
    cure = "Make the clip again at a constant rate."
    return Finding("timing", not (uneven_frames or overrun_s), found, cure, value=uneven_frames)


def _when(facts: ClipFacts, first: int, frames: int) -> str:
    if facts.rate_hz is None:
        return "all over"
    length = f"{frames / facts.rate_hz:.1f} s" if frames >= 0.2 * facts.rate_hz else counted(frames, "frame")
    return f"for {length} at {first / facts.rate_hz:.1f} s"


def _tags(facts: ClipFacts) -> Finding:
    tags, raw = facts.tags, facts.codec == "rawvideo"
    tagged_transfer = tags["transfer"] if tags.get("transfer") in ("pq", "hlg") else "sdr"
    cure = "Tag the file rightly, since a player follows the tags and not calib's options."
    if tags.get("range", facts.levels) != facts.levels:
        return Finding("tags", False, f"stated to be {facts.levels} range, but tagged {tags['range']}", cure)
    if facts.transfer != tagged_transfer and not raw:
        found = (
            f"stated to be {facts.transfer.upper()}, but a player will take it for {tagged_transfer.upper()}"
        )
        return Finding("tags", False, found, cure)
    if "range" not in tags and facts.levels == "full" and facts.pixel_format.startswith("yuv") and not raw:
        return Finding("tags", False, "stated to be full range, but a player will take it for limited", cure)
    if facts.transfer != "sdr" and facts.bits < 10:
        return Finding("tags", False, f"{facts.transfer.upper()} in 8 bits", "Make it in 10 or 12 (BT.2100).")
    absent = [tag for tag in _TAGS if tag not in tags]
    oddities = {
        f"no tag for {listed(absent)}": absent,
        "a BT.601 matrix on an HD picture": tags.get("matrix") == "bt601" and facts.height >= 720,
        f"pixels of aspect {facts.pixel_aspect:.3g}": abs(facts.pixel_aspect - 1) > 0.005,
        f"a rotation of {facts.rotation_deg}°": facts.rotation_deg,
        "a tag that mirrors it": facts.mirrored,
    }
    doubts = [text for text, applies in oddities.items() if applies]
    found = "; ".join(doubts) if doubts else ", ".join(f"{tag} {tags[tag]}" for tag in _TAGS)
    cure = "Players may differ on such a file: see that yours shows it rightly."
    return Finding("tags", not doubts, found, cure, required=False)


def _range(clip: Description, limits: Limits) -> Finding:
    shares, facts = clip.shares, clip.facts
    outside = 100 * (shares[: 16 - _RANGE_MARGIN].sum() + shares[236 + _RANGE_MARGIN :].sum())
    if facts.levels == "limited":
        found = f"limited range, with {outside:.1f} % of its pixels well outside it"
        cure = (
            "A player will clip them. If the clip is full range, tag it so (for a raw file, give --range "
            "full); otherwise bring its levels inside the range."
        )
        finding = Finding("range", outside <= limits["out_of_range_percent"], found, cure, value=outside)
        return limited(finding, limits, "out_of_range_percent", "≤ {} %")
    at_black, at_white = (shares[code - 3 : code + 4].sum() for code in (16, 235))
    # A picture of low contrast stays inside too, but it does not stop just at black or white.
    stops = min(at_black, at_white) > 1e-4 or max(shares[16], shares[235]) > 0.003
    if outside < 0.02 and stops:
        cure = "It will look washed out. Tag it as limited range (for a raw file, give --range limited)."
        return Finding(
            "range", False, "full range, but its codes stop at the ends of the limited range", cure
        )
    return Finding("range", True, "full range, with codes from {} to {}".format(*_codes(clip)))


def _codes(clip: Description) -> list[int]:
    scale = (2**clip.facts.bits - 1) / (2**clip.facts.luma_bits - 1)
    return [round(code * scale) for code in clip.entry.codes]


def _interlacing(clip: Description, lab: Lab | None) -> Finding:
    if clip.facts.interlaced:
        named = bool(lab and lab.test.deinterlacer)
        cure = "De-interlace it, or name the de-interlacer as `deinterlacer` under [test] in the lab file."
        return Finding(
            "interlacing", named, "interlaced, with a named de-interlacer" if named else "interlaced", cure
        )
    if order := clip.field_order:
        found = f"marked progressive, but its pictures are interlaced, {order} field first"
        return Finding("interlacing", False, found, "De-interlace it, or mark it as interlaced.")
    return Finding("interlacing", True, "progressive")


def lab_findings(
    clip: Description, listing: Mapping[str, Any], lab: Lab | None, refresh: Mapping[str, Any] | None
) -> Iterator[Finding]:
    facts = clip.facts
    if lab is None:
        ids = ("size", "depth", "colour") if facts.still else ("size", "rate", "depth", "colour")
        yield from (Finding(one, None, "not checked against a lab", _NO_LAB, required=False) for one in ids)
        return
    yield _size(clip, listing, lab)
    if facts.rate_hz and facts.duration_s:
        yield _rate(facts.rate_hz, facts.duration_s, refresh)

    bits = lab.display.bits
    padded = facts.bits > 8 and not facts.rgb and 32 < clip.entry.codes_used <= 256 and _span(clip) > 128
    found = f"{facts.bits} bits{', of which only 8 are used,' if padded else ''} on a display of {bits}"
    cure = f"Use a display path of {facts.bits} bits, or convert the clip to {bits}."
    yield Finding(
        "depth", facts.bits <= bits, found, cure, value=facts.bits, limit=f"≤ {bits} bits", own_limit=True
    )

    transfer, gamut = lab.display.transfer if lab.display.hdr else "sdr", lab.display.signal_gamut
    primaries = facts.tags.get("primaries", gamut)
    # The primaries of standard definition are so near to BT.709's that they are shown unconverted (BT.2087).
    fits = facts.transfer == transfer and gamut == ("bt709" if primaries.startswith("bt601") else primaries)
    found = f"{_colour(facts)} on a display for {transfer.upper()}, {gamut}"
    cure = "Convert the clip, or use a display that is set up for it. If only a tag is wrong, mend the tag."
    yield Finding("colour", fits, found, cure, limit=f"{transfer.upper()}, {gamut}", own_limit=True)


def _size(clip: Description, listing: Mapping[str, Any], lab: Lab) -> Finding:
    shown, packing = clip.facts.shown_size, (clip.entry.stereo or {}).get("packing")
    view = shown[0] // (1 + (packing == "side-by-side")), shown[1] // (1 + (packing == "top-bottom"))
    size, wanted = "{}×{}".format(*shown), "{}×{}".format(*lab.picture_resolution)
    if "resolution" in listing:  # it is held to its source, and its source to the picture
        return Finding("size", True, f"{size}, shown at its source's size", limit=wanted, own_limit=True)
    cure = f"Scale it to {wanted}."
    if all(side <= most for side, most in zip(shown, lab.display.resolution, strict=True)):
        cure += f' Or write resolution = "{shown[0]}x{shown[1]}" under [picture], and qualify the room again.'
    found = f"{size}, where the lab's picture is {wanted}"
    return Finding("size", lab.picture_resolution in (shown, view), found, cure, limit=wanted, own_limit=True)


def _span(clip: Description) -> float:
    return float((clip.entry.codes[1] - clip.entry.codes[0]) / 2 ** (clip.facts.bits - 8))


def _colour(facts: ClipFacts) -> str:
    return ", ".join([facts.transfer.upper(), *filter(None, [facts.tags.get("primaries")])])


def _rate(rate_hz: float, duration_s: float, refresh: Mapping[str, Any] | None) -> Finding:
    if refresh is None:
        cure = "Write the display's rate as `refresh_hz` under [display] in the lab file."
        return Finding("rate", None, "the display's refresh rate is not known", cure)
    refreshes = max(round(refresh["hz"] / rate_hz), 1)
    slip_hz = abs(refresh["hz"] - refreshes * rate_hz)
    even = slip_hz < 0.002 * refresh["hz"] and slip_hz * duration_s < 1
    found = f"{hertz(rate_hz)} on a display at {hertz(refresh['hz'])} ({refresh['origin']})"
    cure = f"Its frames will not be shown for equal times. Set the display to a multiple of {hertz(rate_hz)}."
    return Finding("rate", even, found, cure, value=rate_hz, limit="a whole number of refreshes a frame")


def source_findings(
    clip: Description, source: Description | None, listing: Mapping[str, Any], limits: Limits
) -> Iterator[Finding]:
    if source is None:
        yield Finding(
            "source_size", None, "its source was not measured", "Mend the source, and add --resume."
        )
        return
    cure = "Make the clip again, like its source."
    yield size_finding("source_size", clip.facts, source.facts, listing)
    for check_id, own, others in zip(_SOURCE_IDS, _format(clip.facts), _format(source.facts), strict=True):
        if check_id == "source_rate":
            same = own == others or is_slower_rung(clip.facts, source.facts, listing)
        elif check_id == "source_length":
            lengths = [one.facts.duration_s or 0 for one in (clip, source)]
            same = abs(lengths[0] - lengths[1]) < 0.99 / min(
                clip.facts.rate_hz or 1, source.facts.rate_hz or 1
            )
        elif check_id == "source_colour":
            shared = {"primaries", "matrix"} & set(clip.facts.tags) & set(source.facts.tags)
            shared -= {"matrix"} if clip.facts.rgb or source.facts.rgb else set()
            same = clip.facts.transfer == source.facts.transfer
            same &= all(clip.facts.tags[tag] == source.facts.tags[tag] for tag in shared)
        else:
            same = own == others
        yield Finding(check_id, same, f"{own}, where its source has {others}", cure, limit="as the source")
    brighter_percent = clip.mean_level - source.mean_level
    source_code = 16 + 2.19 * source.mean_level
    if not (clip.entry.glimpses and source.entry.glimpses):  # a simulated clip has none
        yield level_finding("source_levels", 1.0, 0.0, brighter_percent, limits, source_code)
        return
    likeness = Likeness(clip.facts, loaded(clip.entry.glimpses), source.facts, loaded(source.entry.glimpses))
    contrast = _contrast(clip, source, likeness.contrast)
    levels = level_finding(
        "source_levels", contrast.gain, contrast.doubt, brighter_percent, limits, source_code
    )
    yield levels._replace(cure=RIGHT_SOURCE) if likeness.unlike else levels
    yield likeness.orientation("source_orientation")
    yield likeness.chroma("source_chroma")


def size_finding(check_id: str, facts: ClipFacts, source: ClipFacts, listing: Mapping[str, Any]) -> Finding:
    own, others = (f"{one.width}×{one.height}" for one in (facts, source))
    found, cure = f"{own}, where its source has {others}", "Make the clip again, like its source."
    if own == others or "resolution" not in listing:
        cure += _DECLARE_LADDER if facts.height < source.height else ""
        return Finding(check_id, own == others, found, cure, limit="as the source")
    if fault := rung_fault(facts, source, listing["resolution"]):
        cure = "Mend its `resolution` in the list, or make the clip again."
        return Finding(check_id, False, f"{own}, where {fault}", cure, limit="as the source")
    found = f"a rung of {own}, enlarged to {others} by {SCALER}"
    return Finding(check_id, True, found, limit="as the source")


def is_slower_rung(facts: ClipFacts, source: ClipFacts, listing: Mapping[str, Any]) -> bool:
    """A ladder may also lower the frame rate, where the rung's row gives it."""
    stated_hz, rate_hz = listing.get("stated", {}).get("rate_hz", 0), facts.rate_hz or 0
    return "resolution" in listing and abs(stated_hz - rate_hz) < 0.002 * rate_hz < 0.002 * (
        source.rate_hz or 0
    )


def _contrast(clip: Description, source: Description, coarse: Contrast) -> Contrast:
    """`coarse` is from the glimpses, which a delay may have put out of step."""
    fine = Contrast(clip.spread / source.spread if source.spread else 1.0)
    if (
        abs(fine.spread_ratio - coarse.spread_ratio) < _SAME_AT_ANY_SCALE
    ):  # coding takes the fine detail first
        return Contrast(coarse.spread_ratio)
    if clip.facts.rgb != source.facts.rgb:  # their glimpses may weigh the colours differently
        return min(fine, coarse, key=lambda contrast: abs(contrast.gain - 1))
    return coarse


_SOURCE_IDS = ("source_rate", "source_length", "source_depth", "source_colour")


def _format(facts: ClipFacts) -> tuple[str, ...]:
    length = counted(facts.frames, "frame") + (f" ({facts.duration_s:.2f} s)" if facts.duration_s else "")
    colour = _colour(facts) + (f", matrix {facts.tags['matrix']}" if "matrix" in facts.tags else "")
    return hertz(facts.rate_hz), length, f"{facts.bits} bits", colour
