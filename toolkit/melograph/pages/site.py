"""A run's pages: one for each recording, and one for the corpus."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote

from melograph.loading.inputs import Input
from melograph.loading.loader import recording_at
from melograph.model.settings import Settings
from melograph.model.transcription import Transcription
from melograph.notation.text import printable
from melograph.pages import findings
from melograph.pages.document import page_of, shared_script, shared_style
from melograph.running.outputs import Outputs
from melograph.running.runs import Record, Run


def write_media(one: Input, music: Transcription, outputs: Outputs, settings: Settings) -> Record:
    """The large files of a page, written where the transcription is."""
    from melograph.pages.media import ORIGINAL_HZ, media_script, write_original
    from melograph.readers.audio import open_recording
    from melograph.render.resynthesis import write_resynthesis

    own = Outputs(outputs.stem, outputs.protected, warnings=outputs.warnings, base=outputs.base)
    script, single = (
        own.write_text("script", ".report.js", media_script(music)),
        bool(music.notes.in_melody.all()),
    )
    sounds = {}
    if recording_at(one.path):
        with open_recording(one.path, settings, ORIGINAL_HZ) as sound:
            sounds["Original"] = own.write(
                "mp3", ".report.original.mp3", partial(write_original, sound)
            )
    writer = partial(write_resynthesis, music, contour=single, original=None, kbits=32)
    sounds["Resynthesis"] = own.write("mp3", ".report.resynthesis.mp3", writer)
    first_s = (
        float(music.notes.onset_s.min(initial=music.contour.end_s))
        if len(music.notes)
        else music.contour.start_s
    )
    return {
        "title": music.title,
        "facts": findings.facts_of(music),
        "stem": outputs.stem,
        "script": script,
        "sounds": sounds,
        "first_s": round(first_s, 2),
    }


def _url(path: str | Path, page: Path) -> str:
    return quote(os.fsencode(os.path.relpath(path, page.parent).replace(os.sep, "/")))


def _paths_in(record: Any) -> Iterator[str]:
    """Every file that a result, or the document, names."""
    if isinstance(record, dict):
        for name, value in record.items():
            if name in ("files", "loops"):
                yield from value.values()
            elif name in ("clip", "summary", "record") and value:
                yield value
            elif name[0] != "_" and name not in ("results", "notes", "motifs"):
                yield from _paths_in(value)
    elif isinstance(record, list | tuple):
        for value in record:
            yield from _paths_in(value)


def _links(record: Record, page: Path) -> list[tuple[str, str]]:
    return [
        (printable(Path(path).name), _url(path, page)) for path in dict.fromkeys(_paths_in(record))
    ]


def _by_analysis(record: Record, names: list[str]) -> findings.Found:
    return {names[0]: record} | {
        name: record[name] for name in names[1:] if record[name] is not None
    }


def write_site(run: Run, names: list[str], document: Record) -> str:
    """The path of the first page. Each result's `files` gets its own."""
    results, whole = document["results"], _by_analysis(document, names)
    shared = run.whole("report")
    style, script = (
        shared.write_text("css", ".css", shared_style()),
        shared.write_text("js", ".js", shared_script()),
    )
    first = (
        Outputs(run.folder / "index", run.protected)
        if run.command == "report"
        else run.whole(run.command)
    )
    pages = [
        one["_page"]["stem"].with_name(f"{one['_page']['stem'].name}.{run.command}.html")
        for one in results
    ]
    found, occurrences = [_by_analysis(one, names) for one in results], defaultdict(list)
    patterns = sorted(
        {match["pattern"] for own in found for match in own.get("search", {}).get("matches", ())}
    )
    for motif in whole.get("mine", {}).get("motifs", ()):
        for one in motif["occurrences"]:
            occurrences[one["input"], one["tune"]].append((motif["id"], one))
    corpus = _corpus_data(run, document, whole, found, pages, patterns)
    index = first.write_text(
        "html", ".html", page_of(corpus, _url(style, first.stem), [_url(script, first.stem)])
    )
    for number, (result, own, page) in enumerate(zip(results, found, pages, strict=True)):
        media, cover = result["_page"], own.get("rumba")
        beside = {"Previous": number - 1, "Next": number + 1}
        data = {
            "kind": "recording",
            "title": media["title"],
            "input": printable(result["input"]),
            "nav": [("All recordings", _url(index, page))]
            + [
                (name, _url(pages[one], page))
                for name, one in beside.items()
                if 0 <= one < len(pages)
            ],
            "facts": [
                *media["facts"],
                *findings.further_facts(own),
                *(
                    (name, cell)
                    for name, cell in result["_input"].row.items()
                    if cell and name != "file"
                ),
            ],
            "warnings": result["warnings"],
            "sounds": {name: _url(path, page) for name, path in media["sounds"].items()},
            "tonic_midi": findings.tonic_midi(own),
            "layers": findings.layers_of(
                own, occurrences[result["input"], result.get("tune")], patterns
            ),
            "rumba": cover and {name: _url(cover["files"][name], page) for name in ("mix", "svg")},
            "files": _links(result, page),
        }
        text = page_of(data, _url(style, page), [_url(media["script"], page), _url(script, page)])
        result["files"]["html"] = str(
            Outputs(media["stem"], run.protected).write_text("html", f".{run.command}.html", text)
        )
    return str(index)


