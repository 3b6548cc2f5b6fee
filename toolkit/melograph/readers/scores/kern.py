"""Humdrum **kern as parts. music21's parser loses its place where a spine splits in three."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from fractions import Fraction

from melograph.model.errors import MelographError, OptionError
from melograph.model.key import Key
from melograph.model.machine import limits
from melograph.model.rhythm import Meter
from melograph.model.sheet import Bar, Event, Head, Mark
from melograph.notation.playing.jumps import add_jump, jump_in
from melograph.notation.playing.unfold import TooLongError
from melograph.readers.scores.bars import Doubts, meter_of, set_tempo, split_bar
from melograph.readers.scores.kern_form import Form
from melograph.readers.scores.parts import Part
from melograph.readers.scores.staves import Staff, parts_of

_WORDS = ("**text", "**silbe", "**lyrics")
_ORNAMENTS = {
    "T": "trill", "t": "trill", "S": "turn", "$": "turn", ";": "fermata",
    "M": "inverted-mordent", "m": "inverted-mordent", "W": "mordent", "w": "mordent",
}  # fmt: skip
_INSTRUMENTS = {
    "vox": "Voice",
    "soprn": "Soprano",
    "alto": "Alto",
    "tenor": "Tenor",
    "bass": "Bass",
}


@dataclass
class _Staff(Staff):
    meter: Meter | None = None
    key: Key = field(default_factory=Key)


@dataclass(eq=False)
class _Spine:
    kind: str
    staff: _Staff | None = None
    end_q: Fraction = Fraction(0)  # of its last note or rest, from the start of the piece


def read_kern(text: str) -> list[Part]:
    lines = text.split("\n")
    if len(lines) > 2 * limits.UNFOLDED_NOTES:
        raise TooLongError
    reader = _Reader()
    for number, line in enumerate(lines, 1):
        if line.strip() and not line.lstrip().startswith("!!") and not reader.read(number, line):
            break
    titles = re.findall(r"(?m)^!!!OTL[^:\n]*: *(.*)", text)
    for meaning in re.findall(r"(?m)^!!!RDF\*\*kern: *(\S\s*=.*)", text):
        if re.search(
            r"(?i)micro|quarter.?tone|cents?\b|comma\b|sharper|flatter|higher|lower|koron|sori",
            meaning,
        ):
            reader.doubts.add(f"its own sign {meaning.strip()[:60]!r} is not applied")
    return reader.parts(titles[0].strip() if titles else "")


class _Reader:
    """Line by line. All staves have their bars in common; the last bar is the open one."""

    def __init__(self) -> None:
        self.spines: list[_Spine] = []
        self.staves: list[_Staff] = []
        self.doubts, self.form = Doubts(), Form()
        self.struck_q = self.bar_start_q = Fraction(0)
        self.timed, self.notes = False, 0  # whether a note or rest began at struck_q

    @property
    def now_q(self) -> Fraction:
        """The time of the next line: when the first of the sounding notes ends."""
        ends_q = (spine.end_q for spine in self.spines if spine.end_q > self.struck_q)
        return min(ends_q, default=self.struck_q) if self.timed else self.struck_q

    @property
    def bars(self) -> list[Bar]:
        return [staff.bars[-1] for staff in self.staves]

    def read(self, number: int, line: str) -> bool:
        """False once the piece is over."""
        tokens = [token.strip() for token in re.split(r"\t+", line.strip())]
        if tokens[0].startswith("!"):
            self._comments(tokens)
            return True
        if not self.spines:
            if self.staves:
                self.doubts.add(f"it goes on after its end, from line {number}; that is not read")
                return False
            self.spines = [_Spine("") for _ in line.split()] if line.lstrip()[:2] == "**" else []
            if not self.spines:
                return True
        for spaces in (r"\s{2,}", r"\s+"):  # an editor has turned the tabs into spaces
            tokens = tokens if len(tokens) == len(self.spines) else re.split(spaces, line.strip())
        if len(tokens) != len(self.spines):
            if len(set(tokens)) > 1 or tokens[0][0] not in "=*":
                raise MelographError(
                    f"line {number} does not have one field for each of the {len(self.spines)} "
                    "spines. Correct it."
                )
            tokens = tokens[:1] * len(self.spines)
        if tokens[0].startswith("*"):
            self._interpretations(tokens)
        elif tokens[0].startswith("="):
            self._bar_line(tokens[0])
        else:
            self._data(tokens)
        return True

    def _comments(self, tokens: list[str]) -> None:
        for words in re.findall(r"!LO:TX:(?:[^\t]*:)?t=([^:\t]*)", "\t".join(tokens)):
            if self.staves and (jump := jump_in(words)):
                add_jump(self.bars[0], Mark(self.now_q - self.bar_start_q, "jump", jump))

    def _cut(self, at_q: Fraction) -> None:
        """Begin a new bar, unless the open one is still empty."""
        if at_q > self.bar_start_q:
            for staff in self.staves:
                rest = split_bar(staff.bars[-1], at_q - self.bar_start_q)
                staff.bars.append(replace(rest, meter=staff.meter, key=staff.key))
            self.bar_start_q = at_q

    def _bar_line(self, token: str) -> None:
        self._cut(self.now_q)
        number = re.match(r"=+(\d{1,9})", token)
        for bars in (staff.bars for staff in self.staves):
            if number:
                bars[-1].number = int(number[1])
            bars[-1].opens_repeat |= bool(re.search(r"[|!]:", token))
            if len(bars) > 1:
                bars[-2].plays = bars[-2].plays or 2 * bool(re.search(r":[|!]", token))
                bars[-2].double |= "||" in token and ":" not in token
                if len(bars) == 2 and number and not bars[0].number:
                    bars[0].number = max(int(number[1]) - 1, 0)

    def _interpretations(self, tokens: list[str]) -> None:
        for spine, token in zip(self.spines, tokens, strict=True):
            if token.startswith("**"):
                self._open(spine, token)
            elif spine.staff:
                self._interpret(spine.staff, token)
        if self.staves and (label := next((one for one in tokens if one[:2] == "*>"), None)):
            if "[" not in label:
                self._cut(self.now_q)
            self.form.read(label, len(self.staves[0].bars) - 1)
        if set(tokens) == {"*-"}:
            self._close()
        self._follow_paths(tokens)

    def _open(self, spine: _Spine, kind: str) -> None:
        spine.kind, spine.end_q = kind, self.now_q
        if kind == "**kern":
            if len(self.staves) >= 256:
                raise MelographError("it has more than 256 staves. Extract some of them.")
            earlier = self.staves[0].bars if self.staves else [Bar(0, Fraction(0), None, Key())]
            bars = [replace(bar, events=[], marks=[]) for bar in earlier]
            spine.staff = _Staff(label=f"spine_{self.spines.index(spine)}", bars=bars)
            self.staves.append(spine.staff)

    def _interpret(self, staff: _Staff, token: str) -> None:
        bar, offset_q = staff.bars[-1], self.now_q - self.bar_start_q
        if tempo := re.match(r"\*MM(\d+\.?\d*)", token):
            set_tempo(bar, offset_q, float(tempo[1]), anew=True)
        elif time := re.fullmatch(r"\*M(\d[\d+]*)/(\d+)(?:%(\d+))?", token):
            count, unit = sum(map(int, re.findall(r"\d+", time[1]))), _value_q(time[2], time[3])
            staff.meter = meter_of(count * unit, max(int(4 / unit), 1))
        elif token in ("*MX", "*M?"):
            staff.meter = None
        elif token.startswith("*k["):
            sharps = max(min(token.count("#") - token.count("-"), 7), -7)
            staff.key = Key(sharps, staff.key.mode if sharps == staff.key.sharps else "major")
        elif key := re.fullmatch(r"\*([A-Ga-g])([#-]?):(\w*)", token):
            mode = key[3] or ("major" if key[1].isupper() else "minor")
            try:
                staff.key = Key.parse(f"{key[1]}{key[2].replace('-', 'b')} {mode[:3]}")
                staff.states_mode = True
            except OptionError:
                pass  # the signature stands, and every note spells its own pitch
        elif token.startswith('*I"'):
            staff.name = token[3:].strip()
        elif re.fullmatch(r"\*I[a-z]+", token):
            staff.name = staff.name or _INSTRUMENTS.get(token[2:], token[2:])
        if not offset_q:
            bar.meter, bar.key = staff.meter, staff.key

    def _follow_paths(self, tokens: list[str]) -> None:
        self.struck_q, self.timed = self.now_q, False
        old, self.spines = self.spines, []
        swapped = [index for index, token in enumerate(tokens) if token == "*x"]
        for left, right in zip(swapped[::2], swapped[1::2], strict=False):
            old[left], old[right] = old[right], old[left]
        for index, (spine, token) in enumerate(zip(old, tokens, strict=True)):
            if token == "*v" and index and tokens[index - 1] == "*v":
                self.spines[-1].end_q = max(self.spines[-1].end_q, spine.end_q)
            elif token != "*-":
                self.spines += [spine, *{"*^": [replace(spine)], "*+": [_Spine("")]}.get(token, [])]

    def _data(self, tokens: list[str]) -> None:
        struck = [
            (index, spine, _chord(token))
            for index, (spine, token) in enumerate(zip(self.spines, tokens, strict=True))
            if spine.staff and token != "."
        ]
        if not struck:
            return
        timed = [spine for _, spine, chord in struck if any(one.length_q != 0 for one in chord)]
        now_q = max([self.now_q, *(spine.end_q for spine in timed)])
        if any(spine.end_q != now_q for spine in timed):
            self.doubts.add("its spines disagree about time, and wait for each other", self.bars[0])
        for index, spine, chord in struck:
            assert spine.staff
            bar, voice = (
                spine.staff.bars[-1],
                sum(one.staff is spine.staff for one in self.spines[:index]),
            )
            events: dict[Fraction, Event] = {}
            for note in chord:
                if note.doubt:
                    spine.staff.doubts.add(note.doubt, bar)
                if note.head:
                    event = Event(now_q - self.bar_start_q, note.length_q, [], voice)
                    event = events.setdefault(note.length_q, event)
                    event.heads.append(note.head)
                    event.ornament, event.lyric = (
                        event.ornament or note.ornament,
                        self._lyric(index, tokens),
                    )
            bar.events += events.values()
            spine.end_q = max(spine.end_q, now_q + chord[0].length_q)
            self.notes += len(chord)
        self.struck_q, self.timed = now_q, len(timed) == len(struck)  # a grace takes none
        if self.notes > limits.UNFOLDED_NOTES:
            raise TooLongError

    def _lyric(self, index: int, tokens: list[str]) -> str:
        for spine, token in zip(self.spines[index + 1 :], tokens[index + 1 :], strict=True):
            if spine.staff or spine.kind in _WORDS:
                return "" if spine.staff or token in (".", "|") else token
        return ""

    def _close(self) -> None:
        ends_q = [event.offset_q + event.duration_q for bar in self.bars for event in bar.events]
        self._cut(
            max(
                [*(spine.end_q for spine in self.spines), self.bar_start_q + max(ends_q, default=0)]
            )
        )

    def parts(self, title: str) -> list[Part]:
        if self.spines:
            self._close()
            self.doubts.add("it does not end with *-, so it may be cut short")
        for staff in self.staves:
            last = staff.bars.pop()
            for mark in last.marks if staff.bars else ():  # a D.C. after the last bar line
                staff.bars[-1].marks.append(replace(mark, offset_q=staff.bars[-1].length_q))
        # Humdrum has the lowest staff on the left.
        staves: list[Staff] = [*self.staves[::-1]]
        order = self.form.order([staff.bars for staff in staves], self.doubts)
        return parts_of(staves, title, self.doubts, order)


@dataclass
class _Note:
    length_q: Fraction
    head: Head | None = None
    ornament: str = ""
    doubt: str = ""


def _value_q(digits: str, divisor: str | None) -> Fraction:
    """ "4" is a quarter, "3%2" two thirds of a whole note, "0" a breve and "00" a long."""
    if not int(digits):
        return Fraction(4 * 2 ** min(len(digits), 3))
    return Fraction(4 * (int(divisor or 1) or 1), int(digits))


def _chord(token: str) -> list[_Note]:
    """A note that gives no value has that of the one before it."""
    notes: list[_Note] = []
    for text in token.split():
        value = re.search(r"(\d{1,5})(?:%(\d{1,5}))?", text)
        letters = re.search(r"([A-Ga-g])\1*", text)
        note = _Note(notes[-1].length_q if notes else Fraction(1))
        if "q" in text.lower():
            note.length_q = Fraction(0)
        elif value:
            note.length_q = _value_q(value[1], value[2]) * (
                2 - Fraction(1, 2 ** min(text.count("."), 4))
            )
        elif not letters and "r" not in text:
            note.length_q, note.doubt = Fraction(0), f"{text[:12]!r} is no note, and is left out"
        elif not notes:
            note.doubt = "notes without a value are played as quarters"
        if letters and not {"r", "R"} & set(text):
            octave = 3 + len(letters[0]) if letters[1].islower() else 4 - len(letters[0])
            alter = text.count("#") - text.count("-")
            if not 0 <= octave <= 9 or abs(alter) > 3:
                raise ValueError(f"the note {text[:16]} is outside the range of music")
            note.head = Head(letters[1].upper(), alter, octave, "[" in text or "_" in text)
            note.ornament = next((_ORNAMENTS[sign] for sign in text if sign in _ORNAMENTS), "")
        elif value and "r" not in text:
            note.doubt = "notes without a pitch are left out"
        notes.append(note)
    return notes
