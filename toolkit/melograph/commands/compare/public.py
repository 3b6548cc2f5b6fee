"""`melograph.compare`"""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Unpack

from melograph.commands.compare.request import CompareRequest
from melograph.commands.options import AnyPath, Inputs, Options, cache_of, names_of
from melograph.model.errors import OptionError
from melograph.model.found.family import Comparison
from melograph.running.formats import Names


def compare(
    *music: Inputs,
    neighbours: int = CompareRequest.neighbours,
    threshold: float | None = None,
    group_by: str | Sequence[str] = (),
    reference: AnyPath | None = None,
    shortlist: int = CompareRequest.shortlist,
    output: AnyPath | None = None,
    to: Names = CompareRequest.to,
    cache: AnyPath | None = None,
    **options: Unpack[Options],
) -> Comparison:
    """Which melodies are versions of one another, in any key and at any tempo.

    Args:
        music: paths of files, folders and corpus tables, music21 streams or transcriptions. A file
            is named by its path, and anything else by its place and title, such as "2: Varnam".
            One that cannot be used is left out, with a warning.
        neighbours: how many of the nearest melodies to list for each.
        threshold: the least similarity within a family, from 0 to 1. The default is found from
            the corpus.
        group_by: columns of the corpus table to test the families against. With a reference, the
            column of its table that names them.
        reference: a folder with a corpus table, or the table, whose families the inputs are to be
            placed in.
        shortlist: in a large corpus, how many likely relatives to align each melody with; 0 for
            every pair.
        output: the folder to write to. Without one, nothing is written.
        to: the formats to write: any of musicxml, ly, pdf, svg, csv, nexus, newick, tree, png,
            html; or "all".
        cache: a folder in which to keep transcriptions, and to look for them.
        options: how to read the music, as for `load`; and `jobs`, `scheduler`, `layout` and
            `progress`, as for `report`.

    Raises:
        InputError: if there are not two melodies, or the reference cannot be used.
        OptionError: if an option has an impossible value.

    >>> found = compare("versions")
    >>> [len(family.inputs) for family in found.families]
    [3]
    >>> len(found.families[0].score.parts)
    3
    """
    cache = cache_of(cache)

    from melograph.commands.calling import call, run_of
    from melograph.commands.compare.view import shown_comparison
    from melograph.commands.compare.work import Compare

    request = CompareRequest(
        neighbours=neighbours,
        threshold=threshold,
        group_by=names_of(group_by),
        reference=None if reference is None else os.fspath(reference),
        shortlist=shortlist,
        to=to,
    )
    run = run_of(request.command, music, output, cache, options)
    done = call(Compare, request, run, options.get("progress", False))
    if not done.whole.compared:
        raise OptionError("give two or more melodies.")
    return shown_comparison(done.whole, done.whole.compared, cache)
