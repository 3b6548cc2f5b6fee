"""Where one input's files go. None is ever written over an input, or over a user's edits."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from melograph.model.machine.files import FileId, atomic, file_id
from melograph.model.saved.store import holds_edits
from melograph.notation.musicxml import SOFTWARE
from melograph.render.annotation_files import UNEDITED

LAYOUTS = ("flat", "folders")
ANY_DISK = -1
_OUR_MARKS = {".musicxml": SOFTWARE, **UNEDITED}  # gone once an editor has saved the file


@dataclass
class Outputs:
    stem: Path  # the folder, and the name without an ending
    protected: frozenset[FileId] = frozenset()
    files: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    base: Path = Path()  # what `stem` is relative to, in a worker
    quiet: set[str] = field(default_factory=set)  # warnings for the record, but not the terminal

    def write(self, name: str, ending: str, writer: Callable[[Path], object]) -> Path:
        """Have `writer` fill a file, and list it in `files` under `name`."""
        wanted = self.stem.with_name(self.stem.name + ending)
        others = (
            self.stem.with_name(f"{self.stem.name}.new{number if number > 1 else ''}{ending}")
            for number in count(1)
        )
        path = (
            next(other for other in others if not self._is_kept(other))
            if self._is_kept(wanted)
            else wanted
        )
        if path != wanted:
            self.warnings.append(
                f"{wanted} is an input or has been edited, so {path.name} is written beside it."
            )
        with atomic(self.base / path) as partial:
            writer(partial)
        self.files[name] = str(path)
        return path

    def write_text(self, name: str, ending: str, text: str) -> Path:
        return self.write(name, ending, lambda path: path.write_text(text, "utf-8"))

    @property
    def loud(self) -> list[str]:
        return [warning for warning in self.warnings if warning not in self.quiet]

    def sent_home(self) -> Outputs:
        """From a worker. The run knows what is protected, so that need not travel back."""
        return Outputs(self.stem, files=self.files, warnings=self.warnings, quiet=self.quiet)

    def _is_kept(self, path: Path) -> bool:
        path = self.base / path
        if (found := file_id(path)) and {found, (ANY_DISK, found[1])} & self.protected:
            return True
        if path.suffix == ".melograph":
            return holds_edits(path, outputs_too=False)
        if path.suffix not in _OUR_MARKS or not path.is_file():
            return False
        with path.open("rb") as file:
            return _OUR_MARKS[path.suffix].encode() not in file.read(2**16).replace(b"\r", b"")


def safe_name(text: str) -> str:
    """A title as part of a file name on any system."""
    return re.sub(r"[^\w-]+", "-", text).strip("-")[:60] or "untitled"


def stem_in(folder: Path, name: str, layout: str) -> Path:
    """Of an input's files. They have the same names in either layout."""
    stem = folder / name
    # Windows drops the dots and spaces that end a folder's name.
    own = stem.name.rstrip(". ") or "untitled"
    return stem.parent / own / stem.name if layout == "folders" else stem
