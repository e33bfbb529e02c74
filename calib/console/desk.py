"""What the page can ask for and do. All that it shows is read from the study's files, or from its job."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from calib.console.blocks import Json
from calib.console.jobs import Job
from calib.console.lab_form import LabForm, Typed
from calib.console.offers import ASIDE, Values
from calib.console.study_files import keep_clip_list, keep_dropped, plain_name, set_aside
from calib.console.study_view import TOPICS, StudyView
from calib.console.wording import in_the_pages_words
from calib.errors import InputError
from calib.files.text import quoted
from calib.runs.finder import files_under
from calib.runs.record import RECORD_NAME, has_begun, refuse_if_busy
from calib.study.creation import LAB_NAME, create_rehearsal, create_study, refuse_place
from calib.study.folder import Study
from calib.study.last_status import files_stamp
from calib.study.root import is_study, study_root
from calib.study.settings import set_run_by_calib

_NEWEST_RUNS = 3


class Desk:
    def __init__(self, folder: Path) -> None:
        self._folder, self._root = folder, study_root(folder)
        self.job: Job | None = None
        self._view: tuple[str, list[str], StudyView] | None = None
        """With the stamp of the files that it was made from, and those of them that lie elsewhere."""
        self._last_stamp, self._busy = "", ""
        self._lock = threading.RLock()

    @property
    def root(self) -> Path:
        if self._root is None:
            raise InputError("There is no study yet. Make one first.")
        return self._root

    def news(self) -> Json:
        """The page asks for the study again when `stamp` changes. A run at work is not slowed by that."""
        job = self.job and self.job.view()
        if not (job and job["ending"] is None):
            with self._lock:
                self._root = self._root or study_root(self._folder)
                stamp = self._stamp() if self._root else "none"
                if self._root and (stamp != self._last_stamp or self._busy):
                    self._busy = self._busy_run()
                self._last_stamp = stamp
        return {"job": job, "stamp": self._last_stamp, "busy": self._busy}

    def overview(self) -> Json:
        with self._lock:
            if self._root is None:
                within = sorted(each.name for each in self._folder.iterdir() if _is_study(each))
                is_empty = all(
                    each.name == LAB_NAME or each.name.startswith(".") for each in self._folder.iterdir()
                )
                return {
                    "study": None,
                    "folder": self._folder.resolve().name,
                    "studies": within,
                    "is_empty": is_empty,
                }
            return {"study": self._study_view().overview() | {"has_others": self._has_others}}

    def details(self, step_id: str, width_pt: float) -> Json:
        if step_id not in TOPICS:
            raise InputError(f"A study has no step {quoted(step_id)}.")
        with self._lock:
            return self._study_view().details(step_id, width_pt)

    def hands_out(self, file: Path) -> bool:
        """A link may be older than the study's last change, so it is judged when it is followed."""
        with self._lock, suppress(InputError):
            return file.resolve() in {each.resolve() for each in self._study_view().true_files}
        return False

    def lab_form(self) -> LabForm:
        return LabForm.of(Study(self._root).lab_file if self._root else self._folder / LAB_NAME)

    def save_lab(self, typed: Typed) -> None:
        with self._alone():
            LabForm.of(Study(self.root).lab_file).save(typed)

    def enter(self, name: str, lab: Typed | None, *, rehearsal: bool) -> None:
        """Make a study here, or in a new folder of that name. With no lab and no rehearsal, open one."""
        with self._lock:
            if self._root:
                raise InputError("This console has its study already. Load the page again.")
            if name and (
                name != plain_name(name, [Path(name).suffix.lower()]) or (self._folder / name).is_symlink()
            ):
                raise InputError(
                    f"{quoted(name)} cannot be the name of a folder. Use letters, digits and dashes."
                )
            folder = self._folder / name
            if rehearsal:
                refuse_place(folder)
                create_rehearsal(folder)
            elif lab:
                refuse_place(folder)
                if name and (folder / LAB_NAME).exists():
                    raise InputError(f"{quoted(name)} holds a lab file already. Choose another name.")
                LabForm(folder / LAB_NAME, self.lab_form().text).save(lab)
                create_study(folder)
            elif not _is_study(folder):
                raise InputError(f"There is no study {quoted(name)} here.")
            self._root = folder

    def leave(self) -> None:
        """Back to the choice of a study, as after a rehearsal."""
        with self._alone():
            if not self._has_others:
                raise InputError("This console was started in its study, and can open no other.")
            self._root, self._view, self.job = None, None, None

    @property
    def _has_others(self) -> bool:
        return study_root(self._folder) is None

    def start(self, action_id: str, values: Values) -> None:
        with self._alone():
            offers = self._study_view().offers
            action = offers.named(action_id)
            if action.id.startswith(ASIDE):
                offers.command(action, values)  # refuses a file that is not offered
                set_aside(self.root, values["name"].strip())
            elif action.run_by_calib is None:
                self.job = Job(self.root, action, values, offers.command(action, values))
            else:
                set_run_by_calib(self.root, action.run_by_calib)

    def name_to_keep(self, action_id: str, field_name: str, name: str) -> str:
        """Asked before a dropped file is read."""
        with self._alone():
            fields = self._study_view().offers.named(action_id).fields
            return plain_name(name, next((each.suffixes for each in fields if each.name == field_name), ()))

    def keep(self, field_name: str, name: str, data: bytes) -> str:
        with self._alone():
            return (keep_clip_list if field_name == "list" else keep_dropped)(self.root, name, data)

    def close(self) -> None:
        if self.job:
            self.job.close()

    @contextmanager
    def _alone(self) -> Iterator[None]:
        """Nothing in the study is changed under a run that is being written."""
        with self._lock:
            if self.job and self.job.is_running:
                raise InputError(f"“{self.job.action.label}” is still at work. Wait for it, or stop it.")
            if busy := self._busy_run():
                raise InputError(f"A command in a terminal is writing {busy}. Wait for it, or stop it there.")
            yield

    def _busy_run(self) -> str:
        with suppress(OSError):  # a file may go while the folder is read
            records = [file for file in files_under([self.root]) if file.name == RECORD_NAME]
            for file in sorted(records, key=os.path.getmtime)[-_NEWEST_RUNS:]:
                try:
                    if has_begun(file.parent):
                        refuse_if_busy(file.parent)
                except InputError:
                    return Study(self.root).name(file.parent)
        return ""

    def _stamp(self) -> str:
        return files_stamp(self.root, self._view[1] if self._view else ())

    def _study_view(self) -> StudyView:
        if self._view is None or self._view[0] != self._stamp():
            before = files_stamp(self.root)
            try:
                view = StudyView(self.root)
            except InputError as error:
                raise InputError(in_the_pages_words(str(error))) from None
            elsewhere = list(map(view.study.name, view.study.files_elsewhere))
            is_true = before == files_stamp(self.root)
            self._view = files_stamp(self.root, elsewhere) if is_true else "", elsewhere, view
        return self._view[2]


def _is_study(folder: Path) -> bool:
    with suppress(OSError):
        return not folder.is_symlink() and not folder.name.startswith(".") and is_study(folder)
    return False
