"""The music of one ABC voice, gathered into bars (ABC 2.1, section 4)."""

from __future__ import annotations

import re
from dataclasses import replace
from fractions import Fraction

from melograph.model.sheet import Bar, Event, Head, Mark
from melograph.notation.playing.jumps import add_jump, jump_in, jumps_of
from melograph.notation.transpose import transposed
from melograph.readers.scores.abc_fields import SIGN, AbcError, Context, alter_of, plain_text
from melograph.readers.scores.bars import Doubts, set_tempo

_LENGTH = r"\d*(?:/+\d*)?"
LENGTH_DIGITS, REST_BARS_DIGITS = 5, 3  # at most, so that a few letters cannot fill the memory
_NOTE = re.compile(
    rf"(?P<sign>{SIGN})?(?P<step>[A-Ga-g])(?P<octave>[,']*)"
    rf"(?P<length>{_LENGTH})(?P<tie>\s?-)?"
)
_PASSES = r"\d{1,2}(?:[,-]\d{1,2})*"
TOKEN = re.compile(
    rf"""(?P<field>\[(?P<name>[A-Za-z]):(?P<value>[^\]]*)\])
    |(?P<quoted>"[^"]*"?)
    |(?P<decoration>![^!\s|]*!|\+[^+\s|]*\+|!(?:D\.?[CS]|[Dd]al?|[Tt]o)[\w. ]*!|[~HMPTSO])
    |(?P<grace>\{{[^}}|]*\}}?)
    |(?P<line>(?:\[\||:*\|+\]?|::+)[|:\]]*)(?P<after>\ ?{_PASSES}(?![\d/]))?
    |\[(?P<ending>{_PASSES})
    |\((?P<tuplet>[2-9](?::\d?){{0,2}})
    |\[(?P<chord>[^\]\[|]*)\](?P<stretch>{_LENGTH})
    |(?P<note>{re.sub(r"[?]P<[a-z]+>", "?:", _NOTE.pattern)})
    |(?P<rest>[zx])(?P<silence>{_LENGTH})
    |[ZX](?P<bars>\d*)
    |(?P<broken>>{{1,3}}|<{{1,3}})
    |(?P<tie>-)
    |(?P<overlay>&)
    |(?P<stray>[\^_]\d+)(?=[A-Ga-g])""",
    re.VERBOSE,
)
_ORNAMENTS = {
    "~": "turn", "roll": "turn", "turn": "turn", "T": "trill", "trill": "trill", "H": "fermata",
    "fermata": "fermata", "M": "mordent", "mordent": "mordent", "lowermordent": "mordent",
    "P": "inverted-mordent", "uppermordent": "inverted-mordent", "pralltriller": "inverted-mordent",
}  # fmt: skip
_JUMPS = {"S": "segno", "O": "coda"}


def _length(text: str) -> Fraction:
    above, slashes, below = re.findall(r"(\d*)(/*)(\d*)", text)[0]
    if max(len(above), len(below)) > LENGTH_DIGITS:
        raise AbcError(f"the note length {text[:20]} has over {LENGTH_DIGITS} digits")
    if int(above or 1) == 0 or int(below or 1) == 0 or len(slashes) > 6:
        raise AbcError(f"{text} is not a note length")
    return Fraction(int(above or 1), int(below) if below else 2 ** len(slashes))


def _passes(text: str) -> list[int]:
    spans = [[int(end) for end in span.split("-")] for span in text.split(",")]
    return [number for span in spans for number in range(span[0], span[-1] + 1)]


