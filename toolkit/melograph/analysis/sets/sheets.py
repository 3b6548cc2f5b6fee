"""A set written out: pass by pass, and each tune once with repeat signs."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import groupby

import numpy as np

from melograph.analysis.sets.consensus import Written, likeliest_line, mean_rows, notes_of
from melograph.analysis.sets.playing import Playing
from melograph.analysis.sets.votes import LOWEST, Votes
from melograph.model.key import Key
from melograph.model.sheet import Bar, Event, Mark, Sheet
from melograph.model.transcription import Transcription
from melograph.model.units import Ints
from melograph.notation.directions import clock
from melograph.notation.engrave import sheet_of, spell
from melograph.notation.playing.unfold import number_bars, play_order

OWN_ENDING = 0.5  # how much each pass must prefer its own note, for the endings to differ


@dataclass(frozen=True)
class HeardTune:
    playing: Playing
    votes: Votes
    key: Key
    title: str

    @property
    def tempo_bpm(self) -> float:
        return 60 / (self.playing.eighth_s * self.playing.kind.beat)

    @property
    def heading(self) -> str:
        return f"{self.title} ({self.playing.kind.name}, {self.key})"

    def bars(self, passes: list[Ints]) -> list[Bar]:
        kind = self.playing.kind
        count = -(-max(map(len, passes)) // kind.bar)
        bars = [Bar(0, kind.meter.bar_q, kind.meter, self.key) for _ in range(count)]
        for note in notes_of(self.votes, passes, kind, self.key):
            bars[note.onset // kind.bar].events.append(self._event(note))
        return bars

    def _event(self, note: Written) -> Event:
        head = replace(spell(note.midi, self.key), performed=note.performed)
        return Event(note.onset % self.playing.kind.bar / 2, note.length / 2, [head])


def consensus_sheet(tune: HeardTune) -> Sheet:
    playing, bars = tune.playing, list[Bar]()
    runs = [(letter, len(list(run))) for letter, run in groupby(playing.letters)]
    for letter in sorted(set(playing.letters)):
        counts = Counter(count for its, count in runs if its == letter)
        plays = max(counts, key=lambda count: (counts[count], count))
        part = _with_endings(tune, letter) if plays == 2 else tune.bars([*playing.passes(letter)])
        part[0].marks.append(Mark(Fraction(0), "rehearsal", letter))
        part[0].opens_repeat, part[-1].double = plays > 1, True
        if plays > 1:
            [bar for bar in part if bar.endings != [2]][-1].plays = plays
        bars += part
    caption = (
        f"{playing.kind.name.capitalize()} in {tune.key}. "
        f"Automatic consensus of {len(playing.letters)} parts as played."
    )
    bars[0].quarters_per_minute = 30 / playing.eighth_s
    number_bars(bars)
    return Sheet(tune.title, bars, ["treble"], caption, play_order(bars))


def _with_endings(tune: HeardTune, letter: str) -> list[Bar]:
    playing, passes = tune.playing, list(tune.playing.passes(letter))
    bars, places = tune.bars(passes), [n for n, its in enumerate(playing.letters) if its == letter]
    again = [playing.letters[place + 1 : place + 2] == letter for place in places]
    whole = max(map(len, passes))
    turns = [
        [one for one, its in zip(passes, again, strict=True) if its == first and len(one) == whole]
        for first in (True, False)
    ]
    if not all(turns):
        return bars
    rows = [mean_rows(tune.votes, one) for one in turns]
    lines, eighths = [likeliest_line(one, tune.key) for one in rows], np.arange(whole)
    own, other = ((line - LOWEST).clip(0) for line in lines)
    sure = np.minimum(
        rows[0][eighths, own] - rows[0][eighths, other],
        rows[1][eighths, other] - rows[1][eighths, own],
    )
    differing = np.pad(
        (sure > OWN_ENDING) & (own % 12 != other % 12), (0, -whole % playing.kind.bar)
    )
    before, last = differing.reshape(len(bars), -1).sum(axis=1)[-2:]
    if before + last < 2 or not last:
        return bars
    count = 2 if before >= 2 else 1
    endings = [
        replace(bar, endings=[number])
        for number, one in enumerate(turns, 1)
        for bar in tune.bars(one)[-count:]
    ]
    return bars[:-count] + endings


def set_sheet(transcription: Transcription, tunes: list[HeardTune]) -> Sheet:
    """A score is marked as it stands. A performance is barred by each tune's own pulse."""
    if transcription._written.sheet is not None or not tunes:
        return _marked(transcription, tunes)
    bars: list[Bar] = []
    for tune in tunes:
        playing, first = tune.playing, len(bars)
        for letter, eighths in zip(playing.letters, playing.passes(), strict=True):
            part = tune.bars([eighths])
            part = part[next((n for n, bar in enumerate(part) if bar.events), 0) :]
            start_s = max(playing.edges_s[eighths[0]], 0)
            heading = f"{tune.heading} " * (len(bars) == first)
            part[0].marks += [
                Mark(Fraction(0), "rehearsal", letter),
                Mark(Fraction(0), "text", f"{heading}[{clock(start_s)}]"),
            ]
            part[-1].double = True
            bars += part
        bars[first].quarters_per_minute = 30 / playing.eighth_s
    number_bars(bars)
    caption = "Automatic transcription of the melody, without ornaments."
    return Sheet(transcription.title, bars, ["treble"], caption, list(range(len(bars))))


def _marked(transcription: Transcription, tunes: list[HeardTune]) -> Sheet:
    sheet, onset_s = sheet_of(transcription), transcription.notes.onset_s
    bar_of = {
        note: number
        for number, bar in enumerate(sheet.bars)
        for event in bar.events
        for head in event.heads
        for note in head.performed
    }
    done: set[int] = set()
    for tune in tunes:
        playing = tune.playing
        notes = np.searchsorted(onset_s, playing.starts_s - playing.eighth_s / 2)
        for place, (letter, note) in enumerate(zip(playing.letters, notes.tolist(), strict=True)):
            if (number := bar_of.get(note)) is None or number in done:
                continue
            done.add(number)
            bar = sheet.bars[number]
            bar.marks = [mark for mark in bar.marks if mark.kind != "rehearsal"]
            bar.marks += [Mark(Fraction(0), "rehearsal", letter)]
            bar.marks += [Mark(Fraction(0), "text", tune.heading)] * (not place)
            before = sheet.bars[number - 1]
            before.double |= number > 0 and (not bar.meter or before.length_q == bar.meter.bar_q)
    return sheet
