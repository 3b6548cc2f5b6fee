"""`melograph.styles`"""

from __future__ import annotations

from typing import Unpack

from melograph.commands.options import Inputs
from melograph.commands.signatures import public
from melograph.commands.styles.request import StylesOptions, StylesRequest
from melograph.model.found.style import StyleMap


@public(StylesRequest, StylesOptions)
def styles(*music: Inputs, keep_going: bool = False, **options: Unpack[StylesOptions]) -> StyleMap:
    """How each recording is sung, and which are sung alike (after Panteli et al. 2017).

    Args:
        music: Paths of files, folders and corpus tables, music21 streams or transcriptions. A file
            is named by its path, and anything else by its place and title, such as "2: Varnam".

    Raises:
        InputError: if an input, the dictionary or the classifier cannot be used.
        OptionError: if an option has an impossible value.

    >>> found = styles("recordings", clusters=2)
    >>> sorted(len(cluster.inputs) for cluster in found.clusters)
    [4, 4]
    """
    from melograph.commands.calling import call
    from melograph.commands.styles.view import shown_map
    from melograph.commands.styles.work import Styles

    done = call(Styles, StylesRequest, music, options, keeps_going=keep_going)
    return shown_map(done.whole)
