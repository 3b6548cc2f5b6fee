"""`melograph.compare`"""

from __future__ import annotations

from typing import Unpack

from melograph.commands.compare.request import CompareOptions, CompareRequest
from melograph.commands.options import Inputs
from melograph.commands.signatures import public
from melograph.model.errors import OptionError
from melograph.model.found.family import Comparison


@public(CompareRequest, CompareOptions)
def compare(*music: Inputs, **options: Unpack[CompareOptions]) -> Comparison:
    """Which melodies are versions of one another, in any key and at any tempo.

    Args:
        music: Paths of files, folders and corpus tables, music21 streams or transcriptions. A file
            is named by its path, and anything else by its place and title, such as "2: Varnam".
            One that cannot be used is left out, with a warning.

    Raises:
        InputError: if there are not two melodies, or the reference cannot be used.
        OptionError: if an option has an impossible value.

    >>> found = compare("versions")
    >>> [len(family.inputs) for family in found.families]
    [3]
    >>> len(found.families[0].score.parts)
    3
    """
    from melograph.commands.calling import call
    from melograph.commands.compare.view import shown_comparison
    from melograph.commands.compare.work import Compare

    done = call(Compare, CompareRequest, music, options)
    if not done.whole.compared:
        raise OptionError("give two or more melodies.")
    return shown_comparison(done.whole, done.whole.compared, done.analysis.run.cache)
