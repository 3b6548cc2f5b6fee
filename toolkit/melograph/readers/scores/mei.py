"""MEI as parts. music21 drops endings and key signatures, and converter21 repeats and jumps."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby
from xml.etree.ElementTree import Element

from melograph.model.machine import limits
from melograph.model.sheet import Bar, Mark
from melograph.notation.playing.jumps import RETURNS, add_jump, jump_in
from melograph.notation.playing.unfold import TooLongError, play_order
from melograph.readers.scores.bars import Doubts, set_tempo, tempo_in
from melograph.readers.scores.mei_layers import MeiStaff, Timed, label_of
from melograph.readers.scores.mei_shorthand import ID, reference, write_out
from melograph.readers.scores.parts import Part
from melograph.readers.scores.staves import Staff, parts_of, with_both_staves

_JUMPS = {"daCapo": "d.c.", "dalSegno": "d.s.", "fine": "fine", "segno": "segno", "coda": "coda"}
# SMuFL's letters, as Unicode has them.
_GLYPHS = str.maketrans(
    {"\ue045": "D.S.", "\ue046": "D.C.", "\ue047": "𝄋", "\ue048": "𝄌", "\ueca3": "half",
     "\ue1d3": "half", "\ueca5": "♩", "\ue1d5": "♩", "\ueca7": "♪", "\ue1d7": "♪", "\uecb7": ".",
     "\ue1e7": "."}
)  # fmt: skip
_OCTAVES = {"8": 1, "15": 2, "22": 3}
Place = tuple[int, Fraction]  # a bar's index, and quarters within it


def read_mei(root: Element) -> list[Part]:
    music = root.find(".//music")
    reader = _Reader(root if music is None else music)
    title = root.find(".//titleStmt/title")
    staves: list[Staff] = [*reader.staves.values()]
    parts = parts_of(staves, "" if title is None else _words(title), reader.doubts, reader.order())
    return with_both_staves(staves, parts, ours=False)


def _words(element: Element) -> str:
    return " ".join("".join(element.itertext()).translate(_GLYPHS).split())


@dataclass
class _OctaveLine:
    element: Element
    staves: list[str]
    start: Place


class _Reader:
    def __init__(self, music: Element) -> None:
        self.music, self.doubts = music, Doubts()
        write_out(music, self.doubts)
        self.by_id = {one.attrib[ID]: one for one in music.iter() if ID in one.attrib}
        self.staves = {
            number: MeiStaff(label=f"staff {number}")
            for number in dict.fromkeys(staff.get("n", "1") for staff in music.iter("staff"))
        }
        if len(self.staves) * sum(1 for _ in music.iter("measure")) > 2 * limits.UNFOLDED_NOTES:
            raise TooLongError
        self.ties = {
            self.by_id[name]
            for tie in music.iter("tie")
            if (name := reference(tie, "startid")) in self.by_id
        }
        self.places: dict[str, tuple[Place, str]] = {}  # of each id so far, with its staff
        self.spans: dict[Element, range] = {}  # the bars of each section, ending and measure
        self.lines: list[_OctaveLine] = []
        self._listed = 0  # steps taken through the expansions
        self.count, self.tempo, self.opens = 0, 0.0, False
        if self.staves:
            self._read(music, [])

    def _read(self, parent: Element, endings: list[int]) -> None:
        first = self.count
        for child in _with_measures(parent):
            if child.tag == "measure":
                self.spans[child] = range(self.count, self.count + 1)
                self._measure(child, endings)
            elif child.tag in ("scoreDef", "staffDef"):
                self._define(child)
            else:
                named = child.get("n") or child.get("label") or "" if child.tag == "ending" else ""
                spans = re.findall(r"(\d{1,2})(?:\.?-(\d{1,2}))?", named)
                passes = [n for low, high in spans for n in range(int(low), int(high or low) + 1)]
                self._read(child, passes or endings)
        self.spans[parent] = range(first, self.count)

    def _define(self, element: Element) -> None:
        for definition in element.iter():
            for number, staff in self.staves.items():
                if definition.tag == "scoreDef" or (
                    definition.tag == "staffDef" and definition.get("n", "1") == number
                ):
                    staff.define(definition)
        for group in element.iter("staffGrp"):
            inside = [
                self.staves[n]
                for one in group.findall("staffDef")
                if (n := one.get("n", "")) in self.staves
            ]
            if label_of(group) and len(inside) == 2 and not any(staff.name for staff in inside):
                inside[0].name = inside[1].name = label_of(group)
                inside[1].under = inside[1] is not next(iter(self.staves.values()))
        self.tempo = _tempo(element) or self.tempo

    def _measure(self, measure: Element, endings: list[int]) -> None:
        for definition in measure.iter("staffDef"):
            self._define(definition)
        left, right = measure.get("left", ""), measure.get("right", "")
        written = re.match(r"\d{1,9}", measure.get("n", ""))
        timed: dict[str, list[Timed]] = {}
        for number, staff in self.staves.items():
            if staff.bars and left in ("rptend", "rptboth"):
                staff.bars[-1].plays = 2
            bar = Bar(int(written[0]) if written else 0, Fraction(0), staff.meter, staff.key)
            bar.opens_repeat = self.opens or left in ("rptstart", "rptboth")
            bar.plays, bar.double = 2 * (right in ("rptend", "rptboth")), right == "dbl"
            bar.endings = list(endings)
            staff.bars.append(bar)
            own = (one for one in measure.iter("staff") if one.get("n", "1") == number)
            timed[number] = staff.time([layer for one in own for layer in one.iter("layer")])
            for one in timed[number]:
                for name in filter(None, (inner.get(ID) for inner in one.element.iter())):
                    self.places[name] = (self.count, one.offset_q), number
        bars = [staff.bars[-1] for staff in self.staves.values()]
        for element in measure.iter():
            self._control(element, bars[0], timed)
        set_tempo(bars[0], Fraction(0), self.tempo)
        for number, staff in self.staves.items():
            staff.sound(timed[number], self.ties, self._octaves(number, timed[number]))
        length_q = max(bar.length_q for bar in bars)
        for bar in bars:
            bar.length_q = length_q or (bar.meter.bar_q if bar.meter else Fraction(4))
        self.count, self.tempo, self.opens = self.count + 1, 0, right in ("rptstart", "rptboth")

    def _beat_q(self, beat: str) -> Fraction:
        """A timestamp counts the metre's units from 1."""
        meter = next(iter(self.staves.values())).meter
        beats = Fraction(beat.strip()).limit_denominator(96) - 1
        return max(beats * Fraction(4, meter.unit if meter else 4), Fraction(0))

    def _start_q(self, element: Element) -> Fraction:
        (bar, offset_q), _ = self.places.get(reference(element, "startid"), ((-1, Fraction(0)), ""))
        return offset_q if bar == self.count else self._beat_q(element.get("tstamp", "1"))

    def _control(self, element: Element, bar: Bar, timed: dict[str, list[Timed]]) -> None:
        if element.tag in ("tempo", "dir", "repeatMark"):
            at_q, words = self._start_q(element), _words(element)
            set_tempo(bar, at_q, _tempo(element) or tempo_in(words), anew=True)
            said, meant = jump_in(words) or "", _JUMPS.get(element.get("func", ""), "")
            agree = not meant or said.startswith(RETURNS) or (said, meant) == ("to coda", "coda")
            if jump := said if agree and said else meant:
                add_jump(bar, Mark(at_q, "jump", jump))
        elif element.tag == "octave":
            _, staff = self.places.get(reference(element, "startid"), (None, ""))
            staves = [staff] if staff else element.get("staff", "1").split()
            self.lines.append(_OctaveLine(element, staves, (self.count, self._start_q(element))))
            if not {"endid", "tstamp2"} & set(element.attrib):
                self.doubts.add("an octave line has no end, and is applied to its bar alone", bar)
        elif element.tag == "tie" and "startid" not in element.attrib:
            at_q, own = self._start_q(element), timed.get(element.get("staff", "1"), [])
            self.ties |= {one.element for one in own if one.offset_q == at_q}
        elif element.tag == "cpMark":
            self.doubts.add("a passage marked to be copied from elsewhere is left as written", bar)
        elif element.tag == "tupletSpan" and "startid" not in element.attrib:
            self.doubts.add("a tuplet that names none of its notes is not applied", bar)

    def _end(self, line: _OctaveLine) -> Place:
        name, ever = reference(line.element, "endid"), Fraction(10**6)
        if name in self.by_id:
            return self.places.get(name, ((self.count, ever), ""))[0]
        if stamp := re.fullmatch(
            r"(?:(\d+)m\s*\+\s*)?([\d.]+)", line.element.get("tstamp2", "").strip()
        ):
            return line.start[0] + int(stamp[1] or 0), self._beat_q(stamp[2])
        return line.start[0], ever

    def _octaves(self, number: str, timed: list[Timed]) -> dict[Element, int]:
        self.lines = [line for line in self.lines if self._end(line)[0] >= self.count]
        shifts = {}
        for line in (line for line in self.lines if number in line.staves):
            size = _OCTAVES.get(line.element.get("dis", "8"), 1)
            size *= -1 if line.element.get("dis.place") == "below" else 1
            end, layers = self._end(line), line.element.get("layer", "").split()
            for one in timed:
                if line.start <= (self.count, one.offset_q) <= end and (
                    not layers or str(one.voice + 1) in layers
                ):
                    shifts[one.element] = size
        return shifts

    def order(self) -> list[int] | None:
        """By the expansions, and between them by the signs. None where there is no expansion."""
        if self.music.find(".//expansion") is None or not self.staves:
            return None
        bars, order = next(iter(self.staves.values())).bars, []
        for listed, steps in groupby(self._expanded(self.music, ()), key=lambda step: step[1]):
            run = [index for index, _ in steps]
            order += run if listed else [run[at] for at in play_order([bars[one] for one in run])]
        if missed := sorted(set(range(self.count)) - set(order)):
            self.doubts.add("its expansion leaves out some bars", bars[missed[0]])
        return order

    def _expanded(
        self, element: Element, within: tuple[Element, ...]
    ) -> Iterator[tuple[int, bool]]:
        """Each bar as it comes, and whether an expansion put it there."""
        self._listed += 1
        if self._listed > limits.UNFOLDED_NOTES:
            raise TooLongError
        expansion = element.find("expansion")
        if expansion is not None and element not in within:
            for name in (name.lstrip("#") for name in expansion.get("plist", "").split()):
                if (named := self.by_id.get(name)) is None or named not in self.spans:
                    self.doubts.add(f"its expansion names {name[:40]!r}, which is not read")
                else:
                    yield from self._expanded(named, (*within, element))
        elif element.find(".//expansion") is None or element in within:
            self._listed += len(self.spans.get(element, ()))
            yield from ((index, bool(within)) for index in self.spans.get(element, ()))
        else:
            for child in element:
                yield from self._expanded(child, within)


def _with_measures(parent: Element) -> list[Element]:
    """The children, after the staves of unbarred music have been put into measures."""
    children: list[Element] = []
    unbarred: Element | None = None
    for child in parent:
        if child.tag == "staff":
            if unbarred is None or any(
                one.tag == "staff" and one.get("n") == child.get("n") for one in unbarred
            ):
                children.append(unbarred := Element("measure"))
        elif child.tag in ("measure", "scoreDef", "staffDef", "section", "ending"):
            unbarred = None
        (children if unbarred is None else unbarred).append(child)
    parent[:] = children
    return children


def _tempo(element: Element) -> float:
    """Quarters a minute, or 0."""
    if per_minute := abs(float(element.get("midi.bpm", 0))):
        return per_minute
    if microseconds := abs(float(element.get("midi.mspb", 0))):
        return 6e7 / microseconds
    dotted = 2 - 0.5 ** int(element.get("mm.dots", 0))
    unit = {"breve": "0.5", "long": "0.25"}.get(unit := element.get("mm.unit", "4"), unit)
    return abs(float(element.get("mm", 0))) * 4 / float(unit) * dotted
