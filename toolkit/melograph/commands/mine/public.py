"""`melograph.mine`"""

from __future__ import annotations

from typing import Unpack

from melograph.commands.mine.request import MineRequest
from melograph.commands.options import AnyPath, Inputs, Options, cache_of
from melograph.model.found.motif import Motifs
from melograph.running.formats import Names


def mine(
    *music: Inputs,
    tonic_hz: float | None = None,
    octaves: bool = False,
    cost: int = MineRequest.cost,
    group_by: str | None = None,
    sargam: bool = False,
    keep_going: bool = False,
    output: AnyPath | None = None,
    to: Names = MineRequest.to,
    cache: AnyPath | None = None,
    **options: Unpack[Options],
) -> Motifs:
    """The phrases that recur in a recording or across a collection (after Gulati et al. 2014).

    Args:
        music: paths of files, folders and corpus tables, music21 streams or transcriptions. A file
            is named by its path, and anything else by its place and title, such as "2: Varnam".
        tonic_hz: the tonic of them all. Without it, each has its corpus table's, or an estimate.
        octaves: whether to match in any octave.
        cost: the paper's ranking cost, 1 to 4.
        group_by: a column of the corpus table, by which to fill `markers`.
        sargam: whether the scores write Sa as C, with sargam.
        keep_going: whether a bad input only warns, as on the terminal.
        output: the folder to write to. Without one, nothing is written.
        to: the formats to write: any of musicxml, ly, pdf, svg, csv, labels, eaf, textgrid, svl,
            wav, png, graphml, html; or "all".
        cache: a folder in which to keep transcriptions, and to look for them.
        options: how to read the music, as for `load`; and `jobs`, `scheduler`, `layout` and
            `progress`, as for `report`.

    Returns:
        A list of `Motif`.

    Raises:
        InputError: if an input cannot be used.
        OptionError: if an option has an impossible value.

    >>> motifs = mine("song.wav", output="out")
    >>> len(motifs[0].occurrences), motifs[0].occurrences[0].input
    (2, 'song.wav')
    """
    cache = cache_of(cache)

    from melograph.commands.calling import call, run_of, told_of, warn
    from melograph.commands.mine.view import MineToView, motifs_of
    from melograph.commands.tonic.choice import doubt_about

    request = MineRequest(
        tonic_hz=tonic_hz, octaves=octaves, cost=cost, group_by=group_by, sargam=sargam, to=to
    )
    run = run_of(request.command, music, output, cache, options)
    run.keeps_going = keep_going
    done = call(MineToView, request, run, options.get("progress", False))
    for one in done.results:  # a wrong tonic hides motifs, and nothing else would show it
        if (doubt := doubt_about(one.found.tonic)) in one.outputs.loud:
            warn(f"{one.name}: {doubt}")
    return told_of(done, motifs_of(done))
