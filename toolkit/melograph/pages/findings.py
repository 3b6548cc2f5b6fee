"""The analyses' results, as the layers of a recording's page and the galleries of a corpus."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from melograph.model.annotation import COLOURS
from melograph.model.transcription import Transcription
from melograph.model.units import hz_to_midi
from melograph.notation.directions import clock

Record = dict[str, Any]
Found = dict[str, Record]  # by each analysis


def colour(number: int) -> str:
    return COLOURS[number % len(COLOURS)]


def facts_of(music: Transcription) -> list[tuple[str, str]]:
    pulse = f"{music.meter} at {music.tempo_bpm:.0f} bpm" if music.tempo_bpm else "free"
    return [
        ("Source", music.source),
        *([("Lead", music.lead.follows)] if music.lead else []),
        ("Length", clock(music.contour.end_s - music.contour.start_s)),
        ("Notes", str(len(music.notes))),
        *[("Key", music.key), ("Rhythm", pulse), ("Tuning", f"{music.tuning_cents:+.0f} cents")]
        * bool(len(music.notes)),
    ]


def further_facts(found: Found) -> Iterator[tuple[str, str]]:
    if tonic_hz := tonic_in(found):
        yield "Tonic", f"{tonic_hz:.1f} Hz"
    if own := found.get("sets"):
        yield "Form", own["form"] or "none found"
    if own := found.get("styles"):
        yield "Heard as", own["kind"]
        waves = "{rate_hz:.1f} Hz, {extent_cents:.0f} cents, {coverage:.0%} of the time"
        yield "Vibrato", waves.format(**own["vibrato"]) if own["vibrato"]["rate_hz"] else "none"
        if own["cluster"]:
            yield "Cluster", str(own["cluster"])


def tonic_in(found: Found) -> float | None:
    return (found.get("tonic") or found.get("mine") or {}).get("tonic_hz")


def tonic_midi(found: Found) -> float | None:
    return (tonic_hz := tonic_in(found)) and round(float(hz_to_midi(tonic_hz)), 2)


def _item(span: Record, label: str, number: int, detail: str = "") -> Record:
    return {
        "start_s": span["start_s"],
        "end_s": span["end_s"],
        "label": label,
        "colour": colour(number),
        "detail": detail,
    }


def tune_name(tune: Record, number: int) -> str:
    return f"{tune['name'] or f'Tune {number}'}: {tune['type']} in {tune['key']}"


def parts_of(tune: Record) -> list[Record]:
    return [
        _item(
            part,
            part["label"],
            ord(part["label"]) - ord("A") + 1,
            f"confidence {part['confidence']:.2f}",
        )
        for part in tune["parts"]
    ]


def layers_of(found: Found, motifs: list[tuple[int, Record]], patterns: list[str]) -> list[Record]:
    """`motifs` is the recording's occurrences, each with its motif's number."""
    layers: dict[str, list[Record]] = defaultdict(list)
    for number, tune in enumerate(found.get("sets", {}).get("tunes", ()), 1):
        layers["Tunes"].append(_item(tune, tune_name(tune, number), 0, tune["form"]))
        layers["Parts"] += parts_of(tune)
    for match in found.get("search", {}).get("matches", ()):
        name = match["pattern"]
        layers[f"Matches of {name}"].append(
            _item(match, name, patterns.index(name), f"similarity {match['similarity']:.2f}")
        )
    for number, one in motifs:
        layers["Motifs"].append(
            _item(one, f"Motif {number}", number - 1, f"distance {one['distance']:g}")
        )
    for span in found.get("mine", {}).get("percussion", ()):
        layers["Percussion"].append(_item(span, "Drums alone", 3))
    for span in found.get("styles", {}).get("vibrato_spans", ()):
        layers["Vibrato"].append(_item(span, "vib.", 5))
    return [
        {"name": name, "items": sorted(items, key=lambda one: one["start_s"])}
        for name, items in layers.items()
    ]


def match_card(match: Record, recording: int, patterns: list[str]) -> Record:
    """Its picture is the pattern as a stepped line, and the performed pitches beside it."""
    steps = [
        (one["pattern_midi"] + match["transposition_semitones"], one["midi"])
        for one in match["alignment"]
    ]
    lines = [
        [round(100 * (step[side] or step[0])) for step in steps for _ in range(6)]
        for side in (0, 1)
    ]
    return {
        "heading": f"{match['pattern']}, similarity {match['similarity']:.2f}",
        "colour": colour(patterns.index(match["pattern"])),
        "lines": lines,
        "places": [(recording, match["start_s"], match["end_s"])],
    }
