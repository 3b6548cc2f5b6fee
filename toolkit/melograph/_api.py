"""The public functions. Each imports its machinery when called, to keep `import` quick."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from melograph.model.errors import InputError
from melograph.model.match import THRESHOLD, Match
from melograph.model.motif import Motif
from melograph.model.settings import Settings
from melograph.model.style import StyleMap
from melograph.model.tonic import NO_TONIC, Tonic
from melograph.model.transcription import Transcription
from melograph.model.tune_set import TuneSet

if TYPE_CHECKING:
    from music21.stream import Stream

    from melograph.corpus.outputs import Outputs

AnyPath: TypeAlias = str | os.PathLike[str]
Music: TypeAlias = "AnyPath | Stream[Any] | Transcription"


def _settings(options: dict[str, Any]) -> Settings:
    return Settings(
        **{
            name: os.fspath(value) if isinstance(value, os.PathLike) else value
            for name, value in options.items()
        }
    )


def _path(given: AnyPath | None) -> Path | None:
    return None if given is None else Path(given)


def load(music: Music, *, cache: AnyPath | None = None, **options: Any) -> Transcription:
    """A recording, pitch track, note table, score, stream or saved file as a `Transcription`.

    The options are those of the command line, listed in docs/python.md, such as
    `source="solo"`, `key="E dorian"` or `start_s=30`. An unknown one is a TypeError.

    Raises:
        InputError: the file cannot be used. The message names it, the cause and the way out.
        OptionError: an option has an impossible value.
    """
    from melograph.corpus.loader import load_one

    return load_one(music, _settings(options), _path(cache))


def transcribe(
    music: Music,
    *,
    output: AnyPath | None = None,
    to: str | Iterable[str] = "musicxml,csv,melograph",
    quarter_tones: bool = False,
    midi: str = "performed",
    wav: str = "contour",
    beside: bool = False,
    cache: AnyPath | None = None,
    **options: Any,
) -> Transcription:
    """`load`, and where an `output` folder is given, write the formats in `to` there."""
    from melograph.corpus.export import Export, parse_formats, write_transcription

    export = Export(
        formats=parse_formats(to), quarter_tones=quarter_tones, midi=midi, wav=wav, beside=beside
    )
    transcription = load(music, cache=cache, **options)
    if output is not None:
        write_transcription(
            transcription, export, *_destination(music, transcription, output, options)
        )
    return transcription


def _destination(
    music: Music, transcription: Transcription, output: AnyPath, options: dict[str, Any]
) -> tuple[Outputs, Path | None, Settings]:
    """Where files go, the recording if `music` is one, and how to read that."""
    from melograph.corpus.loader import recording_at
    from melograph.corpus.outputs import Outputs, file_ids, safe_name

    settings = _settings(options)
    path = Path(music) if isinstance(music, str | os.PathLike) else None
    stem = path.stem if path else safe_name(transcription.title)
    stem += f"-{transcription.tune}" * (settings.tune is not None)
    read = file_ids([path, settings.pitch_track, settings.corrections])
    return Outputs(Path(output, stem), read), path and recording_at(path), settings


def search(
    pattern: Music,
    music: Music,
    *,
    threshold: float = THRESHOLD,
    max_matches: int | None = None,
    output: AnyPath | None = None,
    to: str | Iterable[str] = "musicxml,csv",
    cache: AnyPath | None = None,
    **options: Any,
) -> list[Match]:
    """Where `music` performs a pattern, in any key and at any tempo; the best match first.

    `pattern` is a file, a folder of them, a stream, typed notes such as "Bb4/8 A4/4 C5/2", or a
    stretch such as "take.wav@12.5-16". `method="paper"` follows Gómez et al. (2012).
    """
    from melograph.corpus.patterns import load_patterns
    from melograph.corpus.searching import Query, write_matches

    patterns, failures = load_patterns(pattern, _settings(options))
    if failures:
        raise failures[0]
    query = Query(tuple(patterns), threshold, max_matches, options.get("method", "default"))
    formats, transcription = query.formats(to), load(music, cache=cache, **options)
    matches = query.matches(transcription)
    if output is not None:
        destination = _destination(music, transcription, output, options)
        write_matches(transcription, query, matches, formats, *destination)
    return matches


def tonic(music: Music, *, cache: AnyPath | None = None, **options: Any) -> Tonic:
    """The tonic, from the drone and the melody. Check `doubtful` before you rely on it."""
    from melograph.transcriber.tonic import estimate_tonic

    transcription = load(music, cache=cache, **options)
    if (found := estimate_tonic(transcription)) is None:
        raise InputError(transcription.title, NO_TONIC)
    return found


def mine(
    *music: Music,
    tonic_hz: float | None = None,
    octaves: bool = False,
    cost: int = 2,
    cache: AnyPath | None = None,
    **options: Any,
) -> list[Motif]:
    """The phrases that recur in files, folders, corpus tables, streams or transcriptions.

    An occurrence names a file by its path, and anything else by its place among the arguments and
    its title, such as "2: Varnam". A bad input raises.
    `method="paper"` follows Gulati et al. (2014).
    """
    from melograph.corpus.mining import mine_all, mining_method

    settings = _settings(options)
    method = mining_method(settings, tonic_hz, octaves, cost)
    return mine_all(music, method, tonic_hz, settings, _path(cache))


def sets(
    music: Music,
    *,
    forms: str | Sequence[str] | None = None,
    tunebook: AnyPath | None = None,
    output: AnyPath | None = None,
    to: str | Iterable[str] = "musicxml,abc,csv,labels",
    speed: float = 1.0,
    cache: AnyPath | None = None,
    **options: Any,
) -> TuneSet:
    """The tunes of a set of dance music, and their parts.

    `forms`, such as "AABB,AAB", replaces the usual ones. `speed` slows the loops of `to="wav"`.
    `method="paper"` follows Kelly et al. (2010).
    """
    from melograph.analysis.sets.labelling import label_parts
    from melograph.corpus.tune_sets import set_export, set_method, write_set

    export = set_export(to, speed)
    method = set_method(
        _settings(options), forms, None if tunebook is None else os.fspath(tunebook)
    )[0]
    transcription = load(music, cache=cache, **options)
    labelled = label_parts(transcription, method)
    if output is not None:
        write_set(
            transcription, labelled, export, *_destination(music, transcription, output, options)
        )
    return labelled.result


def styles(
    *music: Music,
    group_by: str | Sequence[str] = (),
    include_all: bool = False,
    clusters: int | None = None,
    seed: int = 0,
    dictionary: AnyPath | None = None,
    classifier: AnyPath | None = None,
    output: AnyPath | None = None,
    to: str | Iterable[str] = "csv,scl,map,dictionary",
    cache: AnyPath | None = None,
    **options: Any,
) -> StyleMap:
    """How each recording is sung, and which are sung alike. Inputs are named as by `mine`.

    `group_by` names columns of the corpus table to test the clusters against. `dictionary` is a
    saved map to place the inputs on. `method="paper"` follows Panteli et al. (2017).
    """
    from melograph.corpus.batch import Batch
    from melograph.corpus.gathering import gathered
    from melograph.corpus.inputs import input_ids
    from melograph.corpus.outputs import Outputs, file_ids
    from melograph.corpus.singing import style_formats, style_method, styles_one
    from melograph.corpus.style_files import compare_singers, write_comparison

    formats, folder = style_formats(to) * (output is not None), Path(output or "")
    method, saved, settings = style_method(
        _settings(options),
        dictionary=_path(dictionary),
        classifier=_path(classifier),
        include_all=include_all,
        clusters=clusters,
        seed=seed,
    )
    work = partial(styles_one, method=method, formats=formats, contours=False)
    singers = [
        one["singer"] for one in gathered(music, work, Batch(settings, folder, _path(cache), 1))
    ]
    compared = compare_singers(
        singers, method, [group_by] if isinstance(group_by, str) else group_by, saved
    )
    read = input_ids([one.input for one in singers]) | file_ids([_path(dictionary)])
    write_comparison(
        singers, compared, formats, Outputs(folder / "all-inputs.styles", read), settings
    )
    return compared.result


@dataclass(frozen=True)
class Corpus:
    """What `load_corpus` found. `inputs` and `rows` run parallel to `transcriptions`."""

    transcriptions: list[Transcription]
    inputs: list[str]
    rows: list[dict[str, str]]  # from the corpus table; empty without one
    failures: list[InputError]


def load_corpus(
    *inputs: AnyPath, cache: AnyPath | None = None, jobs: int = 1, **options: Any
) -> Corpus:
    """Load files, folders, corpus tables and every tune of a tunebook. A bad one fails alone."""
    from melograph.corpus.batch import Batch, keep_transcription
    from melograph.corpus.inputs import find_inputs

    batch = Batch(_settings(options), cache=_path(cache), jobs=jobs)
    corpus = Corpus([], [], [], [])
    for outcome in batch.run(find_inputs([os.fspath(one) for one in inputs]), keep_transcription):
        corpus.failures.extend(
            InputError(failure["input"], failure["error"]) for failure in outcome.failures
        )
        for result in outcome.results:
            corpus.transcriptions.append(result["transcription"])
            corpus.inputs.append(outcome.input.given)
            corpus.rows.append(outcome.input.row)
    return corpus


def demo(output: AnyPath = "melograph-demo") -> Transcription:
    """Synthesise Greensleeves as a voice would sing it, and transcribe that into `output`."""
    from melograph.corpus.transcribing import DEMO_FORMATS, DEMO_TITLE, write_demo_recording

    recording = write_demo_recording(Path(output))
    return transcribe(recording, output=output, to=DEMO_FORMATS, beside=True, title=DEMO_TITLE)
