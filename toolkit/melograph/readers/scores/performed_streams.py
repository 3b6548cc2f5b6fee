"""A stream that came from a transcription, with the origin of each of its notes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from music21 import harmony, meter, stream

from melograph.model.rhythm import exact
from melograph.model.sheet import Bar, Event, Head, Sheet
from melograph.model.transcription import Transcription
from melograph.notation.sections import keys_of, measures_of
from melograph.notation.to_stream import ORIGIN, Origin
from melograph.readers.scores.bars import Doubts, split_bar
from melograph.readers.scores.parts import on_two_staves
from melograph.readers.scores.staves import Staff, level_lengths, parts_of
from melograph.readers.scores.streams import events_of, staff_of


class Performed(NamedTuple):
    music: Transcription
    sheet: Sheet  # a head that came from `music` has its place in `origins` as `performed`
    origins: list[Origin]
    warnings: tuple[str, ...]


def _origins(music: stream.Stream[Any]) -> Iterator[Origin]:
    for written in music.recurse().notes:
        for one in getattr(written, "notes", [written]):
            if one.hasEditorialInformation and not isinstance(written, harmony.Harmony):
                yield from (
                    [origin] if isinstance(origin := one.editorial.get(ORIGIN), Origin) else []
                )


def read_performed(music: stream.Stream[Any]) -> Performed | None:
    """The part that has most of a transcription's notes, or both of its staves."""
    parts: list[stream.Stream[Any]] = [*music.getElementsByClass(stream.Part)] or [music]
    found = [list(_origins(part)) for part in parts]
    if not (counts := Counter(one.music for own in found for one in own)):
        return None
    whole, origins = counts.most_common(1)[0][0], list[Origin]()

    def mark(written: Any, head: Head) -> None:
        origin = written.editorial.get(ORIGIN) if written.hasEditorialInformation else None
        if isinstance(origin, Origin) and origin.music is whole:
            head.performed = [len(origins)]
            origins.append(origin)

    on_staff = [Counter(one.staff for one in own if one.music is whole) for own in found]
    chosen = [
        max(range(len(parts)), key=lambda index: on_staff[index][staff])
        for staff in sorted({staff for own in on_staff for staff in own})
    ]
    own_parts = [parts[index] for index in dict.fromkeys(chosen)]
    if all(_is_barred(part) for part in own_parts):
        staves = [staff_of(part, music, mark) for part in own_parts]
        for staff, part in zip(staves, own_parts, strict=True):
            _keep_lengths(staff, part)
    else:
        flat = [part.flatten() for part in own_parts]
        events = [event for part in flat for event in events_of(part, mark)]
        start_q = min(exact(part.notesAndRests.first().offset) for part in flat)  # type: ignore[union-attr]
        end_q = max(exact(part.highestTime) for part in flat)
        if _has_own_meter(flat[0], whole):
            origins.clear()
            staves = [staff_of(part, music, mark) for part in flat]
        else:
            staves = _in_bars_of(whole, events, origins, (start_q, end_q))
    level_lengths(staves)
    title = (music.metadata.bestTitle or "") if music.metadata else ""
    if not (read := parts_of(staves, title, Doubts())):
        return None
    both = on_two_staves(read[0], read[1]) if len(read) > 1 else read[0]
    return Performed(whole, both.sheet, origins, both.warnings)


def _is_barred(part: stream.Stream[Any]) -> bool:
    """After `stripTies` it is not: a note then reaches far into the next measure."""
    measures = list(part.getElementsByClass(stream.Measure))
    for measure, following in pairwise(measures):
        room_q = following.offset - measure.offset
        for written in measure.flatten().notes if measure.highestTime > room_q > 0 else ():
            own = next(_origins(stream.Stream([written])), None)
            over = written.offset + written.quarterLength > room_q
            if over and own and own.tied and not written.tie:
                return False
    return bool(measures)


def _keep_lengths(staff: Staff, part: stream.Stream[Any]) -> None:
    """A measure whose last note was removed is as long as it was."""
    measures = list(part.getElementsByClass(stream.Measure))
    if len(measures) == len(staff.bars):
        for bar, measure, following in zip(staff.bars, measures, measures[1:], strict=False):
            bar.length_q = max(bar.length_q, exact(following.offset - measure.offset))


def _has_own_meter(flat: stream.Stream[Any], whole: Transcription) -> bool:
    known = {(one.meter.count, one.meter.unit) for one in measures_of(whole) if one.meter}
    signs = flat.getElementsByClass(meter.TimeSignature)
    return any((sign.numerator, sign.denominator) not in known for sign in signs)


def _in_bars_of(
    whole: Transcription,
    events: list[Event],
    origins: list[Origin],
    span_q: tuple[Fraction, Fraction],
) -> list[Staff]:
    """Notes without measures, in those of the transcription, and on the staves that they had."""
    shifts = Counter(
        exact(whole.rhythm.onset_q[origin.notes[0]] + origin.into_q) - event.offset_q
        for event in events
        for head in event.heads
        for origin in (origins[index] for index in head.performed)
    )
    shift_q, measures = shifts.most_common(1)[0][0], measures_of(whole)
    start_q, end_q = span_q[0] + shift_q, span_q[1] + shift_q
    keys = keys_of(whole, [one.number for one in measures])
    plan = [
        (exact(one.start_q), Bar(one.number, exact(one.length_q), one.meter, key))
        for one, key in zip(measures, keys, strict=True)
    ]
    while plan[0][0] > start_q:
        plan.insert(0, (plan[0][0] - (bar := _another(plan[0][1], -1)).length_q, bar))
    while (reached_q := plan[-1][0] + plan[-1][1].length_q) < end_q:
        plan.append((reached_q, _another(plan[-1][1], 1)))
    plan = [
        one
        for one in plan
        if one[0] + one[1].length_q > start_q and one[0] < max(end_q, start_q + Fraction(1, 64))
    ] or plan[-1:]
    on_staff: dict[int, list[Event]] = {}
    staff = 0
    for event in events:
        staff = next(
            (origins[head.performed[0]].staff for head in event.heads if head.performed), staff
        )
        event.offset_q += shift_q - plan[0][0]
        on_staff.setdefault(staff, []).append(event)
    return [
        Staff(bars=_divided(own, [bar for _, bar in plan])) for _, own in sorted(on_staff.items())
    ]


def _another(bar: Bar, step: int) -> Bar:
    length_q = bar.meter.bar_q if bar.meter else Fraction(8)
    return Bar(bar.number + step, length_q, bar.meter, bar.key)


def _divided(events: list[Event], plan: list[Bar]) -> list[Bar]:
    bars, start_q, waiting = [], Fraction(0), sorted(events, key=lambda one: one.offset_q)[::-1]
    held: list[Event] = []
    for planned in plan:
        bar = Bar(planned.number, planned.length_q, planned.meter, planned.key, held)
        while waiting and (waiting[-1].offset_q < start_q + bar.length_q or planned is plan[-1]):
            bar.events.append(event := waiting.pop())
            event.offset_q -= start_q
        held = split_bar(bar, bar.length_q).events if planned is not plan[-1] else []
        bars.append(bar)
        start_q += bar.length_q
    return bars
