"""Use a score, and Write the repeats like this: what the page sends, and what it is shown."""

from __future__ import annotations

import base64
import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from melograph.editing.turns import Turn
from melograph.loading.loader import load_each
from melograph.model.errors import EditError, InputError
from melograph.model.settings import Settings
from melograph.model.transcription import Transcription
from melograph.readers.kinds import SCORE_KINDS, kind_of


def sent_score(name: str, content: str, part: str) -> Transcription:
    """`content` is the file in base 64. Of its name, only the ending reaches the disk."""
    ending = re.search(r"\.[A-Za-z]{1,8}\Z|\Z", name)
    try:
        raw = base64.b64decode(content, validate=True)
    except ValueError:
        raise EditError(f"{name} did not arrive whole. Choose it again.") from None
    with TemporaryDirectory() as folder:
        path = Path(folder, "score" + (ending[0] if ending else ""))
        path.write_bytes(raw)
        try:
            if kind_of(path) not in (*SCORE_KINDS, "abc", "midi"):
                raise InputError(path, "this is not a score in a format that Melograph reads.")
            tunes = list(load_each(path, Settings(part=part or None)))
            if len(tunes) != 1:
                raise InputError(path, f"it holds {len(tunes)} tunes. Save the one that is sung.")
            return tunes[0].load()
        except InputError as error:
            raise EditError(f"{name}: {error.cause}") from error


def offer_of(turn: Turn) -> dict[str, Any]:
    """With the notes that it would write, as the plot draws them."""
    laid, written = turn.fit.music, turn.fit.music.rhythm.duration_q > 0
    columns = (
        laid.notes.onset_s,
        laid.notes.offset_s,
        laid.written_midi + laid._reference_cents / 100,
    )
    return {
        "start_s": turn.fit.start_s,
        "end_s": turn.fit.end_s,
        "confidence": turn.fit.confidence,
        "semitones": turn.semitones,
        "left_out": turn.left_out,
        "variants": turn.variants,
        "notes": list(zip(*(column[written].tolist() for column in columns), strict=True)),
    }
