"""The comparison of a corpus's singing, and the files that `styles` writes for all of it."""

from __future__ import annotations

import shutil
from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from melograph.analysis.styles.atlas import Atlas
from melograph.analysis.styles.comparison import Compared, compare
from melograph.analysis.styles.lines import REFERENCE_HZ
from melograph.analysis.styles.measures import BIN_CENTS, BINS
from melograph.analysis.styles.portrait import StyleMethod
from melograph.commands.styles.work import Singer
from melograph.loading.inputs import groups_by
from melograph.loading.loader import load_one, recording_at
from melograph.model.settings import Settings
from melograph.model.style import RecordingStyle
from melograph.readers.tables.cells import number
from melograph.render.tables import write_numbers, write_records
from melograph.running.outputs import Outputs

Record = dict[str, Any]


def compare_singers(
    singers: Sequence[Singer], method: StyleMethod, group_by: Sequence[str], saved: Atlas | None
) -> Compared:
    columns = {}
    for name in group_by if singers else ():
        groups = groups_by(name, [one.input for one in singers])
        cells = [groups[one.input.given] for one in singers]
        columns[name] = cells, np.array([number(cell) for cell in cells], dtype=float)
    return compare([one.sketch for one in singers], method, columns, saved)


def style_row(style: Record) -> Record:
    """A `RecordingStyle`'s fields as the cells of one row."""
    x, y = style["position"] or (None, None)
    return {
        **{name: style[name] for name in ("kind", "cluster", "vocal_contours")},
        **{f"vibrato_{name}": value for name, value in style["vibrato"].items()},
        **style["measures"],
        "scale_cents": " ".join(f"{cents:.0f}" for cents in style["scale_cents"]),
        "map_x": x,
        "map_y": y,
    }


def write_comparison(
    singers: Sequence[Singer],
    compared: Compared,
    formats: tuple[str, ...],
    outputs: Outputs,
    settings: Settings,
) -> Record:
    """The JSON document's additions."""
    found, atlas = compared.result, compared.atlas
    if singers and "csv" in formats:
        _write_tables(singers, compared, outputs)
    if atlas and "dictionary" in formats and not compared.placed:
        outputs.write("dictionary", ".dictionary.npz", atlas.save)
    if atlas and {"map", "png"} & set(formats):
        from melograph.commands.styles.plot import write_map

        outputs.write(
            "map", ".map.png", partial(write_map, found, atlas.places if compared.placed else None)
        )
    clusters = [asdict(one) for one in found.clusters]
    by_name = {one.sketch.style.input: one for one in singers}
    for cluster in clusters if "wav" in formats else ():
        for place, contour in enumerate(cluster["typical"], 1):
            ending = f".cluster{cluster['id']}_{place}.wav"
            contour["clip"] = _clip(by_name[contour["input"]], contour, ending, outputs, settings)
    told = {"note": found.note, "structure": found.structure, "agreement": list(found.agreement)}
    return {"clusters": clusters, **told, "files": outputs.files}


def _clip(
    singer: Singer, contour: Record, ending: str, outputs: Outputs, settings: Settings
) -> str | None:
    from melograph.readers.audio import open_recording
    from melograph.render.resynthesis import RATE_HZ, clip, excerpt, write_wav

    path, span_s = singer.input.path, (contour["start_s"], contour["end_s"])
    if not path.is_file():
        return None
    if recording_at(path):
        with open_recording(path, settings, RATE_HZ) as sound:
            samples = excerpt(sound, *span_s)
    else:
        samples = clip(load_one(path, replace(settings, tune=singer.tune)), None, *span_s)
    return str(replace(outputs, files={}).write("wav", ending, partial(write_wav, [samples])))


def _write_tables(singers: Sequence[Singer], compared: Compared, outputs: Outputs) -> None:
    found, styles = compared.result, compared.result.recordings

    def write(name: str, rows: Sequence[Record]) -> None:
        header = list(dict.fromkeys(column for row in rows for column in row))
        ending = ".csv" if name == "csv" else f".{name}.csv"
        if rows:
            outputs.write(name, ending, partial(write_records, header=header, records=rows))

    def own(style: RecordingStyle) -> Record:
        return {"input": style.input} | style_row(vars(style) | {"vibrato": vars(style.vibrato)})

    write("csv", [one.input.joined(own(style)) for one, style in zip(singers, styles, strict=True)])
    write(
        "neighbours",
        [
            {
                "input": one.input,
                "rank": rank,
                "neighbour": near["input"],
                "distance": near["distance"],
            }
            for one in styles
            for rank, near in enumerate(one.neighbours, 1)
        ],
    )
    write(
        "clusters",
        [
            {
                "cluster": one.id,
                "recordings": len(one.inputs),
                "stability": one.stability,
                "description": one.description,
            }
            for one in found.clusters
        ],
    )
    write("agreement", found.agreement)
    cents = np.arange(BINS) * BIN_CENTS
    bins = np.column_stack([cents, REFERENCE_HZ * 2 ** (cents / 1200)])
    histograms = (
        (one.sketch.style.input, np.column_stack([bins, one.histogram])[one.histogram > 0])
        for one in singers
    )
    columns = {"cents": 0, "f0_hz": 2, "duration_s": 2}
    outputs.write("histograms", ".histograms.csv", partial(write_numbers, columns, histograms))
    if atlas := compared.atlas:
        elements = np.arange(len(atlas.dictionary.elements)) + 1
        activations = (
            (
                one.sketch.style.input,
                np.column_stack([elements, atlas.dictionary.histogram(one.sketch)]),
            )
            for one in singers
            if len(one.sketch.features)
        )
        outputs.write(
            "elements",
            ".elements.csv",
            partial(write_numbers, {"element": 0, "activation": 4}, activations),
        )
    outputs.write(
        "features", ".features.csv", partial(_join, [Path(str(one.features)) for one in singers])
    )


def _join(tables: list[Path], path: Path) -> None:
    with path.open("wb") as joined:
        for table in tables:
            with table.open("rb") as file:
                if joined.tell():
                    file.readline()
                shutil.copyfileobj(file, joined)
