"""The demo's synthetic recordings, all of music in the public domain."""

from __future__ import annotations

from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from melograph.commands.demo import demo_song
from melograph.loading.loader import load_one
from melograph.model.performance import Notes
from melograph.model.settings import Settings
from melograph.render.resynthesis import RATE_HZ, note_tones, write_wav
from melograph.running.outputs import Outputs

DEMO_TITLE = "Greensleeves (synthetic voice)"
SET_TITLE = "Two jigs (synthetic)"
JIGS = (
    "LarryOGaffJig",
    "HasteToTheWeddingJig",
)  # of Ryan's Mammoth Collection (1883), in music21
JIG_BPM = 116.0


def write_demo_recording(folder: Path) -> Path:
    writer = partial(write_wav, [demo_song.sing_demo()[0]], rate_hz=demo_song.RATE_HZ)
    return Outputs(folder / "greensleeves-synthetic").write("wav", ".wav", writer)


def write_demo_versions(folder: Path) -> list[Path]:
    return [
        Outputs(folder / f"{name}-synthetic").write(
            "wav", ".wav", partial(write_wav, [samples], rate_hz=demo_song.RATE_HZ)
        )
        for name, samples in ((one, demo_song.sing_version(one)) for one in demo_song.VERSIONS)
    ]


def write_demo_set(folder: Path) -> Path:
    music21, rows, reached_s = find_spec("music21"), [], 0.5
    assert music21 and music21.origin
    for name in JIGS:
        path = Path(music21.origin).parent / "corpus" / "ryansMammoth" / f"{name}.abc"
        notes = load_one(path, Settings(tempo_bpm=JIG_BPM)).notes.melody
        rows.append(np.c_[notes.onset_s + reached_s, notes.offset_s + reached_s - 0.02, notes.midi])
        reached_s += notes.offset_s[-1]
    samples = note_tones(Notes._of(np.concatenate(rows)), 0, round((reached_s + 0.5) * RATE_HZ))
    return Outputs(folder / "two-jigs-synthetic").write(
        "wav", ".wav", partial(write_wav, [samples])
    )
