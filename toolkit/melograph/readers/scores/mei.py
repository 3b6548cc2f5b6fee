"""MEI's common notation. music21's reader drops endings and ignores key signatures."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from xml.etree.ElementTree import Element

from melograph.model.key import MODES, Key
from melograph.model.rhythm import Meter
from melograph.model.sheet import Bar, Event, Head, Sheet
from melograph.notation.transpose import transposed
from melograph.notation.unfold import number_bars, play_order
from melograph.readers.scores.parts import Part

_ID = "{http://www.w3.org/XML/1998/namespace}id"
_ALTERS = {
    "n": 0,
    "s": 1,
    "f": -1,
    "ss": 2,
    "x": 2,
    "ff": -2,
    "ns": 1,
    "nf": -1,
    "1qs": 0.5,
    "3qs": 1.5,
    "1qf": -0.5,
    "3qf": -1.5,
    "sd": 0.5,
    "fu": -0.5,
}


@dataclass
class _Staff:
    name: str = ""
    key: Key = field(default_factory=Key)
    meter: Meter | None = None
    semitones: int = 0
    bars: list[Bar] = field(default_factory=list)
    tied: list[Head] = field(default_factory=list)

    def define(self, definition: Element) -> None:
        """From a scoreDef or staffDef, in the spelling of MEI 3, 4 or 5."""
        found = dict(definition.attrib)
        for tag, prefix in (("keySig", "key."), ("meterSig", "meter.")):
            for child in definition.findall(tag):
                found |= {prefix + name: value for name, value in child.attrib.items()}
        if match := re.fullmatch(r"([0-7])([sf]?)", found.get("key.sig", found.get("keysig", ""))):
            mode = found.get("key.mode", "")
            self.key = Key(
                int(match[1]) * (-1 if match[2] == "f" else 1), mode if mode in MODES else "major"
            )
        if "meter.count" in found:
            self.meter = Meter.parse(
                f"{sum(map(int, found['meter.count'].split('+')))}/{found.get('meter.unit', 4)}"
            )
        elif "meter.sym" in found:
            self.meter = {"common": Meter(4, 4), "cut": Meter(2, 2)}.get(found["meter.sym"])
        self.name = found.get("label") or definition.findtext("label") or self.name
        self.semitones = int(found.get("trans.semi", self.semitones))


def read_mei(root: Element) -> list[Part]:
    music = root.find(".//music")
    music = root if music is None else music
    if music.find(".//tupletSpan") is not None:
        _apply_tuplet_spans(music)
    staves = {staff.get("n", "1"): _Staff() for staff in music.iter("staff")}
    ties = {tie.get("startid", "").lstrip("#") for tie in music.iter("tie")}
    tempo, opens = None, False
    for element, endings in _in_order(music, []):
        if element.tag != "measure":
            for number, staff in staves.items():
                for definition in element.iter():
                    if definition.tag == "scoreDef" or (
                        definition.tag == "staffDef" and definition.get("n") == number
                    ):
                        staff.define(definition)
            tempo = _tempo(element) or tempo
            continue
        tempo = next(filter(None, map(_tempo, element.iter("tempo"))), tempo)
        left, right = element.get("left", ""), element.get("right", "")
        for number, staff in staves.items():
            if staff.bars and left in ("rptend", "rptboth"):
                staff.bars[-1].plays = 2
            written = re.match(r"\d+", element.get("n", ""))
            bar = Bar(
                int(written[0]) if written else 0,
                Fraction(0),
                staff.meter,
                staff.key,
                endings=endings,
                quarters_per_minute=tempo,
            )
            bar.opens_repeat, bar.plays, bar.double = (
                opens or left in ("rptstart", "rptboth"),
                2 * (right in ("rptend", "rptboth")),
                right == "dbl",
            )
            _fill(
                bar,
                staff,
                [
                    layer
                    for one in element.iter("staff")
                    if one.get("n", "1") == number
                    for layer in one.iter("layer")
                ],
                ties,
            )
            staff.bars.append(bar)
        length_q = max(staff.bars[-1].length_q for staff in staves.values())
        for staff in staves.values():
            staff.bars[-1].length_q = length_q or (staff.meter or Meter(4, 4)).bar_q
        tempo, opens = None, right in ("rptstart", "rptboth")
    title = (
        " ".join("".join(found.itertext()).split())
        if (found := root.find(".//titleStmt/title")) is not None
        else ""
    )
    for staff in staves.values():
        if len({bar.number for bar in staff.bars}) <= len(staff.bars) / 2:
            number_bars(staff.bars)
    return [
        Part(
            staff.name,
            Sheet(title, staff.bars, [], order=play_order(staff.bars)),
            states_mode=staff.key.mode != "major",
        )
        for staff in staves.values()
    ]


def _readings(element: Element) -> list[Element]:
    """The children; of an editor's alternatives, only the preferred one."""
    if element.tag in ("app", "choice", "subst"):
        return sorted(element, key=lambda child: child.tag not in ("lem", "corr", "reg", "add"))[:1]
    return list(element)


