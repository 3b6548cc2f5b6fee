"""What a run leaves for a reader who must check it: a summary table, and how it was made."""

from __future__ import annotations

import json
import platform
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from datetime import UTC, datetime
from functools import partial
from importlib.metadata import version
from pathlib import Path

from melograph.loading.cache import code_version, digest
from melograph.render.tables import write_records
from melograph.running.citations import citations
from melograph.running.runs import Analysis, Record, Run

LIBRARIES = (
    "melograph",
    "music21",
    "numpy",
    "scipy",
    "numba",
    "onnxruntime",
    "swift-f0",
    "scikit-learn",
    "soundfile",
    "soxr",
    "av",
)
_COUNTED = ("notes", "matches", "tunes")
_APART = ("input", "tune", "files", "note")


def _cells(result: Record) -> Record:
    """Its plain values, its measures, and how many it has of each kind of finding."""
    cells: Record = {}
    for name, value in result.items():
        if name in _COUNTED:
            cells[name] = len(value)
        elif name in ("vibrato", "measures"):
            cells |= {
                f"vibrato_{own}" if name == "vibrato" else own: one for own, one in value.items()
            }
        elif name[0] != "_" and name not in _APART and not isinstance(value, dict | list | tuple):
            cells[name] = value
    return cells


def summary_rows(run: Run, names: Sequence[str], document: Record) -> list[Record]:
    """One for each result, then one for each failure, joined to the corpus table."""
    mined = document if names[0] == "mine" else document.get("mine")
    places = (
        {(one["input"], one["tune"]) for one in motif["occurrences"]}
        for motif in (mined["motifs"] if mined else ())
    )
    motifs, rows = Counter(place for own in places for place in own), []
    numbered = any("tune" in one for one in (*document["results"], *document["failures"]))

    def opening(record: Record) -> Record:
        return {"input": record["input"]} | ({"tune": record.get("tune")} if numbered else {})

    for result in document["results"]:
        cells = opening(result) | _cells(
            {name: one for name, one in result.items() if name not in names[1:]}
        )
        for name in names[1:]:
            own = _cells(result[name] or {})
            cells |= {
                f"{name}_{column}"
                if name in ("tonic", "rumba") and column != "tonic_hz"
                else column: cell
                for column, cell in own.items()
                if column != "confidence" or name == "tonic"
            }
        if mined:
            cells["motifs"] = motifs[result["input"], result.get("tune")]
        rows.append((result["_input"], cells | {"warnings": " ".join(result["warnings"])}))
    given = {one.given: one for one in run.inputs}
    rows += [
        (given.get(one["input"]), opening(one) | {"error": one["error"]})
        for one in document["failures"]
    ]
    blank = dict.fromkeys(
        [*(name for _, cells in rows for name in cells if name != "error"), "error"]
    )
    return [one.joined(blank | cells) if one else blank | cells for one, cells in rows]


def write_run_records(
    run: Run, analyses: Sequence[Analysis], document: Record, hashes: dict[str, str]
) -> Record:
    """The document's additions."""
    names, settings, outputs = (
        [one.name for one in analyses],
        run.settings,
        run.whole(f"{run.command}.run"),
    )
    rows = summary_rows(run, names, document)
    header = list(dict.fromkeys(name for row in rows for name in row)) or ["input"]
    others = [
        *(one.table for one in run.inputs),
        settings.pitch_track,
        settings.corrections,
        *(path for one in analyses for path in one.read),
    ]
    record = {
        "command": run.command,
        "date": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": {name: version(name) for name in LIBRARIES}
        | {"code": code_version(), "python": platform.python_version()},
        "settings": asdict(settings),
        "analyses": {one.name: one.options for one in analyses},
        "inputs": [{"input": given, "sha256": own or None} for given, own in hashes.items()],
        "also_read": [
            {"input": str(path), "sha256": digest(Path(path))}
            for path in dict.fromkeys(others)
            if path and Path(path).is_file()
        ],
        "cite": citations(
            names, {one["_source"] for one in document["results"]}, settings.method == "paper"
        ),
    }
    return {
        "summary": str(
            outputs.write("summary", ".csv", partial(write_records, header=header, records=rows))
        ),
        "record": str(
            outputs.write_text("record", ".json", json.dumps(record, indent=1, default=str) + "\n")
        ),
        "cite": record["cite"],
        "_table": (header, rows),
        "_record": record,
    }
