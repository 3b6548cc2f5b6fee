"""A melody of one voice as ABC."""

from __future__ import annotations

from fractions import Fraction

from melograph.model.key import accidental_text
from melograph.model.sheet import Bar, Sheet
from melograph.notation.layout import Glyph, lay_out
from melograph.notation.text import printable

_ACCIDENTALS = {-2: "__", -1: "_", 0: "=", 1: "^", 2: "^^"}
_MODES = {"major": "", "minor": "m"}
BARS_A_LINE = 4


def _text(words: str) -> str:
    return printable(words).replace("\\", "\\\\").replace("%", "\\%").replace("&", "\\&")


def abc_of(sheet: Sheet, number: int, rhythm: str) -> str:
    first = sheet.bars[0]
    assert first.meter and first.quarters_per_minute
    key = first.key.named
    step, alter = key.tonic
    lines = [
        f"X:{number}",
        f"T:{_text(sheet.title)}",
        f"R:{rhythm}",
        f"N:{_text(sheet.caption)}",
        f"M:{first.meter}",
        "L:1/8",
        f"Q:{first.meter.beat_q / 4}={round(first.quarters_per_minute / first.meter.beat_q)}",
        f"K:{step}{accidental_text(alter)}{_MODES.get(key.mode, key.mode[:3])}",
    ]
    line, count, before = "", 0, first
    for laid in lay_out(sheet):
        bar = laid.bar
        line += "|:" * bar.opens_repeat
        line += f"[{bar.endings[0]} " if bar.endings and bar.endings != before.endings else ""
        line += _notes(bar, laid.voices[0, 0]) + (
            " :|" if bar.plays else " ||" if bar.double else " |"
        )
        count, before = count + 1, bar
        if bar.double or (count >= BARS_A_LINE and not bar.endings):
            lines.append(line.strip())
            line, count = "", 0
    return "\n".join([*lines, *[line] * bool(line), ""])


def _length(eighths: Fraction) -> str:
    return "" if eighths == 1 else "/" if eighths == 0.5 else str(eighths)


def _notes(bar: Bar, glyphs: list[Glyph]) -> str:
    words = "" if glyphs else f" z{_length(2 * bar.length_q)}"
    for glyph in glyphs:
        if not glyph.beams or glyph.beams[0] == "begin":
            words += " "
        words += "(3" * glyph.opens_tuplet
        length = _length(2 * glyph.value_q * (2 - Fraction(1, 2**glyph.dots)))
        if not glyph.heads:
            words += f"z{length}"
        for head, shown in zip(glyph.heads, glyph.accidentals, strict=True):
            # Readers differ on whether an accidental reaches other octaves, so it is always given.
            altered = any(
                other.step == head.step and other.alter != bar.key.signature[head.step]
                for event in bar.events
                if event.offset_q < glyph.offset_q
                for other in event.heads
            )
            words += _ACCIDENTALS[int(head.alter)] * (shown or altered)
            words += head.step.lower() if head.octave > 4 else head.step
            words += "'" * (head.octave - 5) + "," * (4 - head.octave) + length + "-" * head.tied
        words += " " * glyph.closes_tuplet
    return words.replace("  ", " ").rstrip()
