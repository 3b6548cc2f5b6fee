"""Find more like this: the search, with a labelled phrase as its pattern."""

from __future__ import annotations

from contextlib import suppress

from melograph.analysis.search.matches import find_matches
from melograph.commands.search.patterns import cut_pattern
from melograph.model.edits import Span
from melograph.model.errors import InputError, MelographError
from melograph.model.found.match import Match
from melograph.model.transcription import Transcription

THRESHOLD = 0.55  # lower than the search's own, since an ear judges each match
OFFERED, EXAMPLES = 30, 8


def similar_to(music: Transcription, sought: Span) -> list[dict[str, float]]:
    """The best first, without what is already marked or rejected under its label. The other
    phrases of that label are examples too."""
    judged = [one for one in music._edits.spans if one.label == sought.label]
    try:
        patterns = [cut_pattern(sought.label, music, (sought.start_s, sought.end_s), music.title)]
    except InputError as error:
        raise MelographError(error.cause) from error
    for one in [one for one in judged if one != sought and not one.rejected][: EXAMPLES - 1]:
        with suppress(InputError):
            patterns.append(cut_pattern(one.label, music, (one.start_s, one.end_s), music.title))
    found = find_matches(patterns, music, threshold=THRESHOLD, most=OFFERED + len(judged))
    return [
        {"start_s": match.start_s, "end_s": match.end_s, "similarity": match.similarity}
        for match in found
        if not any(_same_place(match, one) for one in judged)
    ][:OFFERED]


def _same_place(match: Match, span: Span) -> bool:
    shared_s = min(match.end_s, span.end_s) - max(match.start_s, span.start_s)
    return shared_s > 0.5 * min(match.end_s - match.start_s, span.end_s - span.start_s)
