"""What stands around the notes of a MusicXML part: tempo, jumps, repeats, words and chords."""

from __future__ import annotations

import re
from fractions import Fraction
from xml.etree.ElementTree import Element

from melograph.model.chord import KINDS
from melograph.model.sheet import Bar, Mark
from melograph.notation.playing.jumps import RETURNS, add_jump, jump_in
from melograph.notation.playing.perform import QUARTERS_PER_MINUTE
from melograph.readers.scores.bars import Doubts, add_words, set_tempo, tempo_in
from melograph.readers.scores.musicxml_pitches import decimal
from melograph.readers.scores.staves import REPEAT

_TYPES = (
    "maxima long breve whole half quarter eighth 16th 32nd 64th 128th 256th 512th 1024th".split()
)
_SOUNDS = {
    "dacapo": "d.c.", "dalsegno": "d.s.", "tocoda": "to coda",
    "fine": "fine", "segno": "segno", "coda": "coda",
}  # fmt: skip
_GLYPHS = {"segno": "𝄋", "coda": "𝄌"}
_SUFFIXES = {kind[1]: suffix for suffix, kind in KINDS.items()}


def value_q(name: str, dots: int) -> Fraction:
    """0 if there is no such note value."""
    if name.strip() not in _TYPES:
        return Fraction(0)
    return Fraction(32, 2 ** _TYPES.index(name.strip())) * (2 - Fraction(1, 2 ** min(dots, 4)))


