"""Undo and redo. No step is taken until the journal has it."""

from __future__ import annotations

from typing import NamedTuple

from melograph.commands.edit.journal import Edit, Journal
from melograph.editing.edits import apply_edit, needs_sound
from melograph.model.transcription import Transcription

STEPS = 300  # that can be undone
REPLAYED = 60  # at most, after a crash


class Step(NamedTuple):
    edit: Edit
    music: Transcription  # after it


class History:
    def __init__(self, journal: Journal, stamp: str, steps: list[Step], *, unsaved: bool) -> None:
        """`unsaved` steps are the journal's own. `stamp` is that of the saved file."""
        self.journal, self.stamp, self.steps, self.at = journal, stamp, steps, len(steps) - 1
        self.start = 0  # the step that the journal holds whole
        self.saved = None if unsaved else self.music
        if not unsaved:
            journal.keep(self.music, [], stamp, False)

    @classmethod
    def recovered(cls, journal: Journal) -> History | None:
        if not (left := journal.unsaved()):
            return None
        steps = [Step({}, left.start)]
        for edit in left.edits:
            steps.append(Step(edit, apply_edit(steps[-1].music, edit)))
        return cls(journal, left.stamp, steps, unsaved=True)

    @property
    def music(self) -> Transcription:
        return self.steps[self.at].music

    @property
    def unsaved(self) -> bool:
        return self.music is not self.saved

    def can_move(self, by: int) -> bool:
        return 0 <= self.at + by < len(self.steps)

    def move(self, by: int) -> None:
        if self.can_move(by):
            self._go(self.steps, self.at + by)

    def add(self, edit: Edit, music: Transcription) -> None:
        self._go([*self.steps[: self.at + 1], Step(edit, music)], self.at + 1)
        if len(self.steps) > STEPS + 1:
            del self.steps[0]
            self.at, self.start = self.at - 1, self.start - 1

    def mark_saved(self, stamp: str) -> None:
        self.stamp, self.saved = stamp, self.music
        self._go(self.steps, self.at)

    def _go(self, steps: list[Step], at: int) -> None:
        # An edit that hears the recording is never replayed: the recording may have gone.
        heard = max((step for step in range(1, at + 1) if needs_sound(steps[step].edit)), default=0)
        start = self.start
        if not max(heard, at - REPLAYED) <= start <= at:
            start = max(heard, at - REPLAYED // 4)
        self.journal.keep(
            None if start == self.start else steps[start].music,
            [step.edit for step in steps[start + 1 : at + 1]],
            self.stamp,
            steps[at].music is not self.saved,
        )
        self.steps, self.at, self.start = steps, at, start
