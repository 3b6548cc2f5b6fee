"""Which input a saved file corrects: the one whose checksum it holds, whatever the two are called.

Only a file that holds no checksum goes by its name, and only if one input has that name.
"""

from __future__ import annotations

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TypeVar

from melograph.loading.cache import digest
from melograph.model.errors import InputError
from melograph.model.machine.files import FileId, file_id
from melograph.model.performance import Contour
from melograph.model.saved import journal
from melograph.model.saved.glance import SAVED, Saved, saved_at, unsaved_at
from melograph.model.settings import Settings
from melograph.readers.audio import sounds_after
from melograph.readers.kinds import (
    RECORDING_ENDINGS,
    SCORE_ENDINGS,
    TABLE_ENDINGS,
    TABLE_KINDS,
    kind_of,
)
from melograph.readers.pitch_track import read_pitch_table

K = TypeVar("K")
V = TypeVar("V")
EDGE_S = 0.3  # that may be missing at either end of the whole: decoders differ by less
SHORTER_S = 1.0  # by which a re-encoded copy may fall short of its corrections
_WRITTEN = {"score": SCORE_ENDINGS, "pitch track": TABLE_ENDINGS}
_WRITTEN["notes"] = TABLE_ENDINGS | {".mid", ".midi"}


def is_sound(path: Path) -> bool:
    return path.suffix.lower() in RECORDING_ENDINGS


def stem_of(path: Path) -> str:
    return Path(path.name.removesuffix(".gz")).stem


def has_checksum(saved: Saved, *, sound: bool) -> bool:
    """Of a recording; or else of a pitch track, which may have been corrected against one."""
    checksums, path = saved.origin
    of_sound = saved.source not in _WRITTEN or bool(path and is_sound(path))
    return bool(checksums) and of_sound if sound else len(checksums) > of_sound


