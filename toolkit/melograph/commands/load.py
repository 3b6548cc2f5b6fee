"""`melograph.load` and `melograph.load_corpus`: inputs as transcriptions, with no analysis."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Unpack

from melograph.commands.options import Inputs, Music, Running, Watching
from melograph.commands.signatures import public
from melograph.loading.cache_folder import pruned_after
from melograph.model.errors import InputError
from melograph.model.options import AnyPath, filled
from melograph.model.settings import Reading, Settings
from melograph.model.transcription import Transcription


@public(Settings)
def load(
    music: Music, *, cache: AnyPath | None = None, **options: Unpack[Reading]
) -> Transcription:
    """A recording, pitch track, note table, score, stream or saved file as a `Transcription`.

    Args:
        music: A path, a music21 stream or a `Transcription`.

    Raises:
        InputError: if the file cannot be used. The message names it, the cause and the way out.
        OptionError: if an option has an impossible value.

    >>> song = load("song.wav", source="solo")
    >>> song.key, song.meter
    ('A minor', '6/8')
    >>> song.written_midi[:4].tolist()
    [69.0, 72.0, 74.0, 76.0]
    """
    from melograph.loading.loader import load_one
    from melograph.loading.unpaired import words_on_journal_of

    for warning in words_on_journal_of(Path(music)) if isinstance(music, str | PathLike) else ():
        warnings.warn(warning, stacklevel=2)
    folder = None if cache is None else Path(cache)
    with pruned_after(folder, if_grown=True):
        return load_one(music, filled(Settings, options), folder)


@dataclass(frozen=True)
class Corpus:
    """What `load_corpus` found. `inputs` and `rows` run parallel to `transcriptions`."""

    transcriptions: list[Transcription]
    inputs: list[str]
    rows: list[dict[str, str]]  # from the corpus table; empty without one
    failures: list[InputError]


@public(Running)
def load_corpus(
    *inputs: Inputs,
    cache: AnyPath | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
    progress: Watching = False,
    **options: Unpack[Reading],
) -> Corpus:
    """Load files, folders, corpus tables and every tune of a tunebook. A bad one fails alone.

    Args:
        inputs: Their paths.

    Raises:
        OptionError: if an option has an impossible value.

    >>> corpus = load_corpus("recordings")
    >>> len(corpus.transcriptions), corpus.rows[0]["region"], corpus.failures
    (8, 'north', [])
    """
    from melograph.commands.calling import run_of, watched
    from melograph.running.gathering import gather

    run = run_of(
        "load", inputs, None, {**options, "cache": cache, "jobs": jobs, "scheduler": scheduler}
    )
    for one in run.inputs:
        for warning in one.warnings:
            run.tell(f"{one.given}: {warning}")
    with pruned_after(run.cache), run.closing, watched(progress) as run.progress:
        gathered = gather(run, _itself)
    return Corpus(
        [one.found for one in gathered.results],
        [one.input.given for one in gathered.results],
        [one.input.row for one in gathered.results],
        [InputError(one.input, one.error) for one in gathered.failures],
    )


def _itself(one: object, music: Transcription, outputs: object) -> Transcription:
    return music
