"""Undo and redo. No step is taken until the journal has it."""

from __future__ import annotations

from melograph.editing.edits import apply_edit
from melograph.model.errors import EditError
from melograph.model.saved.journal import Edit, Journal
from melograph.model.transcription import Transcription

STEPS = 300  # that can be undone
# An edit names a note by its number, and these change the numbers.
_RENUMBERING = ("add", "delete", "merge", "resize", "silence", "split")


class History:
    def __init__(
        self, journal: Journal, stamp: str, steps: list[Transcription], *, unsaved: bool
    ) -> None:
        """`stamp` is the checksum of the saved file, if these steps began from it."""
        self.journal, self.stamp, self.steps, self.at = journal, stamp, steps, len(steps) - 1
        self.forgotten = 0  # steps of the journal that come before the first of ours
        self.saved = None if unsaved else self.music
        journal.begin(steps, stamp, unsaved=unsaved)

    @property
    def music(self) -> Transcription:
        return self.steps[self.at]

    @property
    def unsaved(self) -> bool:
        return self.music is not self.saved

    def can_move(self, by: int) -> bool:
        return 0 <= self.at + by < len(self.steps)

    def move(self, by: int) -> None:
        """One step back or on."""
        if self.can_move(by):
            self._go(self.steps, self.at + by)

    def add(self, music: Transcription) -> None:
        self._go([*self.steps[: self.at + 1], music], self.at + 1)
        if len(self.steps) > STEPS + 1:
            del self.steps[0]
            self.at, self.forgotten = self.at - 1, self.forgotten + 1

    def mark_saved(self, stamp: str) -> None:
        self.stamp, self.saved = stamp, self.music
        self._go(self.steps, self.at)

    def _go(self, steps: list[Transcription], at: int) -> None:
        step = (self.music, steps[at]) if at > self.at else None
        unsaved = steps[at] is not self.saved
        self.journal.go_to(self.forgotten + at, step, self.stamp, unsaved=unsaved)
        self.steps, self.at = steps, at


def replayed(start: Transcription, edits: list[Edit]) -> tuple[list[Transcription], list[Edit]]:
    """The step after each edit of a journal of release 2b35930, and the edits that fail now.

    They are made on the journal's own notes, never on a new hearing. Beats that a model lays may
    differ today, so that an edit of one fails; no edit after it may land on another note.
    """
    steps, failed = [start], list[Edit]()
    for number, edit in enumerate(edits):
        try:
            steps.append(apply_edit(steps[-1], edit))
        except EditError:
            if edit.get("op") in _RENUMBERING:
                return steps[1:], failed + edits[number:]
            failed.append(edit)
    return steps[1:], failed
