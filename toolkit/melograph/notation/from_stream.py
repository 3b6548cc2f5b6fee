"""A music21 part as a sheet."""

from __future__ import annotations

import re
from fractions import Fraction
from typing import Any

from music21 import bar as barlines
from music21 import chord, expressions, harmony, key, meter, note, repeat, spanner, stream, tempo

from melograph.model.key import MODES, Key
from melograph.model.rhythm import Meter, exact
from melograph.model.sheet import Bar, Event, Head, Mark, Sheet
from melograph.notation.unfold import number_bars, play_order

_ORNAMENTS = (
    (expressions.Trill, "trill"),
    (expressions.Turn, "turn"),
    (expressions.InvertedMordent, "inverted-mordent"),
    (expressions.Mordent, "mordent"),
    (expressions.Fermata, "fermata"),
)
_JUMPS = {
    "d.c.": r"d\.? ?c\b|da capo",
    "d.s.": r"d\.? ?s\b|dal segno",
    "to coda": "(to|al) coda",
    "coda": "coda$",
    "fine": r"fine\.?$",
    "segno": "segno$",
}


def parts_of(music: stream.Stream[Any]) -> list[stream.Stream[Any]]:
    return [*music.getElementsByClass(stream.Part)] or [music]


def sheet_of_part(part: stream.Stream[Any], whole: stream.Stream[Any], title: str) -> Sheet:
    """`whole` is the score, where tempo marks, jumps and endings may stand over another part."""
    if getattr(part, "atSoundingPitch", True) is False:
        part = part.toSoundingPitch()
    if not part.hasMeasures():
        part = _barred(part)
    bars: list[Bar] = []
    time, signature = None, Key()
    for measure in part.getElementsByClass(stream.Measure):
        for sign in measure.recurse().getElementsByClass(meter.TimeSignatureBase):
            time = (
                Meter(sign.numerator, sign.denominator)
                if isinstance(sign, meter.TimeSignature)
                else None
            )
        for signed in measure.recurse().getElementsByClass(key.KeySignature):
            mode = {"ionian": "major", "aeolian": "minor"}.get(
                mode := getattr(signed, "mode", ""), mode
            )
            signature = Key(min(max(signed.sharps or 0, -7), 7), mode if mode in MODES else "major")
        events = _events(measure)
        length_q = max(
            [exact(measure.highestTime), *(event.offset_q + event.duration_q for event in events)]
        )
        if length_q or time:
            bars.append(Bar(measure.number, length_q or time.bar_q, time, signature, events))  # type: ignore[union-attr]
            _read_signs(measure, bars)
    others = [
        other
        for other in parts_of(whole)
        if other is not part and len(other.getElementsByClass(stream.Measure)) == len(bars)
    ]
    _read_shared_signs([part, *others], whole, bars)
    if len({bar.number for bar in bars}) < len(bars) / 2 + 0.5:
        number_bars(bars)
    return Sheet(title, bars, [], order=play_order(bars))


def _barred(part: stream.Stream[Any]) -> stream.Stream[Any]:
    flat = part.flatten()
    if flat.isSequence() is False:
        flat = flat.makeVoices(inPlace=False)
    barred: stream.Stream[Any] = flat.makeMeasures()
    barred.makeTies(inPlace=True)
    return barred


