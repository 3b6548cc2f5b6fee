"""What a recording's page draws and plays."""

from __future__ import annotations

import base64
import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from melograph.model.key import accidental_text
from melograph.model.sheet import Head
from melograph.model.sound import Sound, blocks
from melograph.model.transcription import Transcription
from melograph.notation.engrave import sheet_of
from melograph.notation.musicxml import musicxml_of
from melograph.render.pages import svg_pages
from melograph.render.sound_files import sound_file
from melograph.render.tables import note_names

ORIGINAL_HZ = 32000
# Pages of a few systems, so that a browser holds only those in view.
ENGRAVING = {
    "pageHeight": 1500,
    "pageWidth": 2500,
    "header": "none",
    "svgViewBox": True,
    "pageMarginTop": 30,
    "pageMarginBottom": 30,
    "svgFormatRaw": True,
}


def media_script(music: Transcription) -> str:
    """A script, since a page on disk may not fetch data."""
    notes, key, heads = music.notes, music._key, list[Head]()
    pages, page_of = svg_pages(musicxml_of(sheet_of(music), heads), ENGRAVING), dict[int, int]()
    for number, page in enumerate(pages):
        page_of |= dict.fromkeys(map(int, re.findall(r'id="h(\d+)"', page)), number)
    degrees = ((midi, *key.spell(midi)) for midi in range(12, 128) if midi % 12 in key.scale)
    media: dict[str, Any] = {
        "start_s": music.contour.start_s,
        "cents": base64.b64encode(
            np.rint(100 * np.nan_to_num(music.contour.midi)).astype("<i2").tobytes()
        ).decode(),
        "onset_s": notes.onset_s.round(3).tolist(),
        "offset_s": notes.offset_s.round(3).tolist(),
        "midi": notes.midi.round(2).tolist(),
        "names": note_names(music),
        "bars": music.rhythm.bar.tolist(),
        "degrees": [
            (midi + music.tuning_cents / 100, f"{step}{accidental_text(alter)}{octave}")
            for midi, step, alter, octave in degrees
        ],
        "pages": pages,
        "heads": [(page_of.get(number, 0), head.performed) for number, head in enumerate(heads)],
    }
    return f"window.MEDIA = {json.dumps(media, separators=(',', ':'))};\n"


def write_original(sound: Sound, path: Path) -> None:
    """On the whole file's clock, so with silence before a --start."""
    lead = round(sound.start_s * sound.rate_hz)
    with sound_file(path, sound.rate_hz, kbits=64) as write:
        for first, stop in blocks(lead + sound.length, 2**20):
            write(np.tanh(sound.read(first - lead, stop - lead)))