def _in_order(element: Element, endings: list[int]) -> Iterator[tuple[Element, list[int]]]:
    for child in _readings(element):
        if child.tag in ("measure", "scoreDef", "staffDef"):
            yield child, endings
        else:
            numbers = (
                re.findall(r"\d+", child.get("n") or child.get("label") or "")
                if child.tag == "ending"
                else []
            )
            yield from _in_order(child, [int(number) for number in numbers] or endings)


def _tempo(element: Element) -> float | None:
    if "midi.bpm" in element.attrib:
        return abs(float(element.attrib["midi.bpm"]))
    dotted = 1.5 if element.get("mm.dots") == "1" else 1
    return abs(float(element.get("mm", 0))) * 4 / float(element.get("mm.unit", 4)) * dotted


def _apply_tuplet_spans(music: Element) -> None:
    spans = {span.get("startid", "").lstrip("#"): span for span in music.iter("tupletSpan")}
    open_span = None
    for element in music.iter():
        if element.tag in ("note", "chord", "rest", "space"):
            open_span = spans.get(element.get(_ID, "?"), open_span)
            if open_span is not None:
                element.attrib |= {
                    "num": open_span.get("num", "3"),
                    "numbase": open_span.get("numbase", "2"),
                }
                open_span = (
                    None
                    if open_span.get("endid", "").lstrip("#") == element.get(_ID)
                    else open_span
                )


def _timed(element: Element, ratio: Fraction, grace: bool) -> Iterator[tuple[Element, Fraction]]:
    for child in _readings(element):
        count = (
            int(child.get("num", 1))
            if child.tag in ("tuplet", "note", "chord", "rest", "space")
            else 1
        )
        scaled = ratio * Fraction(int(child.get("numbase", 2 ** (count.bit_length() - 1))), count)
        if child.tag in ("note", "chord", "rest", "space"):
            value = next((one.attrib["dur"] for one in child.iter() if "dur" in one.attrib), "4")
            length_q = Fraction({"breve": 8, "long": 16}.get(value) or Fraction(4, int(value)))
            dots = min(int(child.get("dots", len(child.findall("dot")))), 4)
            yield (
                child,
                Fraction(0)
                if grace or child.get("grace")
                else length_q * scaled * (2 - Fraction(1, 2**dots)),
            )
        else:
            yield from _timed(child, scaled, grace or child.tag == "graceGrp")


def _fill(bar: Bar, staff: _Staff, layers: list[Element], ties: set[str]) -> None:
    accidentals: dict[tuple[str, int], float] = {}
    for voice, layer in enumerate(layers[:4]):
        at_q = Fraction(0)
        if layer.find("mRpt") is not None and staff.bars:
            bar.events, at_q = (
                [
                    replace(event, heads=[replace(head) for head in event.heads])
                    for event in staff.bars[-1].events
                ],
                staff.bars[-1].length_q,
            )
        for element, length_q in _timed(layer, Fraction(1), False):
            heads = []
            for note in (note for note in element.iter("note") if "pname" in note.attrib):
                line = (note.attrib["pname"].upper(), int(note.get("oct.ges", note.get("oct", 4))))
                signs = {
                    name: value
                    for one in (note, *note.findall("accid"))
                    for name, value in one.attrib.items()
                }
                if "accid" in signs:
                    accidentals[line] = _ALTERS[signs["accid"]]
                carried = [head.alter for head in staff.tied if (head.step, head.octave) == line]
                implied = (*carried, accidentals.get(line, staff.key.signature[line[0]]))[0]
                tied = note.get(_ID) in ties or bool(
                    {"i", "m"} & set(note.get("tie", element.get("tie", "")))
                )
                heads.append(
                    Head(line[0], _ALTERS.get(signs.get("accid.ges", ""), implied), line[1], tied)
                )
            if heads:
                staff.tied = [head for head in heads if head.tied]
                sounding = sorted(
                    (transposed(head, staff.semitones) for head in heads),
                    key=lambda head: head.midi,
                )
                bar.events.append(
                    Event(at_q, length_q, sounding, voice, lyric=element.findtext(".//syl") or "")
                )
            at_q += length_q
        bar.length_q = max(bar.length_q, at_q)
