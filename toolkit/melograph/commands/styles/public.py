"""`melograph.styles`"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Unpack

from melograph.commands.options import AnyPath, Inputs, Options, cache_of, names_of, path_of
from melograph.commands.styles.request import StylesRequest
from melograph.model.found.style import StyleMap
from melograph.running.formats import Names


def styles(
    *music: Inputs,
    group_by: str | Sequence[str] = (),
    include_all: bool = False,
    clusters: int | None = None,
    seed: int = StylesRequest.seed,
    dictionary: AnyPath | None = None,
    classifier: AnyPath | None = None,
    keep_going: bool = False,
    output: AnyPath | None = None,
    to: Names = StylesRequest.to,
    cache: AnyPath | None = None,
    **options: Unpack[Options],
) -> StyleMap:
    """How each recording is sung, and which are sung alike (after Panteli et al. 2017).

    Args:
        music: paths of files, folders and corpus tables, music21 streams or transcriptions. A file
            is named by its path, and anything else by its place and title, such as "2: Varnam".
        group_by: columns of the corpus table to test the clusters against.
        include_all: whether to cluster speech and instruments too.
        clusters: how many, from 2 to 100. The default is chosen by silhouette.
        seed: one seed gives one result.
        dictionary: a saved map to place the inputs on.
        classifier: your own judge of vocal contours, from `train_vocal`.
        keep_going: whether a bad input only warns, as on the terminal.
        output: the folder to write to. Without one, nothing is written.
        to: the formats to write: any of csv, scl, map, dictionary, musicxml, ly, pdf, svg, labels,
            eaf, textgrid, svl, wav, png, html; or "all".
        cache: a folder in which to keep transcriptions, and to look for them.
        options: how to read the music, as for `load`; and `jobs`, `scheduler`, `layout` and
            `progress`, as for `report`.

    Raises:
        InputError: if an input, the dictionary or the classifier cannot be used.
        OptionError: if an option has an impossible value.

    >>> found = styles("recordings", clusters=2)
    >>> sorted(len(cluster.inputs) for cluster in found.clusters)
    [4, 4]
    """
    cache = cache_of(cache)

    from melograph.commands.calling import call, run_of
    from melograph.commands.styles.view import shown_map
    from melograph.commands.styles.work import Styles

    request = StylesRequest(
        group_by=names_of(group_by),
        include_all=include_all,
        clusters=clusters,
        seed=seed,
        dictionary=path_of(dictionary),
        classifier=path_of(classifier),
        to=to,
    )
    run = run_of(request.command, music, output, cache, options)
    run.keeps_going = keep_going
    return shown_map(call(Styles, request, run, options.get("progress", False)).whole)