def _events(measure: stream.Measure) -> list[Event]:
    events, ends_q = [], [Fraction(0)] * 4
    for written in measure.flatten().notes:
        if isinstance(written, harmony.Harmony) or not isinstance(written, note.Note | chord.Chord):
            continue
        heads = [
            Head(
                one.pitch.step,
                round(one.pitch.alter, 2),
                one.pitch.implicitOctave,
                bool(one.tie and one.tie.type in ("start", "continue")),
            )
            for one in (written.notes if isinstance(written, chord.Chord) else [written])
        ]
        offset_q, length_q = exact(written.offset), exact(written.quarterLength)
        voice = next((voice for voice, end_q in enumerate(ends_q) if end_q <= offset_q), None)
        if voice is None or not heads:
            continue
        ends_q[voice] = offset_q + length_q
        ornament = next(
            (
                name
                for kind, name in _ORNAMENTS
                for sign in written.expressions
                if isinstance(sign, kind)
            ),
            "",
        )
        lyric = written.lyrics[0].rawText if written.lyrics else ""
        events.append(
            Event(
                offset_q,
                length_q,
                sorted(heads, key=lambda head: head.midi),
                voice,
                ornament=ornament,
                lyric=lyric or "",
            )
        )
    return events


def _read_signs(measure: stream.Measure, bars: list[Bar]) -> None:
    bar = bars[-1]
    for line in measure.getElementsByClass(barlines.Barline):
        closing = bars[-2] if line is measure.leftBarline and len(bars) > 1 else bar
        if not isinstance(line, barlines.Repeat):
            closing.double |= line.type == "double"
        elif line.direction == "start":
            bar.opens_repeat = True
        else:
            closing.plays = 2 if line.times is None else line.times
    for sign in measure.flatten():
        offset_q = exact(sign.offset)
        if isinstance(sign, harmony.ChordSymbol):
            bar.marks.append(Mark(offset_q, "chord", re.sub(r"(?<=[A-G])-", "b", sign.figure)))
        elif isinstance(sign, expressions.RehearsalMark):
            bar.marks.append(Mark(offset_q, "rehearsal", str(sign.content)))
        elif isinstance(sign, expressions.TextExpression) and sign.content and not _jump(sign):
            bar.marks.append(Mark(offset_q, "text", sign.content))


def _jump(sign: object) -> str | None:
    text = (
        sign.getText()
        if isinstance(sign, repeat.RepeatExpression)
        else getattr(sign, "content", "")
    )
    if isinstance(sign, repeat.Segno):
        return "segno"
    return next(
        (name for name, words in _JUMPS.items() if re.match(words, str(text).strip().lower())), None
    )


def _read_shared_signs(
    parts: list[stream.Stream[Any]], whole: stream.Stream[Any], bars: list[Bar]
) -> None:
    place = {}
    for part in parts:
        for bar, measure in zip(bars, part.getElementsByClass(stream.Measure), strict=False):
            place[id(measure)] = bar
            for sign in measure.recurse().getElementsByClass(
                (tempo.MetronomeMark, repeat.RepeatExpression, expressions.TextExpression)
            ):
                if isinstance(sign, tempo.MetronomeMark):
                    if (sign.number or sign.numberSounding or 0) > 0:
                        bar.quarters_per_minute = bar.quarters_per_minute or sign.getQuarterBPM()
                elif (name := _jump(sign)) and not any(mark.text == name for mark in bar.marks):
                    bar.marks.append(
                        Mark(
                            Fraction(0) if name in ("segno", "coda") else bar.length_q, "jump", name
                        )
                    )
    for sign in whole.getElementsByClass(tempo.MetronomeMark) if bars else ():
        bars[0].quarters_per_minute = bars[0].quarters_per_minute or sign.getQuarterBPM()
    codas = [
        mark for bar in bars for mark in bar.marks if (mark.kind, mark.text) == ("jump", "coda")
    ]
    if len(codas) > 1:  # the sign stands both where the music leaves and where it arrives
        codas[0].text = "to coda"
    index = {id(bar): number for number, bar in enumerate(bars)}
    for holder in (parts[0], whole):
        for bracket in holder.recurse().getElementsByClass(spanner.RepeatBracket):
            spanned = [
                index[id(place[id(measure)])]
                for measure in bracket.getSpannedElements()
                if id(measure) in place
            ]
            for bar in bars[min(spanned) : max(spanned) + 1] if spanned else ():
                bar.endings = list(bracket.numberRange)
