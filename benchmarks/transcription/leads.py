"""Instruments in the lead, beside Melodia and Basic Pitch: python -m benchmarks.transcription.leads

Nothing here was trained on: not the recordings, the backings or the sound font.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import soundfile

from benchmarks import data, peers
from benchmarks.scoring import overall_accuracy
from benchmarks.tables import print_table
from benchmarks.training.melody import effects, ensembles
from benchmarks.transcription import instruments
from melograph.hearing.pitch.solo_pitch import track_solo
from melograph.model.performance import Contour, Notes
from melograph.model.sound import Sound
from melograph.model.units import HOP_S, RATE_HZ, Floats, midi_to_hz

Clip = tuple[Floats, Floats]  # samples, and the lead's f0_hz every 10 ms
LENGTH_S = 15
BANDS = ("guitar", "keys", "pop", "jazz")


def _over_backings(paths: list[Path]) -> Iterator[Clip]:
    """Each over a real karaoke track and over a synthetic band, as loud as the lead. The pitch
    is model-labelled: it is our solo tracker's, on the lead alone."""
    rng, karaoke = np.random.default_rng(len(paths)), data.mir1k("test")
    for path in paths:
        lead = effects.unit_level(data.samples(path)[: LENGTH_S * RATE_HZ])
        f0_hz = track_solo(Sound.of(lead), 60, 2500).f0_hz
        real = data.samples(data.beside(karaoke[rng.integers(len(karaoke))], "backing.ogg"))
        band = ensembles.ensemble(rng, LENGTH_S, rng.choice(BANDS), ensembles.UNHEARD_FONT).others
        for backing in (real, band):
            yield lead + effects.unit_level(np.resize(backing, len(lead))), f0_hz


def unheard_instruments() -> Iterator[Clip]:
    players = instruments.lexington_players()
    paths = [path for path in players if players[path] == "concertina"]
    paths += data.files("vibrato/brass/T*[yo][01]?.ogg") + data.files(
        "other-sounds/cello-phrase.ogg"
    )
    return _over_backings(paths + data.files("carnatic/hindustani-stems/*Sarod.ogg"))


def unheard_recordings() -> Iterator[Clip]:
    players = instruments.lexington_players()
    paths = [
        one
        for one in instruments.lexington(heard=False)
        if not players[one].startswith(instruments.UNHEARD)
    ]
    paths += data.files("written/violin/*1002_mov8.ogg") + data.files("other-sounds/sax-phrase.ogg")
    return _over_backings(paths + data.files("pulse/jingju/*.fiddle.ogg")[2:])


def chorales() -> Iterator[Clip]:
    """The quartet, and the trio and duo under it. The pitch is that of the annotated notes."""
    for number in instruments.TEST_CHORALES:
        paths = instruments.quartet(number)
        for top in range(3):
            samples = sum(map(data.samples, paths[top:]))
            notes = Notes._of(instruments.notes_of(paths[top]))
            yield samples, Contour._of_notes(notes, 0, len(samples) / RATE_HZ).f0_hz


def synthetic_bands() -> Iterator[Clip]:
    rng = np.random.default_rng(0)
    for style in BANDS * 6:
        played = ensembles.ensemble(rng, LENGTH_S, style, ensembles.UNHEARD_FONT)
        yield played.lead + played.others, midi_to_hz(played.midi) * (played.midi > 0)


SETS = {
    "real instruments never heard": unheard_instruments,
    "other recordings of those heard": unheard_recordings,
    "chorales": chorales,
    "synthetic bands": synthetic_bands,
}


def clips(name: str) -> list[tuple[Path, Floats]]:
    """Files, and rows of time_s, f0_hz. They are made once."""
    folder = data.SCRATCH / "leads" / SETS[name].__name__
    if not folder.exists():
        folder.parent.mkdir(parents=True, exist_ok=True)
        # Made apart and moved in whole, since another benchmark may be making them too.
        with TemporaryDirectory(dir=folder.parent) as scratch:
            (made := Path(scratch, "clips")).mkdir()
            for number, (samples, f0_hz) in enumerate(SETS[name]()):
                level = 0.05 * effects.unit_level(samples)
                soundfile.write(made / f"{number:02}.wav", level, RATE_HZ)
                time_s = np.arange(len(f0_hz)) * HOP_S
                np.save(made / f"{number:02}.npy", np.c_[time_s, np.nan_to_num(f0_hz)])
            try:
                made.rename(folder)
            except OSError:
                if not folder.exists():
                    raise
    return [(path, np.load(path.with_suffix(".npy"))) for path in sorted(folder.glob("*.wav"))]


def ours(path: Path, **options: str) -> tuple[Floats, Floats]:
    contour = data.transcribed(path, meter="free", **options).contour
    return contour.time_s, contour.f0_hz


def basic_pitch(path: Path) -> tuple[Floats, Floats]:
    notes = Notes._of(peers.basic_pitch_notes(path))._with_top_line()
    contour = Contour._of_notes(notes, 0, soundfile.info(path).duration)
    return contour.time_s, contour.f0_hz


SYSTEMS: dict[str, Callable[[Path], tuple[Floats, Floats]]] = {
    "Melodia": peers.melodia,
    "Basic Pitch's top line": basic_pitch,
    "Melograph": partial(ours, source="accompanied"),
}


def main() -> None:
    rows = {}
    for name in SETS:
        rows[name] = {"clips": len(clips(name))} | {
            system: np.mean([overall_accuracy(truth, *hear(path)) for path, truth in clips(name)])
            for system, hear in SYSTEMS.items()
        }
    print_table(rows, "Lead")


if __name__ == "__main__":
    main()
