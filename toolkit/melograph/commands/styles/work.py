"""The work of `styles` for one input, and its files."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from melograph.analysis.styles.atlas import Atlas, open_atlas
from melograph.analysis.styles.features import NAMES
from melograph.analysis.styles.forest import open_forest
from melograph.analysis.styles.portrait import Portrait, Sketch, StyleMethod, portray
from melograph.analysis.styles.vocal import ALL_NAMES
from melograph.loading.inputs import Input
from melograph.loading.loader import recording_at
from melograph.model.annotation import COLOURS, Annotation, notes_between
from melograph.model.errors import OptionError
from melograph.model.settings import Settings, check_range
from melograph.model.transcription import Transcription
from melograph.model.units import Floats
from melograph.notation.text import recording_name
from melograph.render import tables
from melograph.running.export import SCORE_FORMATS, parse_formats
from melograph.running.findings import FINDING_FORMATS, write_annotations
from melograph.running.outputs import Outputs
from melograph.running.span_files import SPAN_FORMATS

KIND = ".styles"


def style_formats(names: str | Iterable[str]) -> tuple[str, ...]:
    return parse_formats(names, (*FINDING_FORMATS, "scl", "map", "dictionary"))


def style_method(
    settings: Settings,
    *,
    dictionary: Path | None = None,
    classifier: Path | None = None,
    include_all: bool = False,
    clusters: int | None = None,
    seed: int = 0,
) -> tuple[StyleMethod, Atlas | None, Settings]:
    """The method, the saved map if there is one, and how to read the inputs for them."""
    check_range("--clusters", clusters, 2, 100)
    check_range("--seed", seed, 0, 2**32 - 1)
    saved, paper = open_atlas(dictionary) if dictionary else None, settings.method == "paper"
    if saved and clusters:
        raise OptionError("a saved dictionary has its own clusters. Leave out --clusters.")
    if saved and saved.dictionary.paper != paper:
        raise OptionError(
            f"{dictionary} needs --method {'default' if paper else 'paper'}, which made it."
        )
    forest = open_forest(classifier, ALL_NAMES) if classifier else None
    method = StyleMethod(
        paper=paper, forest=forest, include_all=include_all, clusters=clusters, seed=seed
    )
    return method, saved, hearing_all_contours(settings) if paper else settings


def hearing_all_contours(settings: Settings) -> Settings:
    return replace(settings, source="accompanied") if settings.source == "auto" else settings


@dataclass(frozen=True)
class Singer:
    """One recording, on its way to the comparison."""

    input: Input
    tune: int | None
    sketch: Sketch
    histogram: Floats
    features: str | None  # the path of its table of them


def styles_one(
    one: Input,
    transcription: Transcription,
    outputs: Outputs,
    *,
    method: StyleMethod,
    formats: tuple[str, ...],
    contours: bool,
) -> dict[str, Any]:
    portrait = portray(transcription, recording_name(one.given, transcription.tune), method)
    if contours or "csv" in formats:
        writer = partial(tables.write_contours, portrait.contours, portrait.probability)
        outputs.write("contours", f"{KIND}.contours.csv", writer)
    _write(transcription, portrait, formats, outputs, one.path)
    record = asdict(portrait.style)
    return {name: record[name] for name in record if name != "input"} | {
        "source": transcription.source,
        "vibrato_spans": [
            {"start_s": a, "end_s": b} for a, b in portrait.vibrato_s.round(2).tolist()
        ],
        "singer": Singer(
            one,
            transcription.tune,
            portrait.sketch,
            portrait.histogram,
            outputs.files.get("features"),
        ),
    }


def _write(
    music: Transcription,
    portrait: Portrait,
    formats: tuple[str, ...],
    outputs: Outputs,
    source: Path,
) -> None:
    style, histogram = portrait.style, portrait.histogram
    if "csv" in formats:
        numbers = np.c_[
            np.arange(len(portrait.contours)) + 1, portrait.probability, portrait.features
        ]
        columns = {"contour": 0, "vocal_probability": 3} | {
            name: 6 if "salience" in name else 3 for name in NAMES
        }
        outputs.write(
            "features",
            f"{KIND}.features.csv",
            partial(tables.write_numbers, columns, [(style.input, numbers)]),
        )
    if "scl" in formats and style.scale_cents:
        title = f"{music.title}, from {style.measures['most_sung_hz']} Hz"
        outputs.write_text("scl", f"{KIND}.scl", tables.scala_of(title, style.scale_cents))
    if "png" in formats:
        from melograph.commands.styles.plot import write_histogram

        outputs.write("png", f"{KIND}.png", partial(write_histogram, music.title, style, histogram))
    if {*SCORE_FORMATS, *SPAN_FORMATS} & set(formats):
        marks = [
            Annotation("vib.", start_s, end_s, notes_between(music, start_s, end_s), COLOURS[1])
            for start_s, end_s in portrait.vibrato_s.tolist()
        ]
        recording = recording_at(source) if source.is_file() else None
        write_annotations(music, marks, KIND, formats, outputs, recording)
