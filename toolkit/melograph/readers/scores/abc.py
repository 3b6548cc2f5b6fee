"""ABC files, read tune by tune. We parse them ourselves: music21 misreads ordinary tunes."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise

from melograph.model.machine import limits
from melograph.model.sheet import Bar, Sheet
from melograph.notation.playing.jumps import jumps_of, settle_jumps
from melograph.notation.playing.unfold import TooLongError, number_bars, play_order
from melograph.readers.scores.abc_fields import (
    AbcError,
    Context,
    part_order,
    plain_text,
    quarters_per_minute,
    usual_key,
)
from melograph.readers.scores.abc_voice import TOKEN, AbcVoice
from melograph.readers.scores.abc_words import sing
from melograph.readers.scores.bars import Doubts, split_bar
from melograph.readers.scores.parts import Part
from melograph.readers.scores.staves import carry_tempi, share_tempi_and_jumps, signed_order

_FIELD = re.compile(r"([A-Za-z+]):(?![|:])(.*)")
# Fields that change pitches or times in some programs.
_NOT_APPLIED = re.compile(
    r"\b(?:shift|sound|instrument)=\S+|MIDI[ =]+(?:rtranspose|temperament\w*|tuningsystem"
    r"|pitchbend)|^m:.*|^U: *[HMOPST~].*|^U:.*(?:D\.[CS]|segno|coda|fine).*"
)


@dataclass(frozen=True)
class AbcTune:
    number: int
    lines: list[str]
    shared: list[str]  # the fields of the file's header


def split_tunes(text: str) -> list[AbcTune]:
    """A tune runs from its X: line to an empty line. What stands between tunes is prose."""
    text = re.sub(r"(?ms)^%%begin(\w+).*?^%%end\1", "%", text.replace("\u00a0", " "))
    if not re.search(r"\S\n[^\n]", text.replace(" ", "")):  # every line end doubled in transit
        text = re.sub(r"\n *\n", "\n", text)
    before, *pieces = re.split(r"(?m)^[ \t]*X *:(?!\|)", text)
    if not pieces:
        before, pieces = (
            "",
            [
                "1\n"
                + before[
                    max(found.start() if (found := re.search(r"(?m)^[A-Z]:", before)) else 0, 0) :
                ]
            ],
        )
    shared = [
        line
        for line in before.split("\n")
        if re.match(r"[LMI]: *\S+ *(%.*)?$|(%%|I:)propagate", line)
    ]
    tunes = []
    for place, piece in enumerate(pieces, 1):
        reference, *rest = (line.strip() for line in piece.split("\n"))
        lines, keyed, sounded = [], False, False
        for line in rest:
            if not line and sounded:
                break
            sounded |= keyed and bool(line) and not _FIELD.match(line) and line[0] != "%"
            keyed |= line.startswith("K:")
            lines.append(line)
        digits = re.match(r"\d{1,9}", reference)
        tunes.append(AbcTune(int(digits[0]) if digits else place, lines, shared))
    return tunes


def read_tune(tune: AbcTune) -> list[Part]:
    """One part for each voice."""
    reader = _Reader()
    for line in (*tune.shared, *tune.lines):
        reader.read_line(line)
    if reader.voice is None:
        raise AbcError("it has no K: line, which must end the header")
    for voice in reader.voices.values():
        voice.bar_line("|")
    voices = {
        label: voice
        for label, voice in reader.voices.items()
        if any(bar.events for bar in voice.bars)
    }
    if not voices:
        raise AbcError("it has no notes")
    share_tempi_and_jumps([voice.bars for voice in reader.voices.values()])
    return [reader.part_of(label, voice) for label, voice in voices.items()]


class _Reader:
    def __init__(self) -> None:
        self.header, self.title, self.order, self.tempo = Context(), "", "", ""
        self.declared: dict[str, str] = {}
        self.voices: dict[str, AbcVoice] = {}
        self.voice: AbcVoice | None = None  # None while in the header
        self.count, self.doubts = 0, Doubts()
        self.sung: dict[int, int] = {}  # for each voice: how many notes have had their w: line
        self.line_began: dict[int, tuple[int, int]] = {}  # at which bar, and which event in it

    def read_line(self, line: str) -> None:
        line = re.sub(r"(?<!\\)%.*", "", "I:" + line[2:] if line.startswith("%%") else line)
        if field := _FIELD.match(line):
            self._field(field[1], field[2].strip())
        elif self.voice is not None:
            if line.strip():
                self.line_began = {
                    id(self.voice): (len(self.voice.bars), len(self.voice.bar.events))
                }
            for token in TOKEN.finditer(line):
                self.count += 1
                if self.count > limits.UNFOLDED_NOTES:
                    raise TooLongError
                if token["field"]:
                    self._field(token["name"], token["value"].strip())
                else:
                    self.voice.take(token)

    def _field(self, name: str, value: str) -> None:
        voice = self.voice
        if name in "KVIUm" and (unknown := _NOT_APPLIED.search(f"{name}:{value}")):
            self.doubts.add(f"{unknown[0][:40]} is not applied")
        if name == "K" and (meant := usual_key(value)) != value:
            self.doubts.add(f"K:{value[:20]} is not ABC, and is read as K:{meant[:20]}")
            value = meant
        if name == "V" and value:
            label, _, properties = value.replace("\t", " ").partition(" ")
            self.declared[label] = f"{properties} {self.declared.get(label, '')}"
            if voice:
                self._enter(label)
        elif voice is None:
            self._header_field(name, value)
        elif name == "P" and value:
            for each in self.voices.values() if self.order else [voice]:
                each.start_part(plain_text(value))
        elif name == "Q":
            self._tempo(voice, value)
        elif name == "w":
            self._words(voice, value)
        else:
            voice.context.set(name, value)

    def _words(self, voice: AbcVoice, line: str) -> None:
        """Only the first verse is kept."""
        notes = [
            ((number, index), bar, event)
            for number, bar in enumerate([*voice.bars, voice.bar])
            for index, event in enumerate(bar.events)
            if event.duration_q
        ]
        new, began = notes[self.sung.get(id(voice), 0) :], self.line_began.get(id(voice), (0, 0))
        sing(line, [one[1:] for one in new], sum(one[0] < began for one in new))
        self.sung[id(voice)] = len(notes)

    def _tempo(self, voice: AbcVoice, value: str) -> None:
        if tempo := quarters_per_minute(value, voice.context.unit_q or Fraction(1, 2)):
            voice.set_tempo(tempo)
        elif re.search(r"\d", re.sub(r'"[^"]*"', "", value)):
            self.doubts.add(f"the tempo Q:{value[:30]} is not understood, and not applied")

    def _header_field(self, name: str, value: str) -> None:
        header = self.header
        header.set(name, value)
        if name == "T":
            self.title = self.title or plain_text(value)
        elif name == "P":
            self.order = part_order(value)
        elif name == "Q":
            self.tempo = value
        elif name == "K":
            header.unit_q = header.unit_q or Fraction(
                1, 4 if header.meter and header.meter.bar_q < 3 else 2
            )
            self._enter(next(iter(self.declared), "1"))

    def _enter(self, label: str) -> None:
        if label not in self.voices:
            if len(self.voices) >= 64:
                raise AbcError("it has more than 64 voices")
            voice = self.voices[label] = AbcVoice(self.header)
            if len(self.voices) == 1:  # the others take it from the first
                self._tempo(voice, self.tempo)
            if self.voice and self.order and self.voice.parts:
                voice.start_part(list(self.voice.parts)[-1])
        self.voice, properties = self.voices[label], self.declared.get(label, "")
        self.declared[label] = ""  # or coming back to the voice would undo a change of clef
        self.voice.context.set("V", properties)
        if named := re.search(r'(?:name|nm)=(?:"([^"]*)"|(\S+))', properties):
            self.voice.name = named[1] or named[2] or ""

    def part_of(self, label: str, voice: AbcVoice) -> Part:
        bars = voice.bars
        _open_repeats(bars, {0, *voice.parts.values()} if self.order else set())
        ordered = bool(set(self.order) & set(voice.parts))
        if not ordered:
            _cut_at_segnos(bars)
        number_bars(bars)
        carry_tempi(bars)
        warnings = settle_jumps(bars)
        if ordered:
            absent = sorted(set(self.order) - set(voice.parts))
            order = self._by_parts(voice)
            warnings = [f"its P: field names a part {name}, which is not there." for name in absent]
        else:
            order, unreached = signed_order(bars)
            warnings += unreached
        sheet = Sheet(self.title, bars, [], order=order)
        doubts = (*self.doubts.warnings, *voice.doubts.warnings, *warnings)
        return Part(voice.name or label, sheet, label=label, warnings=doubts)

    def _by_parts(self, voice: AbcVoice) -> list[int]:
        """The order of the P: field, which takes the place of any jumps."""
        bars = [replace(bar, marks=[]) for bar in voice.bars]
        starts = sorted({0, *voice.parts.values(), len(bars)})
        played = {
            start: [start + index for index in play_order(bars[start:stop])]
            for start, stop in pairwise(starts)
        }
        order = [] if 0 in voice.parts.values() else list(played[0])  # an introduction
        for label in self.order:
            order += played.get(voice.parts.get(label, -1), [])
            if len(order) > limits.UNFOLDED_NOTES:
                raise TooLongError
        return order


def _cut_at_segnos(bars: list[Bar]) -> None:
    """A segno stands on its note, which may be an upbeat at the end of a bar."""
    if any(mark.text.startswith("d.s.") for bar in bars for mark in jumps_of(bar)):
        for index, bar in reversed(list(enumerate(bars))):
            signs = [one.offset_q for one in jumps_of(bar) if one.text == "segno"]
            returns = any(one.text.startswith("d.s.") for one in jumps_of(bar))
            if signs and 0 < signs[0] < bar.length_q and not returns:
                bars.insert(index + 1, split_bar(bar, signs[0]))


def _open_repeats(bars: list[Bar], part_starts: set[int]) -> None:
    """Write in what tunebooks leave out: where a last ending ends, and where a repeat opens."""
    first_length, length = 0, 0
    for index, bar in enumerate(bars):
        length = length + 1 if index and bars[index - 1].endings == bar.endings else 1
        if 1 in bar.endings:
            first_length = length
        elif bar.endings and length > first_length > 0:
            # Left open, a last ending is as long as the first; what follows is the next part.
            passes, end = bar.endings, index
            while end < len(bars) and bars[end].endings == passes:
                end += 1
            if end - index > 2 or not bars[end - 1].plays:
                for later in bars[index:end]:
                    later.endings = []
    # The first closing sign goes back to the top, as in print; a later one, to a double bar.
    start, opened = 0, True
    for index, bar in enumerate(bars):
        before = bars[index - 1] if index else None
        if bar.opens_repeat or index in part_starts:
            start, opened = index, True
        elif before and not bar.endings and (before.plays or before.endings):
            start, opened = index, False
        elif before and before.double and not opened and not bar.endings:
            start = index
        if (bar.plays or bar.endings) and start:
            bars[start].opens_repeat = True
