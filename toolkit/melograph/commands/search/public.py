"""`melograph.search`"""

from __future__ import annotations

from typing import Unpack

from melograph.commands.options import Inputs, Music
from melograph.commands.search.request import SearchOptions, SearchRequest
from melograph.commands.signatures import public
from melograph.model.found.match import Matches


@public(SearchRequest, SearchOptions)
def search(
    pattern: Music, music: Inputs, *more: Inputs, **options: Unpack[SearchOptions]
) -> Matches:
    """Where a pattern is performed, in any key and at any tempo (after Gómez et al. 2012).

    The pattern may also be a music21 stream.

    Args:
        music: Paths of files, folders and corpus tables, music21 streams or transcriptions. Among
            several, a bad one only warns.

    Returns:
        A list of `Match`, the best first. Each knows its `input`. `group_by` fills the list's
        `counts`, and `truth`, a file or a folder, its `evaluation`.

    Raises:
        InputError: if the pattern cannot be used, or no input can.
        OptionError: if an option has an impossible value.

    >>> matches = search("D4/8 F4/4 G4/8 A4/8. Bb4/16 A4/8 G4/4", "song.wav")
    >>> len(matches), matches[0].input, round(matches[0].transposition_semitones)
    (2, 'song.wav', 7)
    """
    from melograph.commands.calling import call, with_run_details
    from melograph.commands.search.view import matches_of
    from melograph.commands.search.work import Search

    asked = {"pattern": pattern, **options}
    done = call(Search, SearchRequest, [music, *more], asked, alone="one tune")
    return with_run_details(done, matches_of(done))
