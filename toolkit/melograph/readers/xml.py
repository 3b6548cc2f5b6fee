"""XML, parsed without expanding entities or fetching anything."""

from __future__ import annotations

import zipfile
import zlib
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from melograph.model.errors import InputError
from melograph.model.machine import limits
from melograph.model.machine.files import open_archive
from melograph.readers.text import decode


def parse_xml(path: Path, raw: bytes) -> Element:
    """The tree, with no namespaces on its tags."""
    try:
        root = fromstring(decode(raw).lstrip())
    except DefusedXmlException as error:
        raise InputError(
            path,
            "it declares XML entities, which Melograph does not expand. "
            "Save it again from the program that it is for.",
        ) from error
    except ParseError as error:
        raise InputError(
            path, f"its XML is cut short or damaged ({error}). Save it again."
        ) from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def parse_mxl(path: Path) -> Element:
    try:
        with open_archive(path, limits.SCORE_BYTES) as archive:
            names = [
                name
                for name in archive.namelist()
                if name.endswith("xml") and not name.startswith(("META-INF", "__MACOSX"))
            ]
            if "META-INF/container.xml" in archive.namelist():
                listed = parse_xml(path, archive.read("META-INF/container.xml")).iter("rootfile")
                names = [
                    name
                    for entry in listed
                    if (name := entry.get("full-path")) in archive.namelist()
                ] + names
            return parse_xml(path, archive.read(names[0]))
    except (zipfile.BadZipFile, zlib.error, IndexError, RuntimeError) as error:
        raise InputError(path, "there is no readable score inside it. Export it again.") from error
