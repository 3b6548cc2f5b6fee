"""The way into `editing`: a transcription and a correction in, the corrected one out."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from melograph.editing.edits import apply_edit
from melograph.editing.retracking import with_misheard_tracked
from melograph.editing.scores.corrections import apply_corrections
from melograph.model.sheet import Sheet
from melograph.model.sound import Listen
from melograph.model.transcription import Transcription


def correct(
    music: Transcription, correction: Mapping[str, Any] | Sheet, listen: Listen | None = None
) -> Transcription:
    """By one edit of the editor's, or by a whole corrected score. `music` stays as it is.

    An edited stream brings its own transcription, and comes down to one of the two in
    `scores.streams`.
    """
    if isinstance(correction, Sheet):
        corrected = apply_corrections(music, correction, listen)
        if corrected._written.laid is not music._written.laid:  # laying has listened already
            return corrected
    else:
        corrected = apply_edit(music, correction, listen)
    return with_misheard_tracked(corrected, music, listen) if listen else corrected