class AbcVoice:
    def __init__(self, context: Context, name: str = "") -> None:
        self.context, self.name = replace(context, signature=dict(context.signature)), name
        self.bars: list[Bar] = []
        self.parts: dict[str, int] = {}  # where each P: label starts
        self.bar = self._fresh([])
        self._tuplet = (Fraction(1), 0)  # its ratio, and the notes left in it
        self._ornament, self._ottava, self.doubts = "", 0, Doubts()
        self._tied: list[Head] = []
        self._tied_into_endings: list[Head] = []

    def _fresh(self, endings: list[int]) -> Bar:
        self._at_q, self._layer, self._broken = Fraction(0), 0, Fraction(1)
        self._last: tuple[Fraction, Event | None] | None = None  # its length; no event for a rest
        self._accidentals: dict[tuple[str, int], float] = {}
        return Bar(0, Fraction(0), self.context.meter, self.context.key, endings=list(endings))

    def take(self, token: re.Match[str]) -> None:
        if token["note"] or token["chord"]:
            self._sound(token["note"] or token["chord"], _length(token["stretch"] or ""))
        elif token["rest"]:
            self._advance(self._unit_q * _length(token["silence"]), None)
        elif token["line"]:
            self.bar_line(token["line"])
            if token["after"]:
                self._ending(token["after"])
        elif token["ending"]:
            self._ending(token["ending"])
        elif token["grace"]:
            for note in _NOTE.finditer(token["grace"]):
                self.bar.events.append(
                    Event(self._at_q, Fraction(0), [self._head(note, [])], self._layer)
                )
        elif token["tuplet"]:
            count, time, notes = (
                *map(lambda text: int(text or 0), token["tuplet"].split(":")),
                0,
                0,
            )[:3]
            compound = self.context.meter is not None and self.context.meter.compound
            usual = {2: 3, 3: 2, 4: 3, 6: 2, 8: 3}.get(count, 3 if compound else 2)
            self._tuplet = (Fraction(time or usual, count), notes or count)
        elif token["broken"] and self._last:
            short = Fraction(1, 2 ** len(token["broken"]))
            first, self._broken = (
                (2 - short, short) if token["broken"][0] == ">" else (short, 2 - short)
            )
            length_q, event = self._last
            self._at_q += length_q * (first - 1)
            if event:
                event.duration_q *= first
            for grace in self.bar.events[self.bar.events.index(event) + 1 :] if event else ():
                grace.offset_q = self._at_q
            self._last = None
        elif token["tie"]:
            timed = [
                event
                for bar in (*self.bars[-1:], self.bar)
                for event in bar.events
                if event.duration_q
            ]
            self._tied = timed[-1].heads if timed else []
            for head in self._tied:
                head.tied = True
        elif token["quoted"]:
            text = plain_text(token["quoted"].strip('"')).strip()
            if jump := jump_in(re.sub(r"^@[-\d., ]*", "", text).lstrip("^_<>")):
                self._jump(jump)
            elif text.lstrip("^_<>@"):
                self.bar.marks.append(
                    Mark(
                        self._at_q,
                        "chord" if text[0] in "ABCDEFG" else "text",
                        text.lstrip("^_<>@"),
                    )
                )
        elif token["decoration"]:
            self._decoration(token["decoration"].strip("!+"))
        elif token["stray"]:
            self.doubts.add(f"the accidental {token['stray']} is not known, and not applied")
        elif token["overlay"]:
            self.bar.length_q = max(self.bar.length_q, self._at_q)
            self._at_q, self._layer, self._last = Fraction(0), min(self._layer + 1, 3), None
        elif token["bars"] is not None:
            if len(token["bars"]) > REST_BARS_DIGITS:
                raise AbcError(f"the rest {token[0][:20]} is too long. Write it as several")
            for count in range(int(token["bars"] or 1)):
                if count:
                    self.bar_line("|")
                self._at_q += self.context.meter.bar_q if self.context.meter else 4

    def _decoration(self, name: str) -> None:
        if line := re.fullmatch(r"(8v|15m)([ab])([()])", name):
            size = (1 if line[1] == "8v" else 2) * (1 if line[2] == "a" else -1)
            self._ottava = size * (line[3] == "(")
        elif jump := _JUMPS.get(name) or jump_in(
            re.sub(r"(?<=\w)al(?=fine|coda)|\.al", " al ", name)
        ):
            self._jump(jump)
        else:
            self._ornament = _ORNAMENTS.get(name, self._ornament)

    def _jump(self, name: str) -> None:
        add_jump(self.bar, Mark(self._at_q, "jump", name))

    def set_tempo(self, quarters_per_minute: float) -> None:
        set_tempo(self.bar, self._at_q, quarters_per_minute, anew=True)

    @property
    def _unit_q(self) -> Fraction:
        return self.context.unit_q or Fraction(1, 2)

    def _head(self, note: re.Match[str], tied: list[Head]) -> Head:
        context, step, sign = self.context, note["step"].upper(), note["sign"]
        octave = (
            4
            + note["step"].islower()
            + note["octave"].count("'")
            - note["octave"].count(",")
            + context.octaves
            + self._ottava
        )
        if not 0 <= octave <= 8:
            raise AbcError(f"the note {note[0][:12]} is outside the range of music")
        line = (step, octave if context.carry == "octave" else 0)
        if sign:
            alter = alter_of(sign)
            if context.carry != "not":
                self._accidentals[line] = alter
        else:
            alter = self._accidentals.get(line, context.signature[step])
        head = transposed(Head(step, alter, octave), context.semitones)
        for earlier in () if sign else tied:  # a tie carries its accidental over the bar line
            if (earlier.step, earlier.octave) == (head.step, head.octave):
                head.alter = earlier.alter
        return head

    def _sound(self, text: str, stretch: Fraction) -> None:
        notes = list(_NOTE.finditer(re.sub(r'![^!]*!|"[^"]*"', "", text)))
        if not notes:
            return
        heads = [replace(self._head(note, self._tied), tied=bool(note["tie"])) for note in notes]
        self._tied = [head for head in heads if head.tied]
        event = Event(
            self._at_q,
            Fraction(0),
            sorted(heads, key=lambda head: head.midi),
            self._layer,
            ornament=self._ornament,
        )
        self.bar.events.append(event)
        self._advance(self._unit_q * _length(notes[0]["length"]) * stretch, event)

    def _advance(self, length_q: Fraction, event: Event | None) -> None:
        ratio, left = self._tuplet
        length_q *= self._broken * (ratio if left else 1)
        if not self._at_q and not self._layer:
            self.bar.meter, self.bar.key = self.context.meter, self.context.key
        if event:
            event.duration_q = length_q
        self._tuplet, self._broken, self._ornament = (ratio, max(left - 1, 0)), Fraction(1), ""
        self._last, self._at_q = (length_q, event), self._at_q + length_q

    def bar_line(self, line: str) -> None:
        bar, closes, opens = self.bar, line.startswith(":"), line.endswith(":")
        double = not closes and not opens and len(line) > 1
        bar.length_q = max(bar.length_q, self._at_q)
        if bar.length_q:
            self.bars.append(bar)
            self.bar = self._fresh(bar.endings)
        elif self.bars:
            self._hand_back_jumps()
        self._accidentals = {}
        if self.bars and closes:
            self.bars[-1].plays = (
                2 if not line.strip(":") else 1 + len(line) - len(line.lstrip(":"))
            )
        if self.bars and double:
            self.bars[-1].double = True
        if (closes or opens or double) and (bar.length_q or opens):
            self.bar.endings = []
        self.bar.opens_repeat |= opens

    def _hand_back_jumps(self) -> None:
        """A D.C. or Fine that stands between bar lines belongs to the bar that has ended."""
        for mark in [mark for mark in jumps_of(self.bar) if mark.text != "segno"]:
            self.bar.marks.remove(mark)
            add_jump(self.bars[-1], replace(mark, offset_q=self.bars[-1].length_q))

    def _ending(self, passes: str) -> None:
        self.bar_line("|")
        self.bar.endings = _passes(passes)
        if 1 in self.bar.endings:
            self._tied_into_endings = self._tied
        self._tied = self._tied_into_endings

    def start_part(self, label: str) -> None:
        self.bar_line("|")
        self.bar.endings = []
        self.bar.marks.append(Mark(Fraction(0), "rehearsal", label))
        self.parts.setdefault(label[0], len(self.bars))