class Pairing:
    """For the files of one run. Each folder is listed, and each file hashed, at most once."""

    def __init__(self, inputs: Sequence[Path], settings: Settings) -> None:
        self.settings, self.given = settings, {file_id(path) for path in inputs}
        self.inputs = [path for path in inputs if path.suffix != SAVED]
        self._saved_inputs = [path for path in inputs if path.suffix == SAVED]
        self._inputs_in = _grouped((path.parent, path) for path in self.inputs)
        self._inputs_named = _grouped((stem_of(path), path) for path in self.inputs)
        self.checksum, self._names_in = cache(_checksum), cache(_names_in)
        self._saved_in, self._owned_in = cache(self._list_saved), cache(self._list_owned)
        self._performed_in = cache(self._list_performed)
        self._owned_by_size = cache(self._list_by_size)
        self._owners: dict[tuple[Saved, bool], Path | None] = {}
        self._excerpts: dict[tuple[Saved, Path], str] = {}

    def owner(self, saved: Saved, *, sound: bool) -> Path | None:
        """The recording that it is of; or, if not `sound`, the pitch track or score."""
        if (saved, sound) not in self._owners:
            self._owners[saved, sound] = self._find_owner(saved, sound)
        return self._owners[saved, sound]

    def works_on(self, path: Path, folder: Path | None = None) -> list[Saved]:
        """The saved files and journals that correct an input, the likeliest to be wanted first.
        They are in `folder`, or else beside it or among the inputs."""
        places = [folder] if folder else [path.parent, None]
        found = [work for place in places for work in self._owned_in(place).get(file_id(path), ())]
        once = {(os.path.realpath(work.path), work.in_journal): work for work in reversed(found)}
        return sorted(
            once.values(),
            key=lambda work: (work.is_export, work.path.stem != stem_of(path), work.path.name),
        )

    def works_in(self, output: Path, stem: Path, path: Path) -> list[Saved]:
        """What the editor has saved for an input in the output folder, in either layout."""
        folders = [(output / stem).parent, output / stem]
        return [
            work
            for folder in folders
            if file_id(folder) not in (None, file_id(path.parent))
            for work in self.works_on(path, folder)
            if not work.is_export and work.origin.checksums and file_id(work.path) not in self.given
        ]

    def works_on_copies(self, path: Path) -> list[Saved]:
        """Those that went to another file with this one's bytes."""
        return [
            work
            for place in (path.parent, None)
            for work in self._owned_by_size(place).get(_size(path), ())
            if not work.in_journal and self.checksum(path) in work.origin.checksums
        ]

    def excerpt(self, saved: Saved, path: Path) -> str:
        """Such as "2.0 to 6.0 s", or empty if it covers the whole input."""
        if (saved, path) not in self._excerpts:
            part = bool(saved.source) and self._is_part(saved, path)
            self._excerpts[saved, path] = f"{saved.start_s:.1f} to {saved.end_s:.1f} s" * part
        return self._excerpts[saved, path]

    def strangers_to(self, path: Path) -> list[Saved]:
        """Corrections that bear this input's name, but belong to no file that can be found."""
        sound = is_sound(path)
        named = (f"{stem_of(path)}{more}{SAVED}" for more in ("", f"-{path.suffix[1:]}"))
        return [
            work
            for name in named
            for work in self._saved_in(path.parent).get(name, ())
            if could_be_of(work, path) and not self.owner(work, sound=sound)
        ]

    def namesakes(self, saved: Saved, *, sound: bool) -> list[Path]:
        """song.wav, for song.melograph, song.new.melograph and song-wav.melograph."""
        folder, stem = saved.path.parent, re.sub(r"\.new\d*$", "", saved.path.stem)
        names, (bare, _, ending) = self._names_in(folder), stem.rpartition("-")
        found = [*names.get(stem, ())]
        found += [name for name in names.get(bare, ()) if name.endswith(f".{ending}")]
        paths = (folder / name for name in found)
        return [path for path in paths if is_sound(path) == sound and could_be_of(saved, path)]

    def _find_owner(self, saved: Saved, sound: bool) -> Path | None:
        namesakes = self.namesakes(saved, sound=sound)
        if not has_checksum(saved, sound=sound):
            return namesakes[0] if len(namesakes) == 1 else None
        last = saved.origin.path or saved.path
        alike = [*self._inputs_named.get(stem_of(last), ())]
        # Of identical copies: that of its name, or else one that the user has given.
        likely = namesakes + sorted(
            [last, *alike], key=lambda path: file_id(path) not in self.given
        )
        for path in self._candidates(saved, likely, sound):
            if self.checksum(path) in saved.origin.checksums:
                return path
        if not (self.settings.same_take and sound):
            return None
        alike += [last.parent / name for name in self._names_in(last.parent).get(stem_of(last), ())]
        copies = {file_id(path): path for path in namesakes or alike if is_sound(path)}
        if len(copies) != 1:
            return None
        (copy,) = copies.values()
        # The user's word covers a whole folder, in which one file may yet be another take.
        return copy if _lasts_until(copy, saved.end_s - SHORTER_S) else None

    def _candidates(self, saved: Saved, likely: list[Path], sound: bool) -> Iterator[Path]:
        """A recording that was renamed is still beside it, where it was, or among the inputs."""
        last = saved.origin.path or saved.path
        for path in likely:  # a recording may have any ending
            if (is_sound(path) or (path == last and saved.source not in _WRITTEN)) == sound:
                yield path
        for folder in dict.fromkeys([None, saved.path.parent, last.parent]):
            yield from self._performed_in(folder, sound)

    def _list_performed(self, folder: Path | None, sound: bool) -> list[Path]:
        """The recordings, or else the tables, in a folder or among the inputs."""
        paths = self.inputs
        if folder:
            paths = [folder / name for own in self._names_in(folder).values() for name in own]
        endings = RECORDING_ENDINGS if sound else TABLE_ENDINGS
        return [path for path in paths if path.suffix.lower() in endings]

    def _list_saved(self, folder: Path) -> dict[str, list[Saved]]:
        """All that somebody has worked on, by the name of the saved file."""
        found: list[Saved | None] = []
        for name in (name for own in self._names_in(folder).values() for name in own):
            if name.endswith(SAVED + journal.ENDING) and name.startswith("."):
                found.append(unsaved_at(folder / name[1:].removesuffix(journal.ENDING)))
            elif name.endswith(SAVED) and not name.startswith("."):
                found.append(saved_at(folder / name))
        return _grouped((work.path.name, work) for work in found if work and work.has_work)

    def _list_owned(self, folder: Path | None) -> dict[FileId | None, list[Saved]]:
        """By the file that each corrects. Without a `folder`, those that are inputs."""
        if folder:
            works = [work for own in self._saved_in(folder).values() for work in own]
        else:
            paths = self._saved_inputs
            works = [work for at in paths for work in self._saved_in(at.parent).get(at.name, ())]
        inputs = self._inputs_in.get(folder, self.inputs) if folder else self.inputs
        if len(inputs) < len(works) and not self.settings.same_take:  # fewer files to hash
            wanted = set(map(self.checksum, inputs))
            works = [
                work
                for work in works
                if wanted & set(work.origin.checksums)
                or work.source in _WRITTEN
                or not work.origin.checksums
            ]
        owners = ((self.owner(work, sound=kind), work) for work in works for kind in (True, False))
        return _grouped((file_id(owner), work) for owner, work in owners if owner)

    def _list_by_size(self, folder: Path | None) -> dict[int, list[Saved]]:
        """By the size of the file that each corrects, so that few others need be hashed."""
        works = (work for owned in self._owned_in(folder).values() for work in owned)
        owners = ((self.owner(work, sound=kind), work) for work in works for kind in (True, False))
        return _grouped((_size(owner), work) for owner, work in owners if owner)

    def _is_part(self, saved: Saved, path: Path) -> bool:
        with suppress(InputError, OSError):
            if saved.source not in _WRITTEN:
                return saved.start_s > EDGE_S or sounds_after(path, saved.end_s + EDGE_S)
            if saved.source != "score" and (kind := kind_of(path)) in TABLE_KINDS:
                whole = read_pitch_table(path, kind, self.settings)
                if isinstance(whole, Contour):
                    first_s, last_s = whole.start_s, whole.end_s
                else:
                    first_s, last_s = whole.onset_s.min(initial=1e9), whole.onset_s.max(initial=0)
                return bool(saved.start_s > first_s + EDGE_S or saved.end_s < last_s - EDGE_S)
        return False


def could_be_of(saved: Saved, path: Path) -> bool:
    """song.melograph beside song.musicxml may be the recording's, and not the score's."""
    if is_sound(path):
        return saved.source != "score" or has_checksum(saved, sound=True)
    endings = _WRITTEN.get(saved.source, frozenset())
    return path.suffix.lower() in endings


def _checksum(path: Path) -> str:
    with suppress(OSError):
        return digest(path) if path.is_file() else ""
    return ""


def _size(path: Path) -> int:
    with suppress(OSError):
        return path.stat().st_size
    return -1


def _lasts_until(path: Path, time_s: float) -> bool:
    with suppress(InputError, OSError):
        return sounds_after(path, time_s)
    return False


def _names_in(folder: Path) -> dict[str, list[str]]:
    """By their stems."""
    with suppress(OSError):
        return _grouped((stem_of(Path(name)), name) for name in sorted(os.listdir(folder)))
    return {}


def _grouped(pairs: Iterable[tuple[K, V]]) -> dict[K, list[V]]:
    groups = defaultdict(list)
    for key, value in pairs:
        groups[key].append(value)
    return dict(groups)
