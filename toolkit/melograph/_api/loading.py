"""Reading and transcribing."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from melograph._api.arguments import AnyPath, Music, cache_of, destination_of, settings_of
from melograph.model.errors import InputError
from melograph.model.transcription import Transcription

if TYPE_CHECKING:
    pass


def load(music: Music, *, cache: AnyPath | None = None, **options: Any) -> Transcription:
    """A recording, pitch track, note table, score, stream or saved file as a `Transcription`.

    The options are those of the command line, listed in docs/python.md, such as
    `source="solo"`, `key="E dorian"` or `start_s=30`. An unknown one is a TypeError.

    Raises:
        InputError: the file cannot be used. The message names it, the cause and the way out.
        OptionError: an option has an impossible value.
    """
    cache = cache_of(cache)

    from melograph.loading.loader import load_one

    return load_one(music, settings_of(options), cache)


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
    cache = cache_of(cache)

    from melograph.running.export import Export, parse_formats, write_transcription

    export = Export(
        formats=parse_formats(to), quarter_tones=quarter_tones, midi=midi, wav=wav, beside=beside
    )
    transcription = load(music, cache=cache, **options)
    if output is not None:
        write_transcription(
            transcription, export, *destination_of(music, transcription, output, options)
        )
    return transcription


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
    cache = cache_of(cache)

    from melograph.loading.inputs import find_inputs
    from melograph.running.batch import Batch, keep_transcription

    batch = Batch(settings_of(options), cache=cache, jobs=jobs)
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
    from melograph.commands.demo.recordings import DEMO_FORMATS, DEMO_TITLE, write_demo_recording

    recording = write_demo_recording(Path(output))
    return transcribe(recording, output=output, to=DEMO_FORMATS, beside=True, title=DEMO_TITLE)
