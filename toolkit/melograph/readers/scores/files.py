"""MusicXML, Humdrum, MEI and music21 streams as parts.

music21 is only ever handed parsed text. Given a name it would fetch URLs and keep pickles.
"""

from __future__ import annotations

import io
import re
import warnings
from contextlib import redirect_stderr
from pathlib import Path
from typing import TYPE_CHECKING, Any
from xml.etree.ElementTree import Element, SubElement

from melograph.model import limits
from melograph.model.errors import InputError, MelographError, UnrelatedFileError
from melograph.notation.unfold import TooLongError
from melograph.readers.scores.mei import read_mei
from melograph.readers.scores.parts import Part
from melograph.readers.text import decode, read_bytes
from melograph.readers.xml import parse_mxl, parse_xml

if TYPE_CHECKING:
    from music21.stream import Stream


def read_score(path: Path, kind: str) -> list[Part]:
    try:
        with warnings.catch_warnings(action="ignore"), redirect_stderr(io.StringIO()):
            if kind == "kern":
                return _kern(decode(read_bytes(path, limits.SCORE_BYTES)))
            root = (
                parse_mxl(path)
                if kind == "mxl"
                else parse_xml(path, read_bytes(path, limits.SCORE_BYTES))
            )
            if sum(1 for _ in root.iter("note")) > limits.UNFOLDED_NOTES:
                raise TooLongError
            return read_mei(root) if kind == "mei" else _musicxml(path, root)
    except (MelographError, OSError):
        raise
    except Exception as error:  # a score can be wrong in more ways than a parser foresees
        raise InputError(
            path,
            f"this score cannot be read ({str(error)[:120]}). Save it again from a score editor.",
        ) from error


def parts_of_stream(music: Stream[Any], title: str = "") -> list[Part]:
    from melograph.notation.from_stream import parts_of, sheet_of_part

    if not title and music.metadata is not None:
        title = music.metadata.bestTitle or ""
    return [
        Part(
            getattr(part, "partName", None) or "",
            sheet_of_part(part, music, title),
            str(part.id),
            bool(part.recurse().getElementsByClass("Key")),
        )
        for part in parts_of(music)
    ]


def _musicxml(path: Path, root: Element) -> list[Part]:
    from music21.musicxml.xmlToM21 import MusicXMLImporter

    if root.tag == "score-timewise":
        root = _partwise(root)
    if root.tag != "score-partwise":
        raise UnrelatedFileError(path, "this XML is not a score.")
    title = root.findtext("work/work-title") or root.findtext("movement-title") or ""
    return parts_of_stream(MusicXMLImporter().xmlRootToScore(root), title.strip())


def _partwise(timewise: Element) -> Element:
    root = Element("score-partwise")
    root.extend([child for child in timewise if child.tag != "measure"])
    parts: dict[str, Element] = {}
    for measure in timewise.findall("measure"):
        for part in measure.findall("part"):
            if (name := part.get("id", "")) not in parts:
                parts[name] = SubElement(root, "part", id=name)
            SubElement(parts[name], "measure", measure.attrib).extend(list(part))
    return root


def _kern(text: str) -> list[Part]:
    from music21.humdrum.spineParser import HumdrumDataCollection

    from melograph.readers.scores.kern_form import apply_form

    lines = [line.rstrip() for line in text.split("\n") if line.strip()]
    if len(lines) > limits.UNFOLDED_NOTES:
        raise TooLongError
    collection = HumdrumDataCollection(lines)
    collection.parse()
    title = re.search(r"(?m)^!!!OTL[^:]*: *(.*)", text)
    parts = parts_of_stream(collection.stream, title[1].strip() if title else "")
    for part in parts:
        apply_form(lines, part.sheet)
    return parts
