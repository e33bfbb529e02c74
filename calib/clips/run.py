"""`calib clips` and `calib compare` as runs: their headers, and the measuring. This needs the extra."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from calib.clips.batch import Watcher, Work, work_through
from calib.clips.entries import Compared, Described
from calib.clips.extra import av, cv2
from calib.clips.facts import ClipTransfer
from calib.clips.limits import QualifiedDisplay, limits_for, refresh_for
from calib.clips.listing import Named, Wanted, with_sources
from calib.clips.needs import refuse_another_room
from calib.clips.reading import Clip
from calib.clips.signal import DEFAULT_DISPLAYS, P910Display
from calib.errors import InputError
from calib.lab.model import Lab
from calib.runs.folder import RunFolder
from calib.runs.record import Entry, Record, new_header


def describe_clips(
    folder: RunFolder,
    clips: list[Wanted],
    watcher: Watcher,
    lab: Lab | None = None,
    qualified: QualifiedDisplay | None = None,
) -> Record:
    """Measure each clip and each source. Without `lab`, that of the qualification is used."""
    from calib.clips.measuring import describe

    if lab and qualified:
        refuse_another_room(lab, qualified.lab)
    lab, clips = lab or (qualified.lab if qualified else None), with_sources(clips)
    header = _header(
        folder,
        simulated=bool(qualified and qualified.simulated),
        clips=[one.dump() for one in clips],
        limits=limits_for(lab),
        refresh=refresh_for(lab, qualified),
        qualification=qualified and qualified.dump(),
        **({"lab": lab.dump()} if lab else {}),
    )

    def prepare(wanted: Wanted) -> Work:
        clip, right = _opened(wanted.clip), _opened(wanted.right) if wanted.right else None
        display = _display_for(clip.facts.transfer, qualified)
        return clip.facts.frames, partial(describe, clip, display, packing=wanted.packing, right=right)

    return work_through(folder, header, Described, clips, prepare, lambda one: (one.clip, one.right), watcher)


def compare_clips(folder: RunFolder, pairs: Sequence[Wanted], watcher: Watcher) -> Record:
    """Compare each clip with its source."""
    from calib.clips.comparison.measuring import compare, refuse_unfit

    if alone := [one.clip.name for one in pairs if one.source is None]:
        raise InputError(
            f"{alone[0]}: it has no source to be compared with. Name the source and then the processed clip, "
            "or name a list with the columns `source` and `clip`."
        )
    listed = [one.dump() for one in pairs]
    header = _header(folder, simulated=False, clips=listed, limits=limits_for(None))

    def prepare(wanted: Wanted) -> Work:
        assert wanted.source is not None
        source, processed = _opened(wanted.source), _opened(wanted.clip)
        refuse_unfit(source, processed)
        return processed.facts.frames, partial(compare, source, processed)

    return work_through(folder, header, Compared, pairs, prepare, lambda one: (one.clip, one.source), watcher)


def _header(folder: RunFolder, **fields: Any) -> Entry:
    """With the decoder's version, since decoders hide lost data in different ways."""
    header = new_header(folder.kind.name, **fields)
    header["software"] |= {"av": av.__version__, "opencv": cv2.__version__}
    return header


def _opened(file: Named) -> Clip:
    return Clip(file.path, file.stated)


def _display_for(transfer: ClipTransfer, qualified: QualifiedDisplay | None) -> P910Display | None:
    """The measured display stands in only for clips of the kind that it was measured with."""
    default = DEFAULT_DISPLAYS.get(transfer)
    if default is None or qualified is None:
        return default
    if transfer != (qualified.lab.display.transfer if qualified.lab.display.hdr else "sdr"):
        return default
    gamma = qualified.gamma or qualified.lab.display.gamma or default.gamma
    return P910Display(qualified.white_cd_m2, qualified.black_cd_m2, gamma, measured=True)
