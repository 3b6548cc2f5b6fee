"""The files that `mine` writes: for each recording, and for the collection."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict
from functools import partial
from typing import Any

from melograph.analysis.mining.collection import Progress
from melograph.analysis.mining.relations import links, markers
from melograph.commands.mine.work import Entry, Mined
from melograph.loading.loader import recording_at
from melograph.model.annotation import COLOURS, Annotation, notes_between
from melograph.model.motif import Motif, Occurrence
from melograph.model.settings import Settings
from melograph.model.store import reopen
from melograph.notation.sargam import sargam_sheet
from melograph.notation.text import recording_name
from melograph.render.graphml import graphml_of
from melograph.render.tables import write_records
from melograph.running.export import SCORE_FORMATS, parse_formats
from melograph.running.findings import FINDING_FORMATS, write_annotations, write_clips
from melograph.running.outputs import Outputs
from melograph.running.span_files import SPAN_FORMATS

KIND = ".motifs"
COLUMNS = ["motif", "category", "input", "tune", "start_s", "end_s", "distance"]
ANNOTATED = {*SCORE_FORMATS, *SPAN_FORMATS, "wav"}  # these need the transcriptions again
PAGE_MOTIFS = 24


def motif_formats(names: str | Iterable[str]) -> tuple[str, ...]:
    return parse_formats(names, (*FINDING_FORMATS, "graphml"))


def _record(motif: Motif, occurrence: Occurrence) -> dict[str, Any]:
    return {"motif": motif.id, "category": motif.category, **asdict(occurrence)}


def write_recordings(
    mined: Mined, formats: tuple[str, ...], settings: Settings, sargam: bool, progress: Progress
) -> None:
    """Each entry's outputs list what was written."""
    own = defaultdict(list)
    for motif in mined.motifs if formats else ():
        for one in motif.occurrences:
            own[one.input, one.tune].append((motif, one))
    for done, entry in enumerate(mined.entries if formats else (), 1):
        found = own[entry.input.given, entry.tune]
        if "csv" in formats:
            records = (_record(*pair) for pair in sorted(found, key=lambda pair: pair[1].start_s))
            entry.outputs.write(
                "csv", f"{KIND}.csv", partial(write_records, header=COLUMNS, records=records)
            )
        if ANNOTATED & set(formats):
            _annotate(entry, found, formats, settings, sargam)
        progress("Writing", done, len(mined.entries))


def _annotate(
    entry: Entry,
    found: list[tuple[Motif, Occurrence]],
    formats: tuple[str, ...],
    settings: Settings,
    sargam: bool,
) -> None:
    music = reopen(entry.kept.with_suffix(".melograph"))
    annotations = [
        Annotation(
            f"motif {motif.id}",
            one.start_s,
            one.end_s,
            notes_between(music, one.start_s, one.end_s),
            COLOURS[(motif.id - 1) % len(COLOURS)],
        )
        for motif, one in found
    ]
    sheet = sargam_sheet(music, entry.tonic_hz) if sargam and entry.tonic_hz else None
    recording = recording_at(entry.input.path)
    write_annotations(music, annotations, KIND, formats, entry.outputs, recording, sheet)
    if "wav" in formats:
        write_clips(music, annotations, KIND, entry.outputs, recording, settings)


def write_collection(
    mined: Mined, formats: tuple[str, ...], groups: dict[str, str] | None, outputs: Outputs
) -> dict[str, Any]:
    """The document's additions."""
    names = {recording_name(one.input.given, one.tune): one.input for one in mined.entries}
    added: dict[str, Any] = {}
    if groups is not None:
        added["markers"] = markers(
            mined.motifs, {name: groups[one.given] for name, one in names.items()}
        )
    if "csv" in formats:
        records = (_record(motif, one) for motif in mined.motifs for one in motif.occurrences)
        outputs.write("csv", ".csv", partial(write_records, header=COLUMNS, records=records))
        if rows := added.get("markers"):
            outputs.write(
                "markers",
                ".markers.csv",
                partial(write_records, header=list(rows[0]), records=rows),
            )
    if "graphml" in formats:
        nodes = {name: one.row for name, one in names.items()}
        outputs.write_text("graphml", ".graphml", graphml_of(nodes, links(mined.motifs)))
    for first in range(0, len(mined.motifs), PAGE_MOTIFS) if "png" in formats else ():
        from melograph.commands.mine.plot import write_motif_plot

        page = [
            (
                f"motif {motif.id}: {len(motif.occurrences)} occurrences",
                motif.occurrences[0].end_s - motif.occurrences[0].start_s,
                list(mined.lines(motif)),
            )
            for motif in mined.motifs[first : first + PAGE_MOTIFS]
        ]
        number = first // PAGE_MOTIFS + 1
        outputs.write(
            "png" + f"_{number}" * (number > 1), f".{number}.png", partial(write_motif_plot, page)
        )
    return added | {"files": outputs.files}
