"""The notes of one MEI staff in one bar: their times, and then their pitches."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from xml.etree.ElementTree import Element

from melograph.model.key import MODES, STEP_SEMITONES, Key
from melograph.model.rhythm import Meter
from melograph.model.sheet import Event, Head, Mark
from melograph.notation.accidentals import commas
from melograph.notation.transpose import transposed
from melograph.readers.scores.bars import copied, meter_of
from melograph.readers.scores.staves import REPEAT, Staff

_ALTERS = {
    "n": 0, "s": 1, "f": -1, "ss": 2, "x": 2, "ff": -2, "ns": 1, "nf": -1,
    "xs": 3, "sx": 3, "ts": 3, "tf": -3, "1qs": 0.5, "3qs": 1.5, "1qf": -0.5, "3qf": -1.5,
    "nu": 0.5, "nd": -0.5, "su": 1.5, "sd": 0.5, "fu": -0.5, "fd": -1.5,
    "xu": 2.5, "xd": 1.5, "ffu": -1.5, "ffd": -2.5, "koron": -0.5, "sori": 0.5,
    "ks": commas(1), "bs": commas(4), "kms": commas(5), "bms": commas(8),
    "kf": commas(-1), "bf": commas(-4), "kmf": commas(-5), "bmf": commas(-8),
}  # fmt: skip
_MENSURAL = "maxima longa brevis semibrevis minima semiminima fusa semifusa".split()
_TIMED = ("note", "chord", "rest", "space", "nc", "tabGrp")
_SIGNS = ("mRpt", "halfmRpt", "beatRpt", "barLine", "keySig", "meterSig", "meterSigGrp", "accid")
_TIMELESS = frozenset(
    "clef clefGrp mRest mSpace sb pb cb colLayout custos dot pad artic syl divLine handShift "
    "mensur midi cc chan prog".split()
)
_REPEATS = {"rptstart": ["forward"], "rptend": ["backward"], "rptboth": ["backward", "forward"]}


@dataclass
class Timed:
    element: Element
    offset_q: Fraction
    length_q: Fraction
    voice: int


@dataclass
class MeiStaff(Staff):
    key: Key = field(default_factory=Key)
    signature: dict[str, float] = field(default_factory=dict)
    meter: Meter | None = None
    defaults: dict[str, str] = field(default_factory=dict)  # dur.default, trans.semi and the like
    # The accidental that a tie carries to its pitch, by the place in the bar where it arrives.
    _tied: dict[tuple[str, int, Fraction], float] = field(default_factory=dict)

    def define(self, definition: Element) -> None:
        """From a scoreDef, staffDef or signature, in the spelling of MEI 3, 4 or 5."""
        found = dict(definition.attrib) if definition.tag.endswith("Def") else {}
        listed: list[tuple[str, str]] = []
        for child in (definition, *definition):
            if prefix := {"keySig": "key.", "meterSig": "meter."}.get(child.tag):
                found |= {prefix + name: value for name, value in child.attrib.items()}
            if child.tag == "keySig":
                listed = [
                    (one.get("pname", ""), one.get("accid", "")) for one in child.iter("keyAccid")
                ]
        listed += re.findall(r"([a-g])\d(\w+)", found.get("key.sig.mixed", ""))
        self._define_key(
            found.get("key.sig", found.get("keysig", "")), found.get("key.mode", ""), listed
        )
        if counts := re.findall(r"\d+", found.get("meter.count", "")):
            unit = int(float(found.get("meter.unit", 4))) or 4
            self.meter = meter_of(Fraction(4 * sum(map(int, counts)), unit), unit)
        elif "meter.sym" in found:
            self.meter = {"common": Meter(4, 4), "cut": Meter(2, 2)}.get(found["meter.sym"])
        if definition.tag == "staffDef":
            self.name = label_of(definition) or self.name
        self.defaults |= found

    def _define_key(self, sig: str, mode: str, listed: list[tuple[str, str]]) -> None:
        usual = re.fullmatch(r"(\d{1,2})([sf]?)", sig)
        if not usual and not listed:
            if sig:
                self.doubts.add(
                    f"the key signature {sig[:12]!r} lists no signs, and is not applied"
                )
            return
        sharps = int(usual[1]) * (-1 if usual[2] == "f" else 1) if usual else 0
        self.signature = dict(Key(sharps).signature)
        self.signature |= {step.upper(): self._size(sign) or 0 for step, sign in listed}
        mode = {"ionian": "major", "aeolian": "minor"}.get(mode, mode)
        self.key = Key(max(min(sharps, 7), -7), mode if mode in MODES else "major")
        self.states_mode |= mode in MODES

    def _size(self, sign: str) -> float | None:
        if sign and sign not in _ALTERS:
            self.doubts.add(
                f"the accidental {sign[:20]!r} is not known, and not applied", *self.bars[-1:]
            )
        return _ALTERS.get(sign)

    def time(self, layers: list[Element]) -> list[Timed]:
        """Place what the layers hold in the last bar, and make that long enough."""
        bar, timed = self.bars[-1], []
        for voice, layer in enumerate(layers):
            at_q = Fraction(0)
            for element, ratio in self._contents(layer, Fraction(1)):
                length_q = ratio and ratio * self._length_q(element, at_q)
                timed.append(Timed(element, at_q, length_q, voice))
                at_q += length_q
            bar.length_q = max(bar.length_q, at_q)
        return sorted(timed, key=lambda one: one.offset_q)

    def _contents(self, parent: Element, ratio: Fraction) -> Iterator[tuple[Element, Fraction]]:
        for child in parent:
            scaled = ratio * (child.tag != "graceGrp" and not child.get("grace"))
            if child.tag in ("tuplet", *_TIMED) and (count := int(child.get("num", 0))) > 0:
                scaled *= Fraction(int(child.get("numbase", 2 ** (count.bit_length() - 1))), count)
            if child.tag in (*_TIMED, *_SIGNS):
                yield child, scaled
            elif child.tag == "fTrem":  # each of its two notes is written with the value of both
                yield from self._contents(child, scaled / 2)
            elif len(child) and child.tag not in _TIMELESS:
                yield from self._contents(child, scaled)
            elif child.tag not in (*_TIMELESS, "beam", "tuplet", "lem", "rdg", "app", "supplied"):
                self.doubts.add(
                    f"<{child.tag[:30]}> is not understood, and takes no time", self.bars[-1]
                )

    def _length_q(self, element: Element, at_q: Fraction) -> Fraction:
        meter = self.meter or Meter(4, 4)
        if element.tag == "beatRpt":
            unit_q = Fraction(4, meter.unit)
            if "beatdef" in element.attrib:
                return unit_q * abs(Fraction(element.attrib["beatdef"]))
            return unit_q if at_q % meter.beat_q else meter.beat_q
        if element.tag == "halfmRpt" and "dur" not in element.attrib:
            return meter.bar_q / 2
        if element.tag not in (*_TIMED, "halfmRpt"):
            return Fraction(0)
        valued = next((one for one in element.iter() if "dur" in one.attrib), element)
        value = valued.get("dur") or self.defaults.get("dur.default", "")
        if not value:
            self.doubts.add("notes without a value are played as quarters", self.bars[-1])
        if value in _MENSURAL:
            self.doubts.add("mensural values are played as duple unless they are marked otherwise")
            perfect = element.get("dur.quality") == "perfecta" and "num" not in element.attrib
            return Fraction(32, 2 ** _MENSURAL.index(value)) * (Fraction(3, 2) if perfect else 1)
        length_q = sum(
            Fraction({"breve": 8, "long": 16}.get(one) or Fraction(4, _count(one)))
            for one in (value or "4").split()
        )
        dots = min(int(element.get("dots") or valued.get("dots") or len(element.findall("dot"))), 4)
        return length_q * (2 - Fraction(1, 2**dots))

    def sound(self, timed: list[Timed], ties: set[Element], octaves: dict[Element, int]) -> None:
        """In order of time, since an accidental holds for the other layers too."""
        bar = self.bars[-1]
        in_force: dict[tuple[str, int], float] = {}
        for one in timed:
            element = one.element
            if element.tag.endswith("Rpt"):
                self._repeat(one, alone=all(other.voice == one.voice for other in timed))
            elif element.tag == "barLine":
                in_force = {}
                self._bar_line(element.get("form", ""), one.offset_q)
            elif element.tag == "accid":
                self._loose_accidental(element, in_force)
            elif element.tag in _SIGNS:
                self.define(element)
                if not one.offset_q:
                    bar.meter, bar.key = self.meter, self.key
            elif heads := self._heads(one, in_force, ties, octaves.get(element, 0)):
                lyric = _syllable(element)
                bar.events.append(Event(one.offset_q, one.length_q, heads, one.voice, lyric=lyric))
        self._tied = {
            (step, octave, Fraction(0)): alter
            for (step, octave, end_q), alter in self._tied.items()
            if end_q >= bar.length_q
        }

    def _loose_accidental(self, accid: Element, in_force: dict[tuple[str, int], float]) -> None:
        size = self._size(accid.get("accid", ""))
        if size is not None and "ploc" in accid.attrib:
            in_force[accid.attrib["ploc"].upper(), int(accid.get("oloc", 4))] = size
        else:
            self.doubts.add("an accidental that belongs to no note is not applied", self.bars[-1])

    def _bar_line(self, form: str, at_q: Fraction) -> None:
        bar = self.bars[-1]
        for way in _REPEATS.get(form, [""]):
            if 0 < at_q < bar.length_q:
                bar.marks.append(Mark(at_q, REPEAT, way))
            elif way == "backward" and at_q:
                bar.plays = 2
            elif way == "forward" and not at_q:
                bar.opens_repeat = True

    def _repeat(self, sign: Timed, *, alone: bool) -> None:
        """A sign that is `alone` in its bar stands for every layer."""
        bar, back = self.bars[-1], int(sign.element.get("back", 1))
        whole = sign.element.tag == "mRpt"
        if whole or sign.offset_q < sign.length_q:
            if back >= len(self.bars):
                self.doubts.add("a repeat sign has nothing before it to repeat", bar)
                return
            source = self.bars[-1 - back]
            if whole:
                bar.length_q = max(bar.length_q, source.length_q)
            later_q = Fraction(0) if whole else sign.length_q - source.length_q
        else:
            source, later_q = bar, sign.length_q
        own = [event for event in source.events if event.voice == sign.voice]
        stop_q = bar.length_q if whole else sign.offset_q + sign.length_q
        bar.events += [
            copied(event, later_q)
            for event in (source.events if alone and whole else own)
            if sign.offset_q <= event.offset_q + later_q < stop_q
        ]

    def _heads(
        self,
        timed: Timed,
        in_force: dict[tuple[str, int], float],
        ties: set[Element],
        octaves: int,
    ) -> list[Head]:
        heads, element = [], timed.element
        for note in (one for one in element.iter() if one.tag in ("note", "nc")):
            step = note.get("pname.ges", note.get("pname", "")).upper()
            if step not in STEP_SEMITONES:
                self.doubts.add("notes without a named pitch are left out", self.bars[-1])
                continue
            line = (
                step,
                int(
                    note.get("oct") or note.get("oct.ges") or self.defaults.get("oct.default", "4")
                ),
            )
            signs = {
                key: one for own in (note, *note.iter("accid")) for key, one in own.attrib.items()
            }
            if (shown := self._size(signs.get("accid", ""))) is not None:
                in_force[line] = shown
            alter = in_force.get(line, self.signature.get(step, 0))
            if shown is None:
                alter = self._tied.get((*line, timed.offset_q), alter)
            # The sounding sign has only quarter tones to stand for a makam sign's commas.
            if (heard := self._size(signs.get("accid.ges", ""))) is not None and not (
                shown or 0
            ) % 0.5:
                alter = heard
            tied = bool(
                {note, element} & ties or {"i", "m"} & set(note.get("tie", element.get("tie", "")))
            )
            if tied:
                self._tied[*line, timed.offset_q + timed.length_q] = alter
            octave = int(note.get("oct.ges", line[1] + octaves))
            if not 0 <= octave <= 9:
                raise ValueError(
                    f"bar {self.bars[-1].number} has a note outside the range of music"
                )
            heads.append(
                transposed(Head(step, alter, octave, tied), int(self.defaults.get("trans.semi", 0)))
            )
        return heads


def _count(value: str) -> int:
    if not value.isdecimal() or not int(value):
        raise ValueError(f"{value[:20]!r} is not a note value")
    return int(value)


def label_of(definition: Element) -> str:
    label = definition.find("label")
    return definition.get("label") or (
        "" if label is None else " ".join("".join(label.itertext()).split())
    )


def _syllable(note: Element) -> str:
    if (syl := note.find(".//syl")) is None:
        return note.get("syl", "").strip()
    text, place = (syl.text or "").strip(), syl.get("wordpos")
    goes_on = place in ("i", "m") or syl.get("con") == "d"
    return text and "-" * (place in ("m", "t")) + text.removesuffix("-" * goes_on) + "-" * goes_on
