"""The recording that a saved transcription was made from."""

from __future__ import annotations

import json
from contextlib import suppress
from pathlib import Path

from melograph.loading.inputs import WHOLE
from melograph.loading.pairing import Pairing, has_checksum, is_sound
from melograph.model.saved.glance import saved_at
from melograph.model.settings import Settings
from melograph.running.ledger import checksum


def recording_of(path: Path) -> Path | None:
    """By the rule of `Pairing`. For an output of release 2b35930, which holds no checksum, the
    record of the run that wrote it has one."""
    if not (saved := saved_at(path)):
        return None
    found = Pairing([], Settings()).owner(saved, sound=True)
    if found or has_checksum(saved, sound=True):
        return found
    for folder in path.absolute().parents[:3]:  # an output folder has its inputs' subfolders
        for record in sorted(folder.glob(f"{WHOLE}.*.run.json")):
            with suppress(OSError, ValueError, LookupError, TypeError):
                if found := _listed_in(record, path.stem):
                    return found
    return None


def _listed_in(record: Path, name: str) -> Path | None:
    """Only if it is the one of that name, and has not changed since."""
    inputs = json.loads(record.read_bytes())["inputs"]
    named = [one for one in inputs if Path(one["input"]).stem == name]
    if len(named) != 1:
        return None
    paths = (folder / named[0]["input"] for folder in (Path(), record.parent.parent))
    return next(
        (one for one in paths if is_sound(one) and checksum(one) == named[0]["sha256"]), None
    )
