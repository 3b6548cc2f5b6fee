"""From the paths that a user names to the files to work on."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from melograph.loading.pairing import SAVED, corrections_beside, recording_beside
from melograph.model.errors import InputError, OptionError
from melograph.model.machine.files import FileId, file_id, file_ids
from melograph.model.transcription import Transcription
from melograph.readers.corpus_table import Row, column_name, corpus_rows
from melograph.readers.kinds import RECORDING_ENDINGS, SCORE_ENDINGS, TABLE_ENDINGS, kind_of

WHOLE = "all-inputs"  # the stem of files that are about the whole run
_TABLE_NAMES = ("corpus.csv", "corpus.tsv", "corpus.xlsx", "corpus.ods", "corpus.xls")
_OUR_ENDINGS = re.compile(
    r"\.(contour\.csv|notes\.(csv|eaf|svl|TextGrid)|labels\.txt|resynthesis\.wav|musicxml|mid"
    r"|melograph)$"
)
_FINDINGS = re.compile(
    r"\.(compare|matches|motifs|sargam|sets|spans|styles|rumba|run|report)(\.\w+)+$"
)


@dataclass(frozen=True)
class Input:
    given: str  # the path as the user, or their table, wrote it
    path: Path
    stem: Path  # of its files, within the output folder
    row: dict[str, str] = field(default_factory=dict)
    table: Path | None = None  # the corpus table that the row is from
    walked: bool = False  # found in a folder, not named
    error: str = ""
    music: Transcription | None = None  # from a program, in place of a file
    corrected: Path | None = None  # the saved file that is read in place of `path`
    warning: str = ""

    @property
    def source(self) -> Path:
        """The file that its transcription comes from."""
        return self.corrected or self.path

    @property
    def recording(self) -> Path | None:
        """Its file, if that holds sound."""
        return self.path if self.music is None and kind_of(self.path) == "recording" else None

    def joined(self, cells: dict[str, Any]) -> dict[str, Any]:
        """Our cells, then the corpus table's, whose names give way where the two clash."""
        return cells | {
            f"table_{name}" if name in cells else name: cell for name, cell in self.row.items()
        }


def find_inputs(arguments: Iterable[str | Input], *ours: Path | None) -> list[Input]:
    """`ours` are the folders of the output and the cache, which a walk passes over."""
    found: list[Input] = []
    for given in arguments:
        if isinstance(given, Input):
            found.append(given)
            continue
        path = Path(given)
        try:
            if os.path.isdir(given):
                inside = list(_walk(given, file_ids(ours)))
                found += inside or [
                    Input(
                        given,
                        path,
                        path,
                        error="the folder holds no recordings, pitch tracks or scores.",
                    )
                ]
            elif (rows := corpus_rows(path)) is not None:
                found += [_listed(given, row) for row in rows]
            else:
                found.append(Input(given, path, _stem(Path(path.name))))
        except InputError as error:
            found.append(Input(given, path, path, error=error.cause))
    return _kept_apart(_paired(found))


def _paired(inputs: list[Input]) -> list[Input]:
    """A recording that is named by itself is transcribed as it is, with a word about it."""
    named = {file_id(one.path) for one in inputs if one.path.suffix == SAVED}
    paired = []
    for one in inputs:
        if one.error or one.music is not None or one.corrected:
            paired.append(one)
        elif recording := recording_beside(one.path):
            paired.append(replace(one, path=recording, corrected=one.path))
        elif not (saved := corrections_beside(one.path)):
            paired.append(one)
        elif one.walked or one.table or file_id(saved) in named:
            paired.append(replace(one, corrected=saved))
        else:
            unused = f"its corrections are not used. For those, give {saved.name} or the folder."
            paired.append(replace(one, warning=unused * _is_performed(one.path)))
    pairs: dict[FileId | None, list[Input]] = {
        file_id(one.source): [] for one in paired if one.corrected
    }
    for one in paired:
        pairs.get(file_id(one.source) if pairs and not one.error else None, []).append(one)
    whole = {key: _as_one(group) for key, group in pairs.items()}
    bases = {one.source.with_suffix("") for one in whole.values()}
    kept = []
    for one in paired:
        base = re.sub(r"\.new\d*$", "", _OUR_ENDINGS.sub("", one.path.name))
        made = one.walked and one.path.parent / base in bases
        if pairs and not one.error and (key := file_id(one.source)) in pairs:
            kept += [whole.pop(key)] if key in whole else []
        elif not made:
            kept.append(one)
    return kept


def _is_performed(path: Path) -> bool:
    return path.suffix.lower() in RECORDING_ENDINGS | TABLE_ENDINGS


def _as_one(group: list[Input]) -> Input:
    """With the sound, if any of them has it, and with the row of whichever a table lists."""
    first = max(
        (one for one in group if one.corrected),
        key=lambda one: (
            one.path.suffix.lower() in RECORDING_ENDINGS,
            bool(one.table),
            not one.given.endswith(SAVED),
        ),
    )
    listed = next((one for one in (first, *group) if one.table), first)
    return replace(first, row=listed.row, table=listed.table, walked=listed.walked)


def _stem(path: Path) -> Path:
    name = Path(path.name.removesuffix(".gz")).stem
    return path.parent / (name if name.strip(".") else "untitled")


