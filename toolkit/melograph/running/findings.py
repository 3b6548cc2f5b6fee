"""Annotations written out as scores, labels and clips, whichever analysis made them."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from melograph.model.annotation import Annotation
from melograph.model.settings import Settings
from melograph.model.sheet import Sheet
from melograph.model.transcription import Transcription
from melograph.notation.annotate import annotate
from melograph.notation.engrave import sheet_of
from melograph.running.formats import SCORE_FORMATS
from melograph.running.outputs import Outputs, safe_name
from melograph.running.score_files import write_scores
from melograph.running.span_files import write_spans


def write_annotations(
    transcription: Transcription,
    annotations: Sequence[Annotation],
    kind: str,
    formats: tuple[str, ...],
    outputs: Outputs,
    recording: Path | None,
    sheet: Sheet | None = None,
) -> None:
    """`kind`, such as ".matches", goes before each ending."""
    if set(formats) & set(SCORE_FORMATS):
        write_scores(
            annotate(sheet or sheet_of(transcription), annotations), formats, outputs, kind
        )
    tiers = {kind[1:]: [(one.start_s, one.end_s, one.label) for one in annotations]}
    write_spans(tiers, kind, formats, outputs, recording, transcription.contour.end_s)


def write_clips(
    transcription: Transcription,
    annotations: Sequence[Annotation],
    kind: str,
    outputs: Outputs,
    recording: Path | None,
    settings: Settings,
) -> list[str]:
    """A file for each annotation, whose paths are returned, and one of them all in a row."""
    from melograph.readers.audio import open_recording
    from melograph.render.resynthesis import RATE_HZ, clip, write_wav

    apart = replace(outputs, files={})
    with (
        open_recording(recording, settings, RATE_HZ)
        if recording and annotations
        else nullcontext() as sound
    ):
        clips = [partial(clip, transcription, sound, one.start_s, one.end_s) for one in annotations]
        paths = [
            apart.write(
                "wav",
                f"{kind}.{number}_{safe_name(one.label).replace('-', '_')}.wav",
                partial(write_wav, [samples()]),
            )
            for number, (one, samples) in enumerate(zip(annotations, clips, strict=True), 1)
        ]
        in_a_row = (np.append(samples(), np.zeros(RATE_HZ // 2)) for samples in clips)
        outputs.write("wav", f"{kind}.wav", partial(write_wav, in_a_row))
    return [str(path) for path in paths]
