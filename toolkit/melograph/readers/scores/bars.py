"""Filling and cutting bars, as the reader of every format must."""

from __future__ import annotations

import re
from dataclasses import replace
from fractions import Fraction

from melograph.model.rhythm import Meter
from melograph.model.sheet import Bar, Event, Mark
from melograph.notation.playing.jumps import add_jump, jump_in

VOICES = 4  # on one staff, as in score editors
_BEATS_Q = {"𝅗𝅥": 2, "half": 2, "♩": 1, "𝅘𝅥": 1, "quarter": 1, "♪": 0.5, "eighth": 0.5}


class Doubts:
    """What was not understood, each thing named once, with the first bar that has it."""

    def __init__(self) -> None:
        self._bars: dict[str, dict[int | None, None]] = {}

    def add(self, what: str, bar: Bar | None = None) -> None:
        self._bars.setdefault(what.rstrip("."), {})[bar.number if bar else None] = None

    @property
    def warnings(self) -> tuple[str, ...]:
        lines = []
        for what, (first, *others) in self._bars.items():
            more = f" and {len(others)} more" * bool(others)
            lines.append(f"{what}." if first is None else f"{what} (bar {first}{more}).")
        return tuple(lines)


def meter_of(length_q: Fraction, unit: int) -> Meter | None:
    """None for one that we cannot print, such as 4/3. Bars last as long as their notes anyway."""
    count = length_q * unit / 4
    printable = unit in (1, 2, 4, 8, 16, 32) and count.denominator == 1 and 0 < count < 256
    return Meter(int(count), unit) if printable else None


def set_tempo(
    bar: Bar, offset_q: Fraction, quarters_per_minute: float, *, anew: bool = False
) -> None:
    """A tempo that the place already has stands, unless it is set `anew`."""
    if not 0 < quarters_per_minute < 10_000:
        return
    if anew:
        bar.marks = [one for one in bar.marks if (one.kind, one.offset_q) != ("tempo", offset_q)]
    if offset_q <= 0:
        bar.quarters_per_minute = (not anew and bar.quarters_per_minute) or quarters_per_minute
    elif not any((mark.kind, mark.offset_q) == ("tempo", offset_q) for mark in bar.marks):
        words = f"quarter = {quarters_per_minute:.4g}"
        bar.marks.append(Mark(offset_q, "tempo", words, quarters_per_minute))


def tempo_in(words: str) -> float:
    """Quarters a minute from a metronome mark typed as text, such as "♩. = c. 60"; else 0."""
    beat = "|".join(_BEATS_Q)
    found = re.search(rf"({beat})(\.|-dot)?\]?\s*=\s*(?:ca?\.?\s*)?(\d+(?:\.\d+)?)", words)
    return _BEATS_Q[found[1]] * (1.5 if found[2] else 1) * float(found[3]) if found else 0


def add_words(bar: Bar, offset_q: Fraction, words: str) -> None:
    if jump := jump_in(words):
        add_jump(bar, Mark(offset_q, "jump", jump))
    elif words.strip():
        bar.marks.append(Mark(offset_q, "text", words.strip()))


def copied(event: Event, later_q: Fraction = Fraction(0)) -> Event:
    heads = [replace(head, performed=[]) for head in event.heads]
    return replace(event, offset_q=event.offset_q + later_q, heads=heads)


def split_bar(bar: Bar, at_q: Fraction) -> Bar:
    """End the bar here, and return the rest. A note that is held across becomes two, tied."""
    rest = Bar(bar.number, bar.length_q - at_q, bar.meter, bar.key, endings=list(bar.endings))
    rest.plays, rest.double, bar.plays, bar.double = bar.plays, bar.double, 0, False
    for event in bar.events:
        if event.offset_q >= at_q:
            rest.events.append(replace(event, offset_q=event.offset_q - at_q))
        elif (over_q := event.offset_q + event.duration_q - at_q) > 0:
            rest.events.append(Event(Fraction(0), over_q, copied(event).heads, event.voice))
            event.duration_q -= over_q
            for head in event.heads:
                head.tied = True

    def stays(mark: Mark) -> bool:
        closes = mark.kind == "jump" and mark.text != "segno"
        return mark.offset_q < at_q or (mark.offset_q == at_q and closes)

    rest.marks = [replace(one, offset_q=one.offset_q - at_q) for one in bar.marks if not stays(one)]
    bar.events = [event for event in bar.events if event.offset_q < at_q]
    bar.marks = list(filter(stays, bar.marks))
    bar.length_q = at_q
    return rest


def share_voices(bar: Bar, doubts: Doubts) -> None:
    """Give each event a voice that is free, its own where that is."""
    ranks = {voice: rank for rank, voice in enumerate(sorted({one.voice for one in bar.events}))}
    last: dict[int, Event] = {}
    kept = []

    def end_q(voice: int) -> Fraction:
        return last[voice].offset_q + last[voice].duration_q if voice in last else Fraction(0)

    for event in sorted(bar.events, key=lambda event: (event.offset_q, event.duration_q > 0)):
        event.heads.sort(key=lambda head: head.midi)
        choices = (min(ranks[event.voice], VOICES - 1), *range(VOICES))
        voice = next((voice for voice in choices if end_q(voice) <= event.offset_q), None)
        if voice is None:
            span = event.offset_q, event.duration_q
            host = next(
                (one for one in last.values() if (one.offset_q, one.duration_q) == span), None
            )
            if host is None:
                doubts.add("a staff has over four voices, so a note's length is changed", bar)
                voice = min(range(VOICES), key=end_q)
                host = last[voice]
            if host.offset_q == event.offset_q:
                host.heads = sorted(host.heads + event.heads, key=lambda head: head.midi)
                continue
            host.duration_q = event.offset_q - host.offset_q
        assert voice is not None
        event.voice, last[voice] = voice, event
        kept.append(event)
    bar.events = kept
