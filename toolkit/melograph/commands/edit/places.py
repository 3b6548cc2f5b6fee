"""For each input: which file is opened, whose sound is heard, and where the corrections go."""

from __future__ import annotations

import json
import os
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from melograph.commands.edit.recordings import is_other, recording_of
from melograph.loading.cache import digest
from melograph.loading.inputs import Input
from melograph.loading.loader import load_one
from melograph.model.errors import InputError
from melograph.model.machine import limits
from melograph.model.machine.files import open_archive
from melograph.model.machine.folders import can_write
from melograph.model.saved import store
from melograph.model.saved.arrays import DAMAGE
from melograph.model.settings import Settings
from melograph.model.transcription import Transcription
from melograph.readers.kinds import TABLE_KINDS, kind_of
from melograph.running.outputs import stem_in

ENDING = ".melograph"
_SOURCES = {"score": ("score",), "table": ("pitch track", "notes")}  # by the kind of input


@dataclass(frozen=True)
class Place:
    input: Input
    saved: Path
    stem: Path  # of its exports
    named_recording: Path | None = None

    @cached_property
    def recording(self) -> Path | None:
        if own := self.named_recording or self.input.recording:
            return own
        saved = self.input.path if kind_of(self.input.path) == "saved" else self.corrections
        return saved and recording_of(saved, _note_in(saved))

    @property
    def name(self) -> str:
        return self.input.stem.as_posix()

    @property
    def corrections(self) -> Path | None:
        """The file that holds earlier work on it."""
        return next(filter(holds_work, (self.saved, self.input.source)), None)

    def load(self, settings: Settings, cache: Path | None, warnings: list[str]) -> Transcription:
        """Earlier work is opened whole and as it is, or saving would lose some of it."""
        source = self.corrections or self.input.path
        if not self.corrections and source != self.saved:
            warnings += [self.input.warning] * bool(self.input.warning)
            return load_one(source, settings, cache)
        if replace(settings, title=None, detail=None, channel=None, tune=None) != Settings():
            warnings.append(f"{source.name} is opened as saved, so your options are not applied.")
        return load_one(source, Settings(title=settings.title, detail=settings.detail))


def _index_of(path: Path) -> dict[str, Any]:
    with suppress(OSError, InputError, *DAMAGE), open_archive(path, limits.DOCUMENT_BYTES) as file:
        return dict(json.loads(file.read(store.INDEX)))
    return {}


def _note_in(saved: Path) -> str:
    edits = _index_of(saved).get("edits")
    return str(edits.get("recording") or "") if isinstance(edits, dict) else ""


def holds_work(path: Path) -> bool:
    """A saved file that cannot be read may hold some too."""
    if path.suffix.lower() != ENDING or not path.is_file():
        return False
    return store.holds_edits(path) or not _index_of(path)


def places_of(
    inputs: list[Input], folder: Path, layout: str, settings: Settings, *, beside: bool
) -> list[Place]:
    """If `beside`, corrections are saved by their input, where other commands find them."""
    tune = "" if settings.tune is None else f"-{settings.tune}"
    unsaved = [one for one in inputs if kind_of(one.path) != "saved"]
    namesakes = Counter(str(_bare(one.path)).casefold() for one in unsaved)
    places = []
    for one in inputs:
        stem = stem_in(folder, f"{one.stem}{tune}", layout)
        home, kind = stem, kind_of(one.path)
        if beside and can_write(one.path.parent):
            home = Path(f"{_bare(one.path)}{tune}")
            if kind == "saved" or one.corrected:
                places.append(Place(one, one.source, stem))
                continue
            if namesakes[str(_bare(one.path)).casefold()] > 1:
                home = Path(f"{home}-{one.path.suffix[1:]}")
        if kind != "saved" and not _could_be_of(Path(f"{home}{ENDING}"), kind):
            home = Path(f"{home}-{one.path.suffix[1:]}")
        if home == stem and one.recording and is_other(one.path, _note_in(Path(f"{home}{ENDING}"))):
            home = stem = Path(f"{home}-{digest(one.path)[:6]}")  # another folder's "take1"
        places.append(Place(one, Path(f"{home}{ENDING}"), stem))
    once: dict[str, Place] = {}  # a pitch track and its corrected file are one piece of work
    for place in sorted(places, key=lambda one: one.input.path == one.saved):
        once.setdefault(os.path.realpath(place.saved), place)
    return [one for one in places if once[os.path.realpath(one.saved)] is one]


def _bare(path: Path) -> Path:
    return path.with_name(Path(path.name.removesuffix(".gz")).stem)


def _could_be_of(saved: Path, kind: str) -> bool:
    """song.melograph beside song.musicxml may be the recording's, and not the score's."""
    source = _index_of(saved).get("source")
    if kind == "recording" or source is None:
        return source not in ("score", "notes")
    return source in _SOURCES["table" if kind in TABLE_KINDS else "score"]
