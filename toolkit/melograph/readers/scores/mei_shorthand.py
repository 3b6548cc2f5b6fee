"""An MEI tree written out in full: copies made, one reading chosen, one measure for each bar."""

from __future__ import annotations

import re
from collections.abc import Iterator
from copy import deepcopy
from itertools import count
from xml.etree.ElementTree import Element, SubElement

from melograph.model.machine import limits
from melograph.notation.playing.unfold import TooLongError
from melograph.readers.scores.bars import Doubts

ID = "{http://www.w3.org/XML/1998/namespace}id"
_REFERENCES = ("startid", "endid", "plist")
_PREFERRED = ("lem", "corr", "reg", "add", "expan")
_NOT_PLAYED = ("del", "oStaff", "oLayer", "annot", "incip")
_COPIED_DEEP = 50


def reference(element: Element, name: str) -> str:
    return element.get(name, "").strip().removeprefix("#")


def write_out(music: Element, doubts: Doubts) -> None:
    copier = _Copier(music, doubts)
    for element in list(music.iter()):
        copier.fill(element, ())
    _choose_readings(music)
    _apply_tuplet_spans(music)
    _spread_over_bars(music)


class _Copier:
    """Copies of copies could fill the memory as entities can, so every element made is counted."""

    def __init__(self, music: Element, doubts: Doubts) -> None:
        self._by_id = {one.attrib[ID]: one for one in music.iter() if ID in one.attrib}
        self._doubts, self._made, self._numbers = doubts, 0, count()

    def fill(self, element: Element, waiting: tuple[Element, ...]) -> None:
        # "sameas" marks one note in two voices; it is a copy only where it says nothing itself.
        bare = (
            element.tag in ("note", "rest", "chord")
            and not len(element)
            and "pname" not in element.attrib
        )
        name = reference(element, "copyof") or (reference(element, "sameas") if bare else "")
        if not name:
            return
        source = self._by_id.get(name)
        if source is None or element in waiting or len(waiting) > _COPIED_DEEP:
            self._doubts.add(f"a {element.tag} copies {name[:40]!r}, which is not there to copy")
            return
        for inner in list(source.iter()):
            self.fill(inner, (*waiting, element))
            self._made += 1
            if self._made > 2 * limits.UNFOLDED_NOTES:
                raise TooLongError
        element.attrib = {
            key: one for key, one in source.attrib.items() if key != ID
        } | element.attrib
        for key in ("copyof", "sameas"):
            element.attrib.pop(key, None)
        if not len(element):
            element.text = source.text
            element.extend(deepcopy(list(source)))
            self._rename(element)

    def _rename(self, copy: Element) -> None:
        """Ties and lines inside a copy go with it. Those outside stay with the original."""
        inside, suffix = list(copy.iter())[1:], f"~{next(self._numbers)}"
        own = {one.attrib[ID] for one in inside if ID in one.attrib}
        for one in inside:
            for key in (ID, *_REFERENCES):
                if key in one.attrib:
                    names = (name.lstrip("#") for name in one.attrib[key].split())
                    one.set(key, " ".join(name + suffix * (name in own) for name in names))


def _choose_readings(parent: Element) -> None:
    if parent.tag in ("app", "choice", "subst"):
        parent[:] = sorted(parent, key=lambda child: child.tag not in _PREFERRED)[:1]
    elif parent.tag == "ossia":
        parent[:] = [child for child in parent if child.tag not in _NOT_PLAYED][:1]
    elif parent.tag == "mdiv" and parent.find("score") is not None:  # its parts say the same again
        parent[:] = [child for child in parent if child.tag != "parts"]
    elif parent.tag != "restore" and any(child.tag in _NOT_PLAYED for child in parent):
        parent[:] = [child for child in parent if child.tag not in _NOT_PLAYED]
    for child in parent:
        _choose_readings(child)


def _apply_tuplet_spans(music: Element) -> None:
    spans = {reference(span, "startid"): span for span in music.iter("tupletSpan")}
    open_spans: dict[tuple[str, str], list[Element]] = {}
    for staff in music.iter("staff") if spans else ():
        for place, layer in enumerate(staff.iter("layer"), 1):
            here = open_spans.setdefault((staff.get("n", "1"), layer.get("n", str(place))), [])
            for element, bracketed in _timed(layer, False):
                names = {one.get(ID) for one in element.iter()}
                here += [spans[name] for name in names if name in spans and name]
                for span in here if not bracketed else ():
                    for key, usual in (("num", 3), ("numbase", 2)):
                        before = int(element.get(key, 1)) if span is not here[0] else 1
                        element.set(key, str(before * int(span.get(key, usual))))
                here[:] = [span for span in here if reference(span, "endid") not in {"", *names}]


def _timed(parent: Element, bracketed: bool) -> Iterator[tuple[Element, bool]]:
    for child in parent:
        if child.tag in ("note", "chord", "rest", "space"):
            yield child, bracketed
        else:
            yield from _timed(child, bracketed or child.tag == "tuplet")


def _spread_over_bars(music: Element) -> None:
    """A rest or repeat of several bars becomes an mRest or mRpt in each. @back says from where."""
    parents = {
        child: parent for parent in music.iter() for child in parent if child.tag == "measure"
    }
    measures, added = list(music.iter("measure")), 0
    for index, measure in enumerate(measures):
        further: list[Element] = []
        for staff in measure.iter("staff"):
            for sign in [
                one for one in staff.iter() if one.tag in ("multiRest", "mRpt2", "multiRpt")
            ]:
                bars, number = (
                    max(int(sign.get("num", 2 if sign.tag == "mRpt2" else 1)), 1),
                    staff.get("n", "1"),
                )
                sign.tag, sign.attrib = (
                    "mRest" if sign.tag == "multiRest" else "mRpt",
                    {"back": str(bars)},
                )
                following = measures[index + 1 : index + bars]
                if len(following) < bars - 1 or not all(
                    _is_blank(one, number, sign.tag) for one in following
                ):
                    added += max(bars - 1 - len(further), 0)
                    if added > limits.UNFOLDED_NOTES / 10:
                        raise TooLongError
                    further += [Element("measure") for _ in range(bars - 1 - len(further))]
                    following = further[: bars - 1]
                for one in following:
                    one[:] = [
                        own for own in one if own.tag != "staff" or own.get("n", "1") != number
                    ]
                    SubElement(SubElement(one, "staff", n=number), "layer").append(deepcopy(sign))
        if further:
            further[-1].set("right", measure.attrib.pop("right", ""))
            for step, one in enumerate(further, 1):
                if digits := re.match(r"\d{1,9}", measure.get("n", "")):
                    one.set("n", str(int(digits[0]) + step))
            place = list(parents[measure]).index(measure) + 1
            parents[measure][place:place] = further


def _is_blank(measure: Element, number: str, sign: str) -> bool:
    """Whether a staff leaves this bar to the sign before it."""
    tags = {
        one.tag
        for staff in measure.iter("staff")
        if staff.get("n", "1") == number
        for one in staff.iter()
    }
    return not tags & {
        "note",
        "rest",
        "mRest",
        "multiRest",
        "mRpt",
        *(["mRpt2", "multiRpt"] * (sign == "mRest")),
    }
