"""`melograph.search`"""

from __future__ import annotations

from typing import Unpack

from melograph.commands.options import AnyPath, Inputs, Music, Options, cache_of, path_of
from melograph.commands.search.request import SearchRequest
from melograph.model.found.match import Matches
from melograph.running.formats import Names


def search(
    pattern: Music,
    music: Inputs,
    *more: Inputs,
    threshold: float = SearchRequest.threshold,
    max_matches: int | None = None,
    transpose: str | None = None,
    tonic_hz: float | None = None,
    pattern_tonic_hz: float | None = None,
    examples: bool = False,
    group_by: str | None = None,
    truth: AnyPath | None = None,
    output: AnyPath | None = None,
    to: Names = SearchRequest.to,
    cache: AnyPath | None = None,
    **options: Unpack[Options],
) -> Matches:
    """Where a pattern is performed, in any key and at any tempo (after Gómez et al. 2012).

    Args:
        pattern: a score or a folder of them, a stream, typed notes such as "Bb4/8 A4/4 C5/2",
            sargam such as "d, N, S", degrees such as "3 b2 1", a stretch such as
            "take.wav@12.5-16", or a file of annotations that mark examples in the music.
        music: paths of files, folders and corpus tables, music21 streams or transcriptions. Among
            several, a bad one only warns.
        threshold: the least similarity, from 0 to 1.
        max_matches: for each pattern in each input.
        transpose: "any" key, the same degrees in any "octave", or "none". The default is "octave"
            for sargam and degrees, and else "any".
        tonic_hz: the tonic of all the music. Without it, each has its corpus table's, or an
            estimate.
        pattern_tonic_hz: the tonic of the pattern, if that is not taken from the music.
        examples: whether the patterns in a folder are examples of one phrase.
        group_by: a column of the corpus table, by which to fill `counts`.
        truth: a file or folder of your own annotations, against which to fill `evaluation`.
        output: the folder to write to. Without one, nothing is written.
        to: the formats to write: any of musicxml, ly, pdf, svg, csv, labels, eaf, textgrid, svl,
            wav, png, html; or "all".
        cache: a folder in which to keep transcriptions, and to look for them.
        options: how to read the music, as for `load`; and `jobs`, `scheduler`, `layout` and
            `progress`, as for `report`.

    Returns:
        A list of `Match`, the best first. Each knows its `input`.

    Raises:
        InputError: if the pattern cannot be used, or no input can.
        OptionError: if an option has an impossible value.

    >>> matches = search("D4/8 F4/4 G4/8 A4/8. Bb4/16 A4/8 G4/4", "song.wav")
    >>> len(matches), matches[0].input, round(matches[0].transposition_semitones)
    (2, 'song.wav', 7)
    """
    cache = cache_of(cache)

    from melograph.commands.calling import call, run_of, told_of
    from melograph.commands.search.view import matches_of
    from melograph.commands.search.work import Search

    request = SearchRequest(
        pattern=pattern,
        threshold=threshold,
        max_matches=max_matches,
        transpose=transpose,
        tonic_hz=tonic_hz,
        pattern_tonic_hz=pattern_tonic_hz,
        examples=examples,
        group_by=group_by,
        truth=path_of(truth),
        to=to,
    )
    run = run_of(request.command, [music, *more], output, cache, options, alone="one tune")
    done = call(Search, request, run, options.get("progress", False))
    return told_of(done, matches_of(done))
