"""The work of `sets` for one input, and its files."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from dataclasses import asdict, dataclass, fields, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from melograph.analysis.sets.kernels import parse_forms
from melograph.analysis.sets.labelling import Labelled, SetMethod, label_parts
from melograph.analysis.sets.sheets import set_sheet
from melograph.analysis.sets.tidying import part_similarity
from melograph.analysis.sets.tunebook import Setting, settings_of
from melograph.loading.inputs import Input, find_inputs
from melograph.loading.loader import load_each, recording_at
from melograph.model.errors import InputError
from melograph.model.settings import Settings, check_range
from melograph.model.transcription import Transcription
from melograph.model.tune_set import Tune, TuneSet
from melograph.notation.directions import clock
from melograph.render.tables import write_records
from melograph.running.export import SCORE_FORMATS, parse_formats, write_scores
from melograph.running.findings import FINDING_FORMATS
from melograph.running.outputs import Outputs
from melograph.running.span_files import write_spans

LOOP_RATE_HZ = 44100
EARLY_S = 0.02  # a loop is cut just before the beat, to keep the first attack whole
Record = dict[str, Any]


@dataclass(frozen=True)
class SetExport:
    formats: tuple[str, ...]
    speed: float


def set_export(to: str | Iterable[str], speed: float) -> SetExport:
    check_range("--speed", speed, 0.25, 2)
    return SetExport(parse_formats(to, (*FINDING_FORMATS, "abc", "txt")), speed)


def set_method(
    settings: Settings, forms: str | Sequence[str] | None, tunebook: str | None
) -> tuple[SetMethod, list[str]]:
    """The method, and warnings about the tunebook."""
    listed = None if forms is None else parse_forms(forms)
    book, warnings = ([], []) if tunebook is None else _read_book(tunebook)
    return SetMethod(settings.method == "paper", listed, book, settings.given_key), warnings


def _read_book(tunebook: str) -> tuple[list[Setting], list[str]]:
    book, warnings = list[Setting](), []
    for one in find_inputs([tunebook]):
        try:
            pieces = [] if one.error else list(load_each(one.path, Settings()))
        except InputError as error:
            pieces, one = [], replace(one, error=error.cause)
        warnings += [f"{one.given}: {one.error}"] * bool(one.error)
        for piece in pieces:
            try:
                book += settings_of(piece.load())
            except InputError as error:
                warnings.append(
                    f"{one.given}: {f'tune {piece.tune}: ' * bool(piece.tune)}{error.cause}"
                )
    if not book:
        cause = warnings[0].removeprefix(f"{tunebook}: ") if warnings else "it holds no tune."
        raise InputError(tunebook, cause)
    return book, warnings


def sets_one(
    one: Input,
    transcription: Transcription,
    outputs: Outputs,
    *,
    method: SetMethod,
    export: SetExport,
    settings: Settings,
) -> Record:
    labelled = label_parts(transcription, method)
    files = write_set(transcription, labelled, export, outputs, recording_at(one.path), settings)
    tunes = [_record(tune) | its for tune, its in zip(labelled.result.tunes, files, strict=True)]
    return {"form": labelled.result.form, "note": labelled.result.note, "tunes": tunes}


def _record(tune: Tune) -> Record:
    public = {one.name: getattr(tune, one.name) for one in fields(tune) if one.name[0] != "_"}
    return public | {"parts": [asdict(part) for part in tune.parts]}


def write_set(
    transcription: Transcription,
    labelled: Labelled,
    export: SetExport,
    outputs: Outputs,
    recording: Path | None,
    settings: Settings,
) -> list[Record]:
    """For each tune, the `files` of its consensus score and the `loops` of its parts."""
    found, formats = labelled.result, export.formats
    if "txt" in formats:
        text = form_text(
            {"form": found.form, "note": found.note, "tunes": map(_record, found.tunes)}
        )
        outputs.write_text("txt", ".sets.form.txt", text + "\n")
    _write_tables(found, formats, outputs, recording, transcription.contour.end_s)
    if set(formats) & set(SCORE_FORMATS):
        write_scores(set_sheet(transcription, labelled.tunes), formats, outputs, ".sets")
    own = [replace(outputs, files={}) for _ in found.tunes]
    for number, (tune, its) in enumerate(zip(found.tunes, own, strict=True), 1):
        write_scores(tune._consensus, formats, its, f".sets.tune{number}")
    loops: list[dict[str, str]] = [{} for _ in found.tunes]
    if found.tunes and "abc" in formats:
        from melograph.render.abc import abc_of

        tunes = (abc_of(tune._consensus, n, tune.type) for n, tune in enumerate(found.tunes, 1))
        outputs.write_text("abc", ".sets.abc", "\n".join(tunes))
    if found.tunes and "png" in formats:
        outputs.write("png", ".sets.png", partial(write_similarity, transcription.title, labelled))
    if found.tunes and "wav" in formats:
        loops = _write_loops(
            transcription, found, _similarity(labelled), export.speed, outputs, recording, settings
        )
    return [{"files": its.files, "loops": paths} for its, paths in zip(own, loops, strict=True)]


def _similarity(labelled: Labelled) -> Any:
    return part_similarity([one.playing for one in labelled.tunes], labelled.evidence)


def write_similarity(title: str, labelled: Labelled, path: Path) -> None:
    from melograph.commands.sets.plot import write_matrix

    write_matrix(title, labelled.result, _similarity(labelled), path)


def form_text(result: Record) -> str:
    lines = [result["form"] or result["note"]]
    for number, tune in enumerate(result["tunes"], 1):
        name = f"{tune['name']}, " if tune["name"] else ""
        lines.append(
            f"  {number}. {clock(tune['start_s'])} to {clock(tune['end_s'])}  {name}{tune['type']} "
            f"in {tune['key']}, {tune['meter']} at {tune['tempo_bpm']:.0f} bpm: {tune['form']} "
            f"(confidence {tune['confidence']:.2f})"
        )
    return "\n".join(lines)


def _write_tables(
    found: TuneSet, formats: tuple[str, ...], outputs: Outputs, recording: Path | None, end_s: float
) -> None:
    rows: list[Record] = [
        _record(tune) | {"tune": number, "part": part.label} | asdict(part)
        for number, tune in enumerate(found.tunes, 1)
        for part in tune.parts
    ]
    if "csv" in formats:
        header = "tune name type key meter tempo_bpm part start_s end_s confidence".split()
        outputs.write("csv", ".sets.csv", lambda path: write_records(path, header, rows))
    tiers = {
        "tunes": [
            (tune.start_s, tune.end_s, f"{tune.name or f'Tune {n}'} ({tune.type}, {tune.key})")
            for n, tune in enumerate(found.tunes, 1)
        ],
        "parts": [(row["start_s"], row["end_s"], f"{row['tune']}{row['part']}") for row in rows],
    }
    write_spans(tiers, ".sets", formats, outputs, recording, end_s)


def _write_loops(
    transcription: Transcription,
    found: TuneSet,
    similarity: Any,
    speed: float,
    outputs: Outputs,
    recording: Path | None,
    settings: Settings,
) -> list[dict[str, str]]:
    """Each part's most typical pass as a loop, and all of them in a row as the thumbnail."""
    from melograph.readers.audio import open_recording
    from melograph.render.resynthesis import RATE_HZ, loop, write_wav
    from melograph.render.stretch import stretched

    apart, rate_hz = replace(outputs, files={}), LOOP_RATE_HZ if recording else RATE_HZ
    paths, thumbnail, first = list[dict[str, str]](), [], 0
    with open_recording(recording, settings, rate_hz) if recording else nullcontext() as sound:
        for number, tune in enumerate(found.tunes, 1):
            paths.append({})
            for letter in sorted(set(tune.form)):
                mine = first + np.flatnonzero(np.array(list(tune.form)) == letter)
                parts = [tune.parts[one - first] for one in mine]
                lengths_s = np.array([part.end_s - part.start_s for part in parts])
                whole = np.minimum(lengths_s / np.percentile(lengths_s, 75), 0.98)
                part = parts[np.argmax(similarity[np.ix_(mine, mine)].mean(axis=1) + whole)]
                samples = loop(transcription, sound, part.start_s - EARLY_S, part.end_s - EARLY_S)
                slowed = stretched(samples, round(len(samples) / speed), rate_hz)
                ending = f".sets.tune{number}_{letter}.wav"
                path = apart.write("wav", ending, partial(write_wav, [slowed], rate_hz=rate_hz))
                paths[-1][letter] = str(path)
                fade = np.minimum(np.arange(len(samples)) / (0.008 * rate_hz), 1)
                thumbnail.append((samples * fade * fade[::-1]).astype(np.float32))
            first += len(tune.parts)
    outputs.write("wav", ".sets.wav", partial(write_wav, thumbnail, rate_hz=rate_hz))
    return paths
