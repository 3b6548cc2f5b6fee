"""A score file as parts, whatever its format."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any
from xml.etree.ElementTree import Element

from melograph.model.errors import InputError, MelographError, UnrelatedFileError
from melograph.model.machine import limits
from melograph.notation.playing.unfold import TooLongError
from melograph.readers.scores.kern import read_kern
from melograph.readers.scores.mei import read_mei
from melograph.readers.scores.musescore import musicxml_from_musescore
from melograph.readers.scores.musicxml import read_musicxml
from melograph.readers.scores.parts import Part
from melograph.readers.text import decode, read_bytes
from melograph.readers.xml import parse_mxl, parse_xml

if TYPE_CHECKING:
    from music21.stream import Stream


def read_score(path: Path, kind: str) -> list[Part]:
    try:
        if kind == "kern":
            return read_kern(decode(read_bytes(path, limits.SCORE_BYTES)))
        warnings: list[str] = []
        root = _tree(path, kind, warnings)
        if sum(1 for _ in root.iter("note")) > limits.UNFOLDED_NOTES:
            raise TooLongError
        if kind == "mei":
            return read_mei(root)
        if root.tag not in ("score-partwise", "score-timewise"):
            raise UnrelatedFileError(path, "this XML is not a score.")
        return [replace(one, warnings=(*warnings, *one.warnings)) for one in read_musicxml(root)]
    except (MelographError, OSError):
        raise
    except Exception as error:  # a score can be wrong in more ways than a parser foresees
        raise InputError(
            path,
            f"this score cannot be read ({str(error)[:120]}). Save it again from a score editor.",
        ) from error


def _tree(path: Path, kind: str, warnings: list[str]) -> Element:
    if kind == "mxl":
        return parse_mxl(path)
    if kind == "musescore":
        return parse_xml(path, musicxml_from_musescore(path, warnings))
    return parse_xml(path, read_bytes(path, limits.SCORE_BYTES))


def parts_of_stream(music: Stream[Any]) -> list[Part]:
    from melograph.readers.scores.streams import read_stream

    return read_stream(music)
