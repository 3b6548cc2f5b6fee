"""A transcription's notes, spelled and barred as a sheet."""

from __future__ import annotations

from bisect import bisect_right
from copy import deepcopy
from fractions import Fraction
from itertools import pairwise

import numpy as np

from melograph.model.key import Key
from melograph.model.rhythm import exact
from melograph.model.sheet import Bar, Event, Head, Mark, Sheet
from melograph.model.transcription import Transcription
from melograph.model.units import Floats
from melograph.notation.lead_marks import with_lead_marks
from melograph.notation.voices import Chord, chords_in_voices, clefs_for

MARKED_CENTS = 30
MARKED_S = 0.2  # a shorter note has no steady pitch to measure
OUT_OF_KEY_SEMITONES = 0.15  # how much nearer a chromatic note must be, to be written


def written_midi(transcription: Transcription, quarter_tones: bool = False) -> Floats:
    """The pitch that each note is written at."""
    tuned = transcription.notes.midi - transcription.tuning_cents / 100
    if transcription._sheet is not None:
        for head in transcription._sheet.heads():
            tuned[head.performed] = head.midi
        return tuned
    near = np.floor(tuned)[:, None] + (0, 1)
    foreign = ~np.isin(near % 12, list(transcription._key.scale))
    cost = abs(near - tuned[:, None]) + OUT_OF_KEY_SEMITONES * foreign
    written = near[np.arange(len(tuned)), cost.argmin(axis=1)]
    if quarter_tones:
        between = (abs(tuned - near[:, 0] - 0.5) < 0.2) & (
            transcription.notes.duration_s >= MARKED_S / 2
        )
        written = np.where(between, near[:, 0] + 0.5, written)
    return written


def spell(midi: float, key: Key) -> Head:
    """A quarter tone is a natural raised or lowered, where it can be on a degree of the key."""
    if midi == int(midi):
        return Head(*key.spell(int(midi)))
    heads = [Head(*key.spell(int(midi + side))) for side in (0.5, -0.5)]
    for head in heads:
        head.alter += midi - head.midi
    return min(
        heads, key=lambda head: (abs(head.alter), abs(head.alter - key.signature[head.step]))
    )


def sheet_of(transcription: Transcription, *, quarter_tones: bool = False) -> Sheet:
    """A sheet to write on: a copy of the input's own, or one made from the notes."""
    if transcription._sheet is not None:
        return deepcopy(transcription._sheet)
    midi = written_midi(transcription, quarter_tones)
    cents = 100 * (transcription.notes.midi - midi) - transcription.tuning_cents
    marked = (abs(cents) >= MARKED_CENTS) & (transcription.notes.duration_s >= MARKED_S)
    marked &= transcription.notes.in_melody.all()
    clefs = clefs_for(midi, chords=not transcription.notes.in_melody.all())
    chords = chords_in_voices(transcription.rhythm, midi, len(clefs))
    bars, starts_q = _empty_bars(transcription, chords)
    for chord in chords:
        remark = f"{cents[chord.notes[0]]:+.0f}" if marked[chord.notes[0]] else ""
        index, start_q = bisect_right(starts_q, chord.start_q) - 1, chord.start_q
        while True:
            end_q = min(chord.end_q, starts_q[index] + bars[index].length_q)
            heads = [spell(float(midi[note]), transcription._key) for note in chord.notes]
            for head, note in zip(heads, chord.notes, strict=True):
                head.performed, head.tied = [note], end_q < chord.end_q
            event = Event(
                start_q - starts_q[index],
                end_q - start_q,
                heads,
                chord.voice,
                chord.staff,
                remark=remark,
            )
            bars[index].events.append(event)
            if end_q == chord.end_q:
                break
            index, start_q, remark = index + 1, end_q, ""
    _mark_times(transcription, bars)
    caption = _caption(transcription, bool(marked.any()))
    sheet = Sheet(
        transcription.title, bars, clefs, caption, list(range(len(bars))), as_written=False
    )
    return with_lead_marks(sheet, transcription)


def _empty_bars(
    transcription: Transcription, chords: list[Chord]
) -> tuple[list[Bar], list[Fraction]]:
    rhythm, key = transcription.rhythm, transcription._key
    meter = rhythm.meter
    first_q = chords[0].start_q if chords else Fraction(0)
    end_q = max((chord.end_q for chord in chords), default=Fraction(4))
    if meter is None:
        lines_q = [first_q, *map(exact, rhythm.onset_q[1:][np.diff(rhythm.bar) > 0]), end_q]
    else:
        lines_q = [meter.bar_q * count for count in range(-(-end_q // meter.bar_q) + 1)]
        if first_q < 0:  # an upbeat starts on a whole division of the beat
            step_q = meter.beat_q / (3 if meter.compound else 2)
            lines_q.insert(
                0,
                first_q // step_q * step_q
                if first_q.denominator % 3
                else first_q // meter.beat_q * meter.beat_q,
            )
    bars = [
        Bar(number, stop_q - start_q, meter, key)
        for number, (start_q, stop_q) in enumerate(pairwise(lines_q), 0 if first_q < 0 else 1)
    ]
    if meter and rhythm.tempo_bpm:
        bars[0].quarters_per_minute = rhythm.tempo_bpm * float(meter.beat_q)
    return bars, lines_q[:-1]


def clock(time_s: float) -> str:
    minutes, seconds = divmod(int(time_s), 60)
    return (
        f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
        if minutes >= 60
        else f"{minutes}:{seconds:02}"
    )


def _mark_times(transcription: Transcription, bars: list[Bar]) -> None:
    """Clock times lead back to the recording; in free rhythm they are the only measure of time."""
    free, last_s = transcription.rhythm.meter is None, -np.inf
    for bar in bars:
        if bar.events:
            time_s = transcription.notes.onset_s[bar.events[0].heads[0].performed[0]]
            if time_s - last_s >= (4 if free else 15):
                opening = "Free rhythm " if free and bar is bars[0] else ""
                bar.marks.append(
                    Mark(bar.events[0].offset_q, "text", f"{opening}[{clock(time_s)}]")
                )
                last_s = time_s


def _caption(transcription: Transcription, marked: bool) -> str:
    if not len(transcription.notes):
        return "No notes were found."
    tuning = transcription.tuning_cents
    caption = (
        f"Automatic transcription. {transcription.key}, A4 = {440 * 2 ** (tuning / 1200):.0f} Hz."
    )
    return caption + " Signed numbers are cents." * marked
