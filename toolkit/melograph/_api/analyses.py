"""Searching, mining, labelling and comparing."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from melograph._api.arguments import AnyPath, Music, cache_of, destination_of, path_of, settings_of
from melograph._api.loading import load
from melograph._api.viewing import view
from melograph.model.errors import InputError
from melograph.model.match import THRESHOLD, Match
from melograph.model.motif import Motif
from melograph.model.shown import ShownList
from melograph.model.style import StyleMap
from melograph.model.tonic import NO_TONIC, Tonic
from melograph.model.transcription import Transcription
from melograph.model.tune_set import TuneSet

if TYPE_CHECKING:
    pass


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
    cache = cache_of(cache)

    from melograph.commands.search.patterns import load_patterns
    from melograph.commands.search.work import Query, write_matches

    patterns, failures = load_patterns(pattern, settings_of(options))
    if failures:
        raise failures[0]
    query = Query(tuple(patterns), threshold, max_matches, options.get("method", "default"))
    formats, transcription = query.formats(to), load(music, cache=cache, **options)
    matches = query.matches(transcription)
    if output is not None:
        destination = destination_of(music, transcription, output, options)
        write_matches(transcription, query, matches, formats, *destination)
    for match in matches:
        match._seen_as(partial(view, "matches_view", transcription, [match]))
    return ShownList(matches, partial(view, "matches_view", transcription))


def tonic(music: Music, *, cache: AnyPath | None = None, **options: Any) -> Tonic:
    """The tonic, from the drone and the melody. Check `doubtful` before you rely on it."""
    cache = cache_of(cache)

    from melograph.transcriber.tonic import estimate_tonic

    transcription = load(music, cache=cache, **options)
    if (found := estimate_tonic(transcription)) is None:
        raise InputError(transcription.title, NO_TONIC)
    return found._seen_as(partial(view, "tonic_view", transcription, found))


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
    cache = cache_of(cache)

    from melograph.commands.mine.work import mine_all, mining_method

    settings = settings_of(options)
    method = mining_method(settings, tonic_hz, octaves, cost)
    motifs, sketches = mine_all(music, method, tonic_hz, settings, cache)

    def excerpt(motif: Motif) -> Transcription:
        first = motif.occurrences[0]
        if not os.path.isfile(first.input):
            return load(music[int(first.input.split(":")[0]) - 1], **options)
        around: dict[str, Any] = {
            "start_s": max(first.start_s - 2, 0),
            "end_s": first.end_s + 2,
            "tune": first.tune,
        }
        return load(first.input, **options | around)

    show = partial(view, "motifs_view", dict(enumerate(sketches, 1)), excerpt)
    return ShownList([one._seen_as(partial(show, [one])) for one in motifs], show)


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
    cache = cache_of(cache)

    from melograph.analysis.sets.labelling import label_parts
    from melograph.commands.sets.work import set_export, set_method, write_set, write_similarity

    export = set_export(to, speed)
    method = set_method(
        settings_of(options), forms, None if tunebook is None else os.fspath(tunebook)
    )[0]
    transcription = load(music, cache=cache, **options)
    labelled = label_parts(transcription, method)
    if output is not None:
        write_set(
            transcription, labelled, export, *destination_of(music, transcription, output, options)
        )
    for tune in labelled.result.tunes:
        tune._seen_as(partial(view, "tune_view", tune))
    matrix = partial(write_similarity, transcription.title, labelled)
    return labelled.result._seen_as(partial(view, "set_view", labelled.result, matrix))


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
    cache = cache_of(cache)

    from melograph.commands.styles.corpus_files import compare_singers, write_comparison
    from melograph.commands.styles.work import style_formats, style_method, styles_one
    from melograph.loading.inputs import input_ids
    from melograph.running.batch import Batch
    from melograph.running.gathering import gathered
    from melograph.running.outputs import Outputs, file_ids

    formats, folder = style_formats(to) * (output is not None), Path(output or "")
    method, saved, settings = style_method(
        settings_of(options),
        dictionary=path_of(dictionary),
        classifier=path_of(classifier),
        include_all=include_all,
        clusters=clusters,
        seed=seed,
    )
    work = partial(styles_one, method=method, formats=formats, contours=False)
    singers = [one["singer"] for one in gathered(music, work, Batch(settings, folder, cache, 1))]
    compared = compare_singers(
        singers, method, [group_by] if isinstance(group_by, str) else group_by, saved
    )
    read = input_ids([one.input for one in singers]) | file_ids([path_of(dictionary)])
    write_comparison(
        singers, compared, formats, Outputs(folder / "all-inputs.styles", read), settings
    )
    return compared.result._seen_as(partial(view, "styles_view", compared.result))
