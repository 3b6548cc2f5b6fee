"""From the staves that a reader has filled to parts that can be played."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import accumulate, pairwise, takewhile

from melograph.model.sheet import Bar, Mark, Sheet
from melograph.notation.playing.jumps import add_jump, settle_jumps
from melograph.notation.playing.unfold import number_bars, play_order
from melograph.readers.scores.bars import Doubts, set_tempo, share_voices, split_bar
from melograph.readers.scores.parts import Part, Standing, on_two_staves

REPEAT = "repeat"  # a reader's mark for a sign inside a bar: "forward", "backward", or "" to cut
LONGEST_BAR_Q = 96


@dataclass
class Staff:
    name: str = ""
    label: str = ""
    bars: list[Bar] = field(default_factory=list)
    states_mode: bool = False
    under: bool = False  # the staff before it is of the same instrument
    doubts: Doubts = field(default_factory=Doubts)


def parts_of(
    staves: list[Staff], title: str, doubts: Doubts, order: list[int] | None = None
) -> list[Part]:
    """One part for each staff. `doubts` concern them all; without an `order`, signs give it."""
    staves = [staff for staff in staves if staff.bars]
    share_tempi_and_jumps([staff.bars for staff in staves])
    for column in _columns(staves):
        _share_repeats(column)
    return [_part(staff, title, doubts, order) for staff in staves]


def _part(staff: Staff, title: str, doubts: Doubts, order: list[int] | None) -> Part:
    pieces = [_cut_at_repeats(bar) for bar in staff.bars]
    bars = [bar for own in pieces for bar in own]
    numbers = {bar.number for bar in bars}
    if len(numbers) <= len(staff.bars) / 2 or numbers == {0}:
        number_bars(bars)
    for bar in bars:
        share_voices(bar, staff.doubts)
    carry_tempi(bars)
    _extend_endings(bars)
    warnings = settle_jumps(bars)
    if order is None:
        played, unreached = signed_order(bars)
        warnings += unreached
    else:
        places = {id(bar): index for index, bar in enumerate(bars)}
        played, warnings = [places[id(bar)] for index in order for bar in pieces[index]], []
    return Part(
        staff.name,
        Sheet(title, bars, [], order=played),
        staff.label,
        staff.states_mode,
        (*doubts.warnings, *staff.doubts.warnings, *warnings),
    )


def signed_order(bars: list[Bar]) -> tuple[list[int], list[str]]:
    """The order that the signs give, and a warning if it never comes to some notes."""
    warnings = []
    for index, bar in enumerate(bars):
        if not index or bars[index - 1].endings or not bar.endings or 1 in bar.endings:
            continue
        warnings.append(f"the ending in bar {bar.number} has no first ending before it.")
        group = list(takewhile(lambda bar: bar.endings, bars[index:]))
        closing = next((place for place, one in enumerate(group) if one.plays), None)
        if bars[index - 1].plays and (closing is None or closing + 1 == len(group)):
            for one in group:  # they simply follow the repeat
                one.endings = []
        elif closing is not None and closing + 1 < len(group):
            for one in group[: closing + 1]:  # it leads back, so it is the first
                one.endings = [1]
    order = play_order(bars)
    if missed := sorted(
        index for index in set(range(len(bars))) - set(order) if bars[index].events
    ):
        warnings.append(
            f"its repeats and jumps never lead to bar {bars[missed[0]].number}"
            + f", or to {len(missed) - 1} more" * (len(missed) > 1)
            + "."
        )
    return order, warnings


def _columns(staves: list[Staff]) -> Iterator[tuple[Bar, ...]]:
    """The bars that stand over each other, among staves that have equally many."""
    for count in {len(staff.bars) for staff in staves}:
        yield from zip(*(staff.bars for staff in staves if len(staff.bars) == count), strict=True)


def share_tempi_and_jumps(staves: list[list[Bar]]) -> None:
    """They are printed over one staff, and hold for all, however each is barred."""
    signs: list[tuple[Fraction, Mark]] = []  # each with the start of its bar
    alike = len({len(bars) for bars in staves}) == 1
    starts = [
        [Fraction(0), *accumulate(Fraction(1) if alike else bar.length_q for bar in bars)]
        for bars in staves
    ]
    for bars, starts_q in zip(staves, starts, strict=True):
        for bar, start_q in zip(bars, starts_q, strict=False):
            if bar.quarters_per_minute:
                signs.append((start_q, Mark(Fraction(0), "tempo", "", bar.quarters_per_minute)))
            signs += [(start_q, mark) for mark in bar.marks if mark.kind in ("tempo", "jump")]
    for bars, starts_q in zip(staves, starts, strict=True) if len(staves) > 1 else ():
        for start_q, mark in signs:
            index = bisect_right(starts_q, start_q) - 1
            if index < len(bars):
                at_q = start_q - starts_q[index] + mark.offset_q
                if mark.kind == "tempo":
                    set_tempo(bars[index], at_q, mark.number)
                else:
                    add_jump(bars[index], replace(mark, offset_q=at_q))


def _share_repeats(column: tuple[Bar, ...]) -> None:
    inside = [mark for bar in column for mark in bar.marks if mark.kind == REPEAT]
    opens, plays = any(bar.opens_repeat for bar in column), max(bar.plays for bar in column)
    endings = next((bar.endings for bar in column if bar.endings), [])
    for bar in column:
        bar.opens_repeat, bar.plays, bar.endings = opens, plays, list(endings)
        bar.marks += inside


def level_lengths(staves: list[Staff]) -> None:
    """A bar lasts as long as its fullest staff; one that nothing fills, as its metre says."""
    for column in _columns(staves):
        longest_q = max(bar.length_q for bar in column)
        for bar in column:
            bar.length_q = longest_q or (bar.meter.bar_q if bar.meter else Fraction(4))


def _cut_at_repeats(bar: Bar) -> list[Bar]:
    signs = [mark for mark in bar.marks if mark.kind == REPEAT]
    bar.marks = [mark for mark in bar.marks if mark.kind != REPEAT]
    cuts_q = {mark.offset_q for mark in signs}
    if bar.length_q > LONGEST_BAR_Q and not cuts_q:  # unbarred music must still break into lines
        cuts_q = set({event.offset_q // 16: event.offset_q for event in bar.events[::-1]}.values())
    inside_q = sorted(at_q for at_q in cuts_q if 0 < at_q < bar.length_q)
    pieces = _cut(bar, inside_q)
    for at_q, (before, after) in zip(inside_q, pairwise(pieces), strict=True):
        here = {mark.text for mark in signs if mark.offset_q == at_q}
        before.plays, after.opens_repeat = 2 * ("backward" in here), "forward" in here
    return pieces


def _cut(bar: Bar, cuts_q: list[Fraction]) -> list[Bar]:
    """By halves, since each cut goes through all the notes, and there may be thousands."""
    if not cuts_q:
        return [bar]
    middle = len(cuts_q) // 2
    rest = split_bar(bar, cuts_q[middle])
    later_q = [at_q - cuts_q[middle] for at_q in cuts_q[middle + 1 :]]
    return _cut(bar, cuts_q[:middle]) + _cut(rest, later_q)


def carry_tempi(bars: list[Bar]) -> None:
    """A tempo that is marked on a bar line belongs to the bar that begins there."""
    for bar, following in zip(bars, [*bars[1:], None], strict=True):
        for mark in [mark for mark in bar.marks if mark.kind == "tempo"]:
            if not 0 < mark.offset_q < bar.length_q:
                bar.marks.remove(mark)
                if owner := following if mark.offset_q else bar:
                    set_tempo(owner, Fraction(0), mark.number)


def _extend_endings(bars: list[Bar]) -> None:
    """A first ending lasts until its repeat sign, though its bracket may be drawn shorter."""
    last = None
    for index, (bar, following) in enumerate(pairwise(bars)):
        if bar.endings or bar.opens_repeat:
            last = index if 1 in bar.endings and not bar.plays else None
        elif bar.plays:
            if last is not None and following.endings and 1 not in following.endings:
                for inside in bars[last + 1 : index + 1]:
                    inside.endings = list(bars[last].endings)
            last = None


def with_both_staves(staves: list[Staff], parts: list[Part], *, ours: bool) -> list[Part]:
    """An instrument's upper staff stands for it, and its two staves together are one more part.

    In a score of `ours`, the two staves are one transcription, and are read back as such.
    """
    parts, joined = list(parts), []
    for index, staff in enumerate(staff for staff in staves if staff.bars):
        if not staff.under:
            continue
        upper, lower = parts[index - 1], parts[index]
        above, below = upper.candidate, lower.candidate
        if not above.attacks or not below.attacks:
            continue
        name = upper.name or "the part"
        both = on_two_staves(upper, lower)
        standing = Standing.FIRST if ours else Standing.ON_REQUEST
        joined.append(replace(both, name=f"{name}, both staves", label="", standing=standing))
        number = len(parts) + len(joined)
        alone = f"{name} has more than one staff, and one is read. For two, say --part {number}."
        if not ours:
            parts[index - 1] = replace(upper, warnings=(*upper.warnings, alone))
        if above.sung >= below.sung and above.attacks > below.attacks / 10:
            parts[index] = replace(lower, standing=Standing.ON_REQUEST)
        else:
            parts[index] = replace(lower, warnings=(*lower.warnings, alone))
    return parts + joined
