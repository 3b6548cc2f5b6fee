"""A user's annotations, tied to the inputs and patterns that they name."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path, PurePosixPath

from melograph.analysis.search.tallies import Occurrence
from melograph.loading.inputs import Input
from melograph.loading.pairing import Pairing
from melograph.model.errors import InputError
from melograph.model.machine.files import file_id
from melograph.model.saved.glance import SAVED, saved_at
from melograph.model.settings import Settings
from melograph.readers.kinds import kind_of
from melograph.readers.spans import Span, read_spans, span_files

TIERED = ("elan", "praat", "svl", "saved")


def _plain(text: str) -> str:
    """A spreadsheet drops the zeros before a number."""
    text = unicodedata.normalize("NFC", text).strip().casefold()
    return text.lstrip("0") if text.isdecimal() else text


def _names(path: str) -> list[str]:
    """The ways in which a table may name a file, the most exact first."""
    parts = PurePosixPath(path.replace("\\", "/")).parts or ("",)
    tails = ["/".join(parts[start:]) for start in range(len(parts))]
    return [_plain(name) for name in (*tails, *(tail.rpartition(".")[0] for tail in tails)) if name]


def _corrected_by(file: Path, inputs: Sequence[Input], pairing: Pairing) -> set[str] | None:
    """The inputs that a saved file is of. None for any other, which goes by its name."""
    if not (saved := saved_at(file)):
        return None
    if read := {one.given for one in inputs if file_id(one.source) == file_id(file)}:
        return read
    owners = {file_id(path) for kind in (True, False) if (path := pairing.owner(saved, sound=kind))}
    found = {one.given for one in inputs if file_id(one.path) in owners}
    return found if found or saved.origin.checksums else None


def _under_any_label(file: Path, is_file: Callable[[str], bool], warnings: list[str]) -> list[Span]:
    """In a table a label is no time or file, and of two such columns it is the more varied:
    the other has ELAN's tiers."""
    tiered, passed = kind_of(file) in TIERED, set[str | None]()

    def is_label(cell: str) -> bool:
        other = re.search(r"^[\d:.,]*$|\.\w{2,4}$", cell) or is_file(cell) or cell in passed
        return bool(cell) and not re.search(r" \([01]\.\d\d\)$", cell) and (tiered or not other)

    first = read_spans(file, is_label, is_file, warnings)
    passed.update(span.label for span in first)
    second = read_spans(file, is_label, is_file, [])
    labels = {span.label for span in second}
    return second if all(labels) and len(labels) >= len(passed) else first


def load_truth(
    path: Path, inputs: Sequence[Input], patterns: Sequence[str] | None
) -> tuple[list[Occurrence], list[str]]:
    """The occurrences, each placed by its input as given, and what was left out. Without
    `patterns`, every label is one, and what has no label is named after the file."""
    by_label, by_name = {_plain(name): name for name in patterns or ()}, defaultdict(set)
    for one in inputs:
        for name in _names(str(one.path.absolute())):
            by_name[name].add(one.given)

    def inputs_named(text: str) -> set[str]:
        return next((by_name[name] for name in _names(text) if name in by_name), set())

    def is_file(cell: str) -> bool:
        return bool(inputs_named(cell))

    truth, other_labels, other_files = [], set(), set()
    warnings: list[str] = []
    pairing = Pairing([one.path for one in inputs], Settings())
    for file in span_files(path):
        own = _corrected_by(file, inputs, pairing)
        subject = str(file.absolute()) if file.suffix == SAVED else file.name.split(".")[0]
        if patterns:
            spans = read_spans(file, lambda cell: _plain(cell) in by_label, is_file, warnings)
        else:
            spans = _under_any_label(file, is_file, warnings)
        for span in spans:
            alone = span.file is None and len(inputs) == 1 and file == path
            places = {inputs[0].given} if alone else inputs_named(span.file or subject)
            places = places if own is None else own
            if len(places) > 1 or (not places and not span.file and file == path and own is None):
                raise InputError(
                    file,
                    f"{span.place} could belong to several inputs. Give each row its path in a "
                    "column named file, or give a folder of files named after the recordings.",
                )
            if patterns:
                label = by_label.get(_plain(span.label or patterns[0] * (len(patterns) == 1)))
            else:
                name = (span.label or "").strip() or path.stem
                label = by_label.setdefault(_plain(name), name)
            if not places:
                other_files.add(span.file or file.name)
            elif label is None:
                other_labels.add(span.label or "")
            else:
                truth.append(Occurrence(min(places), label, span.start_s, span.end_s))
    left_out = [
        f"{len(names)} {what}, such as {min(names)!r}"
        for what, names in (
            ("labels name no pattern", other_labels),
            ("files are no inputs", other_files),
        )
        if names
    ]
    if not truth and not left_out:
        raise InputError(path, "it holds no labelled spans.")
    if not truth:
        raise InputError(path, f"no annotation is of a pattern in an input: {'; '.join(left_out)}.")
    return truth, warnings + [f"left out: {reason}." for reason in left_out]
