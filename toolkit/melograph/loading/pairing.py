"""A recording and the `.melograph` file beside it that corrects it are one input."""

from __future__ import annotations

from pathlib import Path

from melograph.model.saved.store import holds_edits
from melograph.readers.kinds import RECORDING_ENDINGS

SAVED = ".melograph"


def corrections_beside(path: Path) -> Path | None:
    """The saved file of the same name, if somebody has worked on it."""
    saved = path.with_name(Path(path.name.removesuffix(".gz")).stem + SAVED) if path.name else path
    return saved if saved != path and holds_edits(saved) else None


def recording_beside(saved: Path) -> Path | None:
    """The recording of the same name, for a saved file that somebody has worked on."""
    if saved.suffix != SAVED or not holds_edits(saved):
        return None
    endings = [own for ending in sorted(RECORDING_ENDINGS) for own in (ending, ending.upper())]
    return next((path for one in endings if (path := saved.with_suffix(one)).is_file()), None)