def _listed(table: str, row: Row) -> Input:
    folder = Path(table).parent
    if row.path is None:
        problem = (
            f"{row.name} is not there. Paths are relative to the table."
            if row.name
            else "the file column is empty."
        )
        return Input(table, Path(table), Path(table), error=f"row {row.number}: {problem}")
    relative = (
        Path(os.path.relpath(row.path, folder))
        if row.path.anchor == folder.anchor
        else Path(row.path.name)
    )
    inside = Path(*(part for part in relative.parts if part != ".."))
    return Input(str(row.path), row.path, _stem(inside), row.columns, Path(table))


def _walk(top: str, ours: frozenset[FileId]) -> Iterator[Input]:
    """Music in a folder and below, without what belongs to a recording or was made from one."""
    listed: dict[object, Input] = {}
    seen: set[FileId | None] = set(ours)
    own_folders: set[Path] = set()  # where `--layout folders` would put the files of an input
    for folder, folders, names in os.walk(top, followlinks=True):
        seen.add(file_id(Path(folder)))
        if folder != top and _is_output(names):
            folders.clear()
            continue
        folders[:] = sorted(
            name
            for name in folders
            if not name.startswith((".", "__MACOSX")) and file_id(Path(folder, name)) not in seen
        )
        names = sorted(
            name
            for name in names
            if not name.startswith((".", "~$")) and not _FINDINGS.search(name)
        )
        for name in [name for name in names if name.lower() in _TABLE_NAMES][:1]:
            table = os.path.join(folder, name)
            try:
                entries = [
                    _listed(table, row) for row in corpus_rows(Path(table), required=True) or []
                ]
            except InputError as error:
                entries = [Input(table, Path(table), Path(table), error=error.cause)]
            yield from (entry for entry in entries if entry.error)
            listed |= {file_id(entry.path): entry for entry in entries if not entry.error}
        recordings = {
            Path(name).stem for name in names if Path(name).suffix.lower() in RECORDING_ENDINGS
        }
        recorded = recordings | {stem.split(".")[0] for stem in recordings}
        transcribed = {
            name.removesuffix(".contour.csv") for name in names if name.endswith(".contour.csv")
        }
        sources = {_stem(Path(name)).name for name in names if not _OUR_ENDINGS.search(name)}
        own_folders |= {Path(folder, name) for name in sources & set(folders)}
        sources |= {Path(folder).name} if Path(folder) in own_folders else set()
        for name in names:
            path, ending = Path(folder, name), Path(name).suffix.lower()
            entry = listed.pop(file_id(path), None)
            base = _OUR_ENDINGS.sub("", name)
            made = (
                base != name
                and base in transcribed
                and (base in sources or ending != ".melograph")
                and (base in sources or f"{base}.melograph" in names)
            )
            companion = ending in TABLE_ENDINGS and bool(
                {name.split(".")[0], path.stem, base} & recorded
            )
            known = ending in RECORDING_ENDINGS | SCORE_ENDINGS | TABLE_ENDINGS | {".melograph"}
            if entry or (known and not made and not companion and name.lower() not in _TABLE_NAMES):
                one = Input(
                    os.path.join(folder, name), path, _stem(path.relative_to(top)), walked=not entry
                )
                yield replace(one, row=entry.row, table=entry.table) if entry else one
    yield from listed.values()  # named by a table, but kept elsewhere


def _is_output(names: list[str]) -> bool:
    """Whether an earlier run wrote to this folder, and nothing of the user's is in it."""
    records = [name for name in names if name.startswith(WHOLE) and name.endswith(".run.json")]
    return bool(records) and all(
        _FINDINGS.search(name)
        or _OUR_ENDINGS.search(name)
        or name.endswith((".ly", ".pdf", ".svg", ".png", ".html"))
        or name.startswith(".")
        for name in names
    )


def _kept_apart(inputs: list[Input]) -> list[Input]:
    """Inputs that would share a name get their ending, and then a number."""
    shared = Counter(str(one.stem).casefold() for one in inputs if not one.error)
    taken = {WHOLE}
    apart = []
    for one in inputs:
        base = (
            f"{one.stem}-{one.path.suffix[1:]}"
            if shared[str(one.stem).casefold()] > 1
            else str(one.stem)
        )
        stem, number = base, 1
        while stem.casefold() in taken or (stem != str(one.stem) and stem.casefold() in shared):
            number += 1
            stem = f"{base}-{number}"
        taken.add(stem.casefold())
        apart.append(one if one.error else replace(one, stem=Path(stem)))
    return apart


def input_ids(inputs: list[Input]) -> frozenset[FileId]:
    """The inputs and their tables, which nothing may be written over."""
    return file_ids(path for one in inputs for path in (one.path, one.table, one.corrected))


def groups_by(column: str, inputs: list[Input]) -> dict[str, str]:
    """Each input's value in a column of the corpus table; empty where it has none."""
    name, known = column_name(column), sorted({name for one in inputs for name in one.row})
    if name not in known:
        have = f"Its columns are {', '.join(known)}." if known else "Give one as the input."
        raise OptionError(f"--group-by needs a corpus table with a column {column!r}. {have}")
    return {one.given: one.row.get(name, "") for one in inputs}
