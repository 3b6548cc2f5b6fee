"""One input while it is open: its sound, its history and its saved file."""

from __future__ import annotations

import hashlib
import secrets
import zlib
from contextlib import ExitStack
from dataclasses import replace
from itertools import count
from pathlib import Path
from threading import RLock
from typing import Any

from melograph.commands.edit.history import History, Step
from melograph.commands.edit.journal import Edit, Journal
from melograph.commands.edit.places import Place, holds_work
from melograph.commands.edit.recordings import is_other, note_on
from melograph.editing.edits import apply_edit, needs_sound
from melograph.model.errors import InputError, MelographError
from melograph.model.settings import Settings
from melograph.model.sound import Sound
from melograph.model.transcription import Transcription
from melograph.pages.editor.lines import Line, lines_of
from melograph.pages.editor.state import drawn_of
from melograph.pages.editor.tape import Tape
from melograph.pages.media import ORIGINAL_HZ, packed
from melograph.readers.audio import open_recording

MARGIN_S = 1.0  # heard to either side of a stretch that is tracked again
NO_SOUND = "There is no recording, so the notes are played. Name one with --recording."


class Desk:
    """Hold its `lock` to change it, or to read more than one thing."""

    def __init__(self, place: Place, settings: Settings, cache: Path | None) -> None:
        self.place, self.saved, self.lock = place, place.saved, RLock()
        self.channel, self.closing, self.warnings = settings.channel, ExitStack(), list[str]()
        journal = Journal(place.saved)
        try:
            recovered = History.recovered(journal)
        except BaseException:
            journal.close(remove=False)
            raise
        try:
            if not (history := recovered):
                stamp, music = _stamp(place.saved), place.load(settings, cache, self.warnings)
                history = History(journal, stamp, [Step({}, music)], unsaved=False)
            self.history = history
            sound = self._sound()
        except BaseException:
            journal.close(remove=not recovered)
            raise
        self.tape = Tape(sound, max(self.music.contour.end_s, 1))
        self.warnings += self.music.warnings
        if recovered:
            self.warnings.append("Your unsaved edits from last time are back.")
        self._changed()

    @property
    def music(self) -> Transcription:
        return self.history.music

    def _sound(self) -> Sound | None:
        line, path = self.music.contour, self.place.recording
        if not path:
            self.warnings += [NO_SOUND] * (self.music.source not in ("score", "notes"))
            return None
        stretch = Settings(channel=self.channel, start_s=line.start_s, end_s=line.end_s + 2)
        try:
            sound = self.closing.enter_context(open_recording(path, stretch, ORIGINAL_HZ))
        except (InputError, OSError) as error:
            self.warnings.append(f"{error} The notes are played instead.")
            return None
        short = sound.start_s + sound.duration_s < line.end_s - 1
        if short or is_other(path, self.music._edits.recording):
            self.warnings.append(
                f"{path.name} is not the very recording that {self.saved.name} was made from. "
                "Check that they belong together."
            )
        return sound

    def _changed(self) -> None:
        self.revision = secrets.token_hex(8)
        self.lines: list[Line] = lines_of(self.music)

    def edit(self, edit: Edit) -> None:
        with ExitStack() as hearing:
            sound = None
            if needs_sound(edit) and self.tape.sound and self.place.recording:
                sound = hearing.enter_context(
                    open_recording(self.place.recording, self._around(edit))
                )
            self.history.add(edit, apply_edit(self.music, edit, sound))
        self._changed()

    def _around(self, edit: Edit) -> Settings:
        start_s, end_s = edit.get("start_s"), edit.get("end_s")
        if not isinstance(start_s, int | float) or not isinstance(end_s, int | float):
            raise MelographError("Select a stretch to track again.")
        return Settings(
            channel=self.channel, start_s=max(start_s - MARGIN_S, 0), end_s=end_s + MARGIN_S
        )

    def move(self, by: int) -> None:
        self.history.move(by)
        self._changed()

    def save(self) -> str:
        """What to tell the user. Work that another program has put in the file is left alone."""
        told = ""
        if _stamp(self.saved) != self.history.stamp and holds_work(self.saved):
            told, stem = f" {self.saved.name} was changed by another program.", self.saved.stem
            others = (self.saved.with_stem(f"{stem}.new{n if n > 1 else ''}") for n in count(1))
            self.saved = next(path for path in others if not path.exists())
        music = self.music
        if recording := self.place.recording:
            noted = replace(music._edits, recording=note_on(recording, self.saved))
            music = replace(music, _edits=noted)
        music.save(self.saved)
        self.history.mark_saved(_stamp(self.saved))
        return f"Saved {self.saved}.{told}"

    def state(self, known_contour: object = None) -> dict[str, Any]:
        """The contour is large, and is left out if the page has it."""
        line, history = self.music.corrected_contour, self.history
        contour = zlib.crc32(line.f0_hz.tobytes())
        cents = None if contour == known_contour else packed(line)
        return {
            "revision": self.revision,
            "contour": contour,
            "media": drawn_of(self.music) | {"cents": cents},
            "lines": [one.first for one in self.lines],
            "can_undo": history.can_move(-1),
            "can_redo": history.can_move(1),
            "unsaved": history.unsaved,
            "corrected": bool(self.music._edits.count) or self.music.corrected,
            "saved_as": str(self.saved),
        }

    def close(self) -> str | None:
        """It saves first, and then says so. If that fails, the journal stays."""
        with self.lock, self.closing:
            try:
                return self.save() if self.history.unsaved else None
            finally:
                self.history.journal.close(remove=not self.history.unsaved)


def _stamp(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else ""
