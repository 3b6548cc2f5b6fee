"""ELAN's .eaf."""

from __future__ import annotations

from collections import defaultdict
from pathlib import Path
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from melograph.model.errors import InputError
from melograph.model.machine import limits
from melograph.readers.programs.tiers import Tier
from melograph.readers.text import read_bytes
from melograph.readers.xml import parse_xml

_UNITS_S = {"milliseconds": 0.001, "PAL-frames": 1 / 25, "NTSC-frames": 1001 / 30000}
_DEEPEST = 50  # tiers that depend on tiers


def read_eaf(path: Path, warnings: list[str]) -> list[Tier]:
    """Times are those of the first linked recording, which is not opened."""
    root = parse_xml(path, read_bytes(path, limits.SCORE_BYTES))
    media = list(root.iter("MEDIA_DESCRIPTOR"))
    try:
        unit_s = _UNITS_S[next(root.iter("HEADER"), root).get("TIME_UNITS", "milliseconds")]
        origin = float(media[0].get("TIME_ORIGIN", 0)) if media else 0
        slots = {
            slot.get("TIME_SLOT_ID", ""): (float(value) + origin) * unit_s
            for slot in root.iter("TIME_SLOT")
            if (value := slot.get("TIME_VALUE"))
        }
    except (KeyError, ValueError) as error:
        raise InputError(
            path, f"its times cannot be read ({error}). Save it again from ELAN."
        ) from error
    recordings = tuple(unquote(one.get("MEDIA_URL", "")) for one in media)
    times = _times(root, slots)
    tiers = []
    for element in root.iter("TIER"):
        tier, annotations = (
            Tier(element.get("TIER_ID", ""), [], recordings),
            element.findall("ANNOTATION/*"),
        )
        for one in annotations:
            if span := times.get(one.get("ANNOTATION_ID", "")):
                tier.spans.append((*span, one.findtext("ANNOTATION_VALUE", "")))
        if lost := len(annotations) - len(tier.spans):
            warnings.append(
                f"{lost} annotations of tier {tier.name!r} have no times, and are left out."
            )
        tiers.append(tier)
    return tiers


def _times(root: Element, slots: dict[str, float]) -> dict[str, tuple[float, float]]:
    """Annotations without times of their own share their parent's evenly, as ELAN draws them."""
    times: dict[str, tuple[float, float]] = {}
    children: list[tuple[str, list[str]]] = []
    for tier in root.iter("TIER"):
        aligned = {
            one.get("ANNOTATION_ID", ""): (
                one.get("TIME_SLOT_REF1", ""),
                one.get("TIME_SLOT_REF2", ""),
            )
            for one in tier.iter("ALIGNABLE_ANNOTATION")
        }
        _fill_slots(dict(aligned.values()), slots)
        times |= {
            name: (slots[a], slots[b])
            for name, (a, b) in aligned.items()
            if a in slots and b in slots
        }
        by_parent = defaultdict(list)
        for one in tier.iter("REF_ANNOTATION"):
            by_parent[one.get("ANNOTATION_REF", "")].append(one.get("ANNOTATION_ID", ""))
        children += by_parent.items()
    for _ in range(_DEEPEST):
        ready = [(parent, names) for parent, names in children if parent in times]
        children = [(parent, names) for parent, names in children if parent not in times]
        for parent, names in ready:
            start_s, step_s = times[parent][0], (times[parent][1] - times[parent][0]) / len(names)
            for place, name in enumerate(names):
                times[name] = start_s + place * step_s, start_s + (place + 1) * step_s
    return times


def _fill_slots(following: dict[str, str], slots: dict[str, float]) -> None:
    for first in [slot for slot in following if slot in slots]:
        chain = [following.pop(first)]
        while chain[-1] not in slots and chain[-1] in following:
            chain.append(following.pop(chain[-1]))
        for place, slot in enumerate(chain[:-1] if chain[-1] in slots else [], 1):
            slots[slot] = slots[first] + (slots[chain[-1]] - slots[first]) * place / len(chain)
