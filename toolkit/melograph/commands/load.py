"""`melograph.load` and `melograph.load_corpus`: inputs as transcriptions, with no analysis."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Unpack

from melograph.commands.options import AnyPath, Inputs, Music, Reading, Watching, cache_of
from melograph.loading.cache_folder import pruned_after
from melograph.model.errors import InputError
from melograph.model.transcription import Transcription


def load(
    music: Music, *, cache: AnyPath | None = None, **options: Unpack[Reading]
) -> Transcription:
    """A recording, pitch track, note table, score, stream or saved file as a `Transcription`.

    Args:
        music: a path, a music21 stream or a `Transcription`.
        cache: a folder in which to keep the transcription, and to look for it.
        source: what a recording holds: "auto", "solo", "accompanied", "unison" or "polyphonic".
        lead: whose tune to write: "auto", "voice", "instrument", "any" or "prominent".
        method: "default", or "paper" for the published method at every step.
        fmin_hz: the lowest pitch to look for.
        fmax_hz: the highest.
        shortest_note_s: in a polyphonic recording.
        tempo_bpm: beats a minute, if you know them; dotted quarters in 6/8.
        meter: such as "3/4", "6/8", "2+2+3/8" or "free".
        key: such as "D", "F# minor", "Edor", "E flamenco" or "D modal".
        detail: of the score: "outline", "usual", or "full" for every heard note.
        title: of the score.
        channel: the only one to hear; 1 is the left.
        start_s: where to begin. Times stay those of the whole file.
        end_s: where to stop.
        part: of a score, by name or by number from 1. The default is the melody.
        tune: of an ABC file, by its X: number.
        pitch_track: a file whose contour to use with the recording.
        pitch_unit: of a table: "hz" or "midi".
        time_unit: of a table: "s" or "ms".
        hop_s: the time between the rows of a pitch track that has no times.
        corrections: the input's score, as you corrected it in an editor.

    Raises:
        InputError: if the file cannot be used. The message names it, the cause and the way out.
        OptionError: if an option has an impossible value.

    >>> song = load("song.wav", source="solo")
    >>> song.key, song.meter
    ('A minor', '6/8')
    >>> song.written_midi[:4].tolist()
    [69.0, 72.0, 74.0, 76.0]
    """
    cache = cache_of(cache)

    from melograph.commands.calling import settings_of
    from melograph.loading.loader import load_one

    with pruned_after(cache, if_grown=True):
        return load_one(music, settings_of(options), cache)


@dataclass(frozen=True)
class Corpus:
    """What `load_corpus` found. `inputs` and `rows` run parallel to `transcriptions`."""

    transcriptions: list[Transcription]
    inputs: list[str]
    rows: list[dict[str, str]]  # from the corpus table; empty without one
    failures: list[InputError]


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
        inputs: their paths.
        cache: a folder in which to keep the transcriptions.
        jobs: how many inputs to work on at once; None for all cores.
        scheduler: the address of a Dask cluster to work on.
        progress: True for a bar, or a function of what is being done, how much, and of how much.
        options: how to read the inputs, as for `load`.

    Raises:
        OptionError: if an option has an impossible value.

    >>> corpus = load_corpus("recordings")
    >>> len(corpus.transcriptions), corpus.rows[0]["region"], corpus.failures
    (8, 'north', [])
    """
    cache = cache_of(cache)

    from melograph.commands.calling import run_of, watched
    from melograph.running.gathering import gather

    run = run_of("load", inputs, None, cache, {**options, "jobs": jobs, "scheduler": scheduler})
    with pruned_after(cache), run.closing, watched(progress) as run.progress:
        gathered = gather(run, _itself)
    return Corpus(
        [one.found for one in gathered.results],
        [one.input.given for one in gathered.results],
        [one.input.row for one in gathered.results],
        [InputError(one.input, one.error) for one in gathered.failures],
    )


def _itself(one: object, music: Transcription, outputs: object) -> Transcription:
    return music