def _corpus_data(
    run: Run,
    document: Record,
    whole: findings.Found,
    found: list[findings.Found],
    pages: list[Path],
    patterns: list[str],
) -> Record:
    results, here, (header, rows) = document["results"], run.folder / "index", document["_table"]
    numbers = {(one["input"], one.get("tune")): number for number, one in enumerate(results)}
    mined, styles = whole.get("mine", {}), whole.get("styles")
    motifs = [
        {
            "heading": f"Motif {motif['id']}, {len(motif['occurrences'])} times",
            "colour": findings.colour(motif["id"] - 1),
            "lines": lines,
            "places": [
                (numbers[one["input"], one["tune"]], one["start_s"], one["end_s"])
                for one in motif["occurrences"]
            ],
        }
        for motif, lines in zip(mined.get("motifs", ()), mined.get("_lines", ()), strict=True)
    ]
    matches = [
        (match, number)
        for number, own in enumerate(found)
        for match in own.get("search", {}).get("matches", ())
    ]
    folders = {Path(os.path.abspath(one.path)).parent for one in run.inputs}
    return {
        "kind": "corpus",
        "title": Path(os.path.commonpath(folders)).name or "Recordings"
        if len({one.anchor for one in folders}) == 1
        else "Recordings",
        "columns": header,
        "rows": [[row.get(name) for name in header] for row in rows],
        "recordings": [
            {
                "title": own["title"],
                "page": _url(page, here),
                "sound": _url(next(iter(own["sounds"].values())), here),
                "first_s": own["first_s"],
            }
            for own, page in zip((one["_page"] for one in results), pages, strict=True)
        ],
        "motifs": sorted(motifs, key=lambda one: -len(one["places"])) if "mine" in whole else None,
        "matches": [
            findings.match_card(*pair, patterns)
            for pair in sorted(matches, key=lambda pair: -pair[0]["similarity"])
        ]
        if "search" in whole
        else None,
        "sets": [
            {
                "recording": number,
                "tunes": [
                    {"name": findings.tune_name(tune, n), "parts": findings.parts_of(tune)}
                    for n, tune in enumerate(tunes, 1)
                ],
            }
            for number, own in enumerate(found)
            if (tunes := own.get("sets", {}).get("tunes"))
        ]
        if "sets" in whole
        else None,
        "styles": styles
        and {
            "note": styles["note"],
            "clusters": [
                (one["id"], len(one["inputs"]), one["description"]) for one in styles["clusters"]
            ],
            "points": [
                (number, *place)
                for number, own in enumerate(found)
                if (place := own.get("styles", {}).get("position"))
            ],
        },
        "files": _links(document, here),
        "cite": document["cite"],
        "made": "Melograph {melograph} (code {code})".format(**document["_record"]["versions"])
        + f", {run.settings.method} method, {document['_record']['date'][:10]}.",
    }
