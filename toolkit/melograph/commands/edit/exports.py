"""The editor's exports, which are those of `transcribe`."""

from __future__ import annotations

from melograph.commands.edit.desk import Desk
from melograph.commands.transcribe.files import Export, write_transcription
from melograph.commands.transcribe.request import TranscribeRequest
from melograph.model.errors import OptionError
from melograph.model.machine.files import FileId
from melograph.model.settings import Settings
from melograph.running.outputs import Outputs

_NAMES = {
    "musicxml": "MusicXML, for MuseScore",
    "ly": "LilyPond",
    "pdf": "Score as PDF",
    "svg": "Score as SVG",
    "midi": "MIDI",
    "csv": "Tables of notes, pitch line and phrases",
    "labels": "Audacity labels",
    "eaf": "ELAN",
    "textgrid": "Praat TextGrid",
    "svl": "Sonic Visualiser",
    "wav": "The melody as sound",
    "png": "Plot as PNG",
}
FORMATS = {name: _NAMES.get(name, name) for name in TranscribeRequest.known if name != "melograph"}


def export(desk: Desk, formats: object, protected: frozenset[FileId]) -> str:
    """What to tell the user."""
    chosen = tuple(name for name in FORMATS if isinstance(formats, list) and name in formats)
    if not chosen:
        raise OptionError("Choose a format to export.")
    asked, outputs = TranscribeRequest(), Outputs(desk.place.stem, protected, kept_in=desk.saved)
    how = Export(chosen, asked.quarter_tones, asked.midi, asked.wav, asked.beside, asked.contour)
    write_transcription(desk.music, how, outputs, desk.place.recording, Settings())
    written = [f"Wrote {', '.join(outputs.files.values())}."] * bool(outputs.files)
    return " ".join(written + outputs.warnings)
