"""Other people's tools, called as their documentation shows."""

from __future__ import annotations

import contextlib
import io
import logging
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import data
from melograph.model.units import RATE_HZ, Floats, hz_to_midi


@cache
def _basic_pitch() -> Any:
    logging.disable(logging.WARNING)  # it lists each runtime that it does not find
    from basic_pitch import FilenameSuffix, build_icassp_2022_model_path
    from basic_pitch.inference import Model

    return Model(build_icassp_2022_model_path(FilenameSuffix.onnx))


def basic_pitch_notes(path: Path, **options: float) -> Floats:
    model = _basic_pitch()
    from basic_pitch.inference import predict

    with contextlib.redirect_stdout(io.StringIO()):
        events = predict(path, model, **options)[2]
    return np.array(sorted(event[:3] for event in events), dtype=float).reshape(-1, 3)


@cache
def _swift() -> Any:
    from swift_f0 import SwiftF0

    return SwiftF0()


def swift_notes(path: Path) -> Floats:
    from swift_f0 import segment_notes

    notes = segment_notes(_swift().detect(data.samples(path), RATE_HZ))
    rows = [(note.start, note.end, hz_to_midi(note.pitch_hz)) for note in notes]
    return np.array(rows, dtype=float).reshape(-1, 3)


def swift_melody(path: Path) -> tuple[Floats, Floats]:
    found = _swift().detect(data.samples(path), RATE_HZ)
    return found.timestamps, np.where(found.confidence >= 0.5, found.pitch_hz, 0)


def melodia(path: Path) -> tuple[Floats, Floats]:
    import essentia

    essentia.log.infoActive = False
    from essentia.standard import EqualLoudness, PredominantPitchMelodia

    f0_hz = PredominantPitchMelodia()(EqualLoudness()(data.samples(path, 44100)))[0]
    return np.arange(len(f0_hz)) * 128 / 44100, f0_hz


def melodia_notes(path: Path) -> Floats:
    f0_hz = melodia(path)[1]
    from essentia.standard import PitchContourSegmentation

    onset_s, length_s, midi = PitchContourSegmentation()(f0_hz, data.samples(path, 44100))
    return np.c_[onset_s, onset_s + length_s, midi].astype(float)
