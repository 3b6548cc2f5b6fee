"""A transcription written out in the formats that were asked for."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from melograph.model.errors import OptionError
from melograph.model.settings import Settings, check_choice
from melograph.model.sheet import Sheet
from melograph.model.transcription import Transcription
from melograph.model.units import midi_to_hz
from melograph.notation.engrave import sheet_of
from melograph.notation.musicxml import musicxml_of
from melograph.render import tables
from melograph.render.lilypond import lilypond_of
from melograph.render.pages import svg_of, write_pdf
from melograph.running.outputs import Outputs
from melograph.running.span_files import SPAN_FORMATS, write_spans

FORMATS = ("musicxml", "ly", "pdf", "svg", "midi", "csv", *SPAN_FORMATS, "wav", "png", "melograph")


def parse_formats(names: str | Iterable[str], known: tuple[str, ...] = FORMATS) -> tuple[str, ...]:
    listed = [
        name.strip().lower() for name in (names.split(",") if isinstance(names, str) else names)
    ]
    for name in listed:
        check_choice("--to", name, (*known, "all", "none"))
    if "none" in listed and len(listed) > 1:
        raise OptionError("--to none cannot be combined with a format.")
    return tuple(name for name in known if name in listed or "all" in listed)


@dataclass(frozen=True, kw_only=True)
class Export:
    formats: tuple[str, ...]
    quarter_tones: bool = False
    midi: str = "performed"
    wav: str = "contour"
    beside: bool = False

    def __post_init__(self) -> None:
        check_choice("--midi", self.midi, ("performed", "written"))
        check_choice("--wav", self.wav, ("contour", "notes"))


SCORE_FORMATS = ("musicxml", "ly", "pdf", "svg")


def write_scores(sheet: Sheet, formats: tuple[str, ...], outputs: Outputs, kind: str = "") -> None:
    """`kind`, such as ".matches", goes before each ending."""
    musicxml, lilypond = cache(lambda: musicxml_of(sheet)), cache(lambda: lilypond_of(sheet))
    if "musicxml" in formats:
        outputs.write_text("musicxml", f"{kind}.musicxml", musicxml())
    if "ly" in formats:
        outputs.write_text("ly", f"{kind}.ly", lilypond())
    if "svg" in formats:
        outputs.write_text("svg", f"{kind}.svg", svg_of(musicxml()))
    if "pdf" in formats:
        outputs.write("pdf", f"{kind}.pdf", lambda path: write_pdf(lilypond(), path))


def write_transcription(
    transcription: Transcription,
    export: Export,
    outputs: Outputs,
    recording: Path | None,
    settings: Settings,
) -> None:
    """`recording` is the file that the transcription was made from, if that was one."""
    formats, notes = export.formats, transcription.notes
    if "melograph" in formats:
        outputs.write("melograph", ".melograph", transcription.save)
    if "csv" in formats:
        outputs.write("csv", ".notes.csv", lambda path: tables.write_notes(transcription, path))
        write_contour(transcription, outputs)
    if set(formats) & set(SPAN_FORMATS):
        spans = list(
            zip(notes.onset_s, notes.offset_s, tables.note_names(transcription), strict=True)
        )
        write_spans(
            {"notes": spans},
            ".notes",
            formats,
            outputs,
            recording,
            transcription.contour.end_s,
            labels=".labels.txt",
            pitches_hz=midi_to_hz(notes.midi).tolist(),
        )
    if "midi" in formats:
        from melograph.render.midi import write_midi

        outputs.write(
            "midi",
            ".mid",
            lambda path: write_midi(transcription, path, as_written=export.midi == "written"),
        )
    if "png" in formats:
        from melograph.render.plot import write_plot

        outputs.write("png", ".png", lambda path: write_plot(transcription, path))
    if "wav" in formats:
        _write_sound(transcription, export, outputs, recording, settings)
    if set(formats) & set(SCORE_FORMATS):
        write_scores(sheet_of(transcription, quarter_tones=export.quarter_tones), formats, outputs)


def write_contour(transcription: Transcription, outputs: Outputs) -> None:
    if "contour" not in outputs.files:
        outputs.write(
            "contour",
            ".contour.csv",
            lambda path: tables.write_contour(transcription.contour, path),
        )


def _write_sound(
    transcription: Transcription,
    export: Export,
    outputs: Outputs,
    recording: Path | None,
    settings: Settings,
) -> None:
    from melograph.readers.audio import open_recording
    from melograph.render.resynthesis import RATE_HZ, write_resynthesis

    if export.beside and not recording:
        outputs.warnings.append("--beside needs a recording as input, so the resynthesis is alone.")
    contour = export.wav == "contour" and bool(transcription.notes.in_melody.all())
    with (
        open_recording(recording, settings, RATE_HZ)
        if export.beside and recording
        else nullcontext() as original
    ):
        outputs.write(
            "wav",
            ".resynthesis.wav",
            lambda path: write_resynthesis(transcription, path, contour=contour, original=original),
        )