class Signs:
    def __init__(self, doubts: Doubts, names: dict[str, dict[str, int]]) -> None:
        """`names` numbers the segnos and the codas, alike for all the parts."""
        self._doubts, self._names = doubts, names
        self._tempo = QUARTERS_PER_MINUTE
        self._endings: list[int] = []
        self._opens_next = False

    def open(self, bar: Bar, before: Bar | None) -> None:
        self._bar, self._before = bar, before
        self._inside: list[Mark] = []
        bar.endings, bar.opens_repeat, self._opens_next = self._endings, self._opens_next, False

    def close(self) -> None:
        bar = self._bar
        for mark in self._inside:
            if 0 < mark.offset_q < bar.length_q:
                bar.marks.append(mark)
            else:
                self._repeat(mark.text, int(mark.number), at_start=not mark.offset_q)
        if bar.plays:
            self._endings = []

    def read(self, element: Element, at_q: Fraction, divisions: Fraction) -> None:
        if element.tag == "barline":
            self._barline(element, at_q)
        elif element.tag == "harmony":
            self._chord(
                element, max(at_q + decimal(element.findtext("offset")) / divisions, Fraction(0))
            )
        elif element.tag in ("direction", "sound"):
            sound = element if element.tag == "sound" else element.find("sound")
            sound = Element("sound") if sound is None else sound
            delay = sound.findtext("offset") or element.findtext("offset[@sound='yes']")
            self._direction(element, sound, max(at_q + decimal(delay) / divisions, Fraction(0)))

    def _direction(self, direction: Element, sound: Element, at_q: Fraction) -> None:
        bar, shown = self._bar, direction.findall("direction-type/*")
        words = " ".join(
            (one.text or "").strip() if one.tag == "words" else _GLYPHS[one.tag]
            for one in shown
            if one.tag in ("words", *_GLYPHS)
        )
        for one in (one for one in shown if one.tag == "rehearsal" and one.text):
            bar.marks.append(Mark(at_q, "rehearsal", one.text or ""))
        marked = (self._metronome(one) for one in shown if one.tag == "metronome")
        if tempo := float(decimal(sound.get("tempo"))) or next(marked, 0) or tempo_in(words):
            set_tempo(bar, at_q, tempo, anew=True)
            self._tempo = tempo
        if not self._jumps(sound, at_q, jump_in(words) or ""):
            add_words(bar, at_q, words)
        if sound.get("forward-repeat") == "yes":
            self._inside.append(Mark(at_q, REPEAT, "forward"))
        if sound.find("swing/first") is not None:
            self._doubts.add("swing is not played: the notes keep their written values", bar)

    def _metronome(self, metronome: Element) -> float:
        beats_q: list[Fraction] = []
        for child in metronome:
            if child.tag == "beat-unit":
                beats_q.append(value_q(child.text or "", 0))
            elif child.tag == "beat-unit-dot" and beats_q:
                beats_q[-1] *= Fraction(7, 6) if beats_q[-1].numerator == 3 else Fraction(3, 2)
            elif child.tag == "beat-unit-tied" and beats_q:
                beats_q[-1] += value_q(child.findtext("beat-unit", ""), len(child) - 1)
        count = re.search(r"\d+(?:[.,]\d+)?", metronome.findtext("per-minute", ""))
        if count and beats_q:
            return float(beats_q[0] * decimal(count[0]))
        if len(beats_q) == 2 and beats_q[0]:  # the old beat lasts as long as the new
            return self._tempo * float(beats_q[1] / beats_q[0])
        self._doubts.add("a metronome mark is not understood, and not applied", self._bar)
        return 0

    def _jumps(self, sound: Element, at_q: Fraction, in_words: str) -> bool:
        """Those of a <sound> or <barline>. Only the words say how far a return goes."""
        given = {name: sound.get(name, "no") for name in _SOUNDS if sound.get(name, "no") != "no"}
        for attribute, name in given.items():
            text, number = _SOUNDS[attribute], 0
            if text in RETURNS and in_words.startswith(RETURNS):
                text += in_words[4:]
            if attribute.endswith(("segno", "coda")):
                known = self._names[attribute[-4:]]
                number = known.setdefault(name, len(known) and len(known) + 1)
            add_jump(self._bar, Mark(at_q, "jump", text, number))
        if given and "time-only" in sound.attrib:
            self._doubts.add("a jump that names its pass is made at the usual one", self._bar)
        return bool(given)

    def _barline(self, barline: Element, at_q: Fraction) -> None:
        bar, place = self._bar, barline.get("location", "right")
        if barline.findtext("bar-style", "").strip() == "light-light" and place != "middle":
            (self._before or bar if place == "left" else bar).double = True
        if not self._jumps(barline, at_q, ""):
            for sign in (one for one in barline if one.tag in _GLYPHS):
                add_jump(bar, Mark(at_q, "jump", sign.tag))
        for ending in barline.findall("ending"):
            passes = _passes(ending.get("number", "")) or _passes(ending.text or "")
            if ending.get("type") == "start":
                self._endings = bar.endings = passes
                if not passes:
                    self._doubts.add("an ending without a number is played every time", bar)
            elif place == "left":
                self._endings = bar.endings = []
            else:
                self._endings, bar.endings = [], bar.endings or passes
        for repeat in barline.findall("repeat"):
            way, times = repeat.get("direction", ""), max(int(decimal(repeat.get("times", "2"))), 1)
            if repeat.get("after-jump") == "yes":
                self._doubts.add("a repeat is not taken again after a jump", bar)
            if place == "middle":
                self._inside.append(Mark(at_q, REPEAT, way, times))
            else:
                self._repeat(
                    way, times, at_start=place == "left" or (way == "forward" and not at_q)
                )

    def _repeat(self, way: str, times: int, *, at_start: bool) -> None:
        if way == "backward":
            (self._before or self._bar if at_start else self._bar).plays = times
        elif at_start:
            self._bar.opens_repeat = True
        else:
            self._opens_next = True

    def _chord(self, harmony: Element, at_q: Fraction) -> None:
        def note(tag: str) -> str:
            alter = round(decimal(harmony.findtext(f"{tag}/{tag}-alter")))
            step = harmony.findtext(f"{tag}/{tag}-step", "").strip()
            return step + {1: "#", -1: "b"}.get(alter, "")

        kind = harmony.find("kind")
        if note("root") and kind is not None and (name := (kind.text or "").strip()) != "none":
            text = note("root") + _SUFFIXES.get(name, kind.get("text") or f" {name}")
            self._bar.marks.append(
                Mark(at_q, "chord", text + f"/{note('bass')}" * bool(note("bass")))
            )


def _passes(text: str) -> list[int]:
    """From "1", "1, 2" or "1-3"."""
    spans = re.findall(r"(\d{1,2})(?:\.?\s*-\s*(\d{1,2}))?", text)
    return [
        number for low, high in spans for number in range(int(low), int(high or low) + 1) if number
    ]
