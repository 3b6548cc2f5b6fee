"""What follows every correction, whether it came from the page, a stream or a score."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from melograph.editing.draft import Draft
from melograph.editing.key_edits import with_leading_key, with_scale_measured
from melograph.editing.rebinding import rebound
from melograph.model.edits import Edits
from melograph.model.transcription import Transcription


def finish(draft: Draft, *, by_hand: bool = True) -> Transcription:
    before = draft.music
    music = with_leading_key(draft.finished(), before._written.key)
    same = len(music.notes) == len(before.notes) and np.array_equal(
        music.notes.midi, before.notes.midi
    )
    if not same or music._written.key != before._written.key:
        music = with_scale_measured(music)
    if before._written.sheet is not None:
        music = rebound(draft, music)
    return counted(music, before) if by_hand else music


def counted(music: Transcription, before: Transcription) -> Transcription:
    """One more correction. The first puts the automatic reading by."""
    first = before._edits.automatic or Transcription(
        title=before.title,
        source=before.source,
        notes=before.notes,
        contour=before.contour,
        rhythm=before.rhythm,
        tuning_cents=before.tuning_cents,
        _written=before._written,
        _edits=Edits(contour=before._edits.contour),
    )
    edits = replace(music._edits, count=before._edits.count + 1, automatic=first)
    return replace(music, _edits=edits)
