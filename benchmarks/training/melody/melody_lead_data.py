"""Make the lead model's stems: python -m benchmarks.training.melody.melody_lead_data KIND...

Make those of `melody_data` first. A stem has `samples`; `midi` every 10 ms, 0 for none and
NaN for unknown; and may have `onset_s`, the `others` that played with it, and the frames in
which those are `sung`.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy.ndimage import maximum_filter1d, median_filter

from benchmarks import data
from benchmarks.training.melody import ensembles
from benchmarks.training.melody.melody_data import Stem, save
from benchmarks.training.singer import sing
from benchmarks.transcription import instruments
from melograph.hearing.notes.finding import find_notes
from melograph.hearing.pitch.melody import VoiceLine, hear
from melograph.hearing.pitch.melody_features import STEP, melody_features
from melograph.hearing.pitch.solo_pitch import track_solo
from melograph.hearing.pitch.yin import yin_at
from melograph.model.performance import Contour, Notes
from melograph.model.sound import Sound
from melograph.model.units import HOP, RATE_HZ, Floats, hz_to_midi

LENGTH_S = 8


def _labelled(samples: Floats) -> Stem:
    """A solo, model-labelled by our solo tracker where it is sure."""
    sound = Sound.of(samples)
    contour = track_solo(sound, 60, 2500)
    notes = find_notes(contour, sound)[0]
    loud = _level(samples, len(contour)) > 0.25
    unsure = (contour.salience < 0.6) & ((contour.salience > 0.2) | loud)
    midi = np.where(unsure, np.nan, np.nan_to_num(contour.midi))
    return {"samples": samples, "midi": midi, "onset_s": notes.onset_s}


def _level(samples: Floats, frames: int) -> Floats:
    return np.resize(samples, (frames, HOP)).std(axis=1) / samples.std()


def _solos(paths: list[Path], length_s: float) -> Iterator[Stem]:
    for path in paths:
        yield _labelled(data.samples(path)[: round(length_s * RATE_HZ)])


def chorales(rng: Generator) -> Iterator[Stem]:
    """Each part over those that lie under it."""
    for number in instruments.TRAINING_CHORALES:
        paths = instruments.quartet(number)
        parts = [data.samples(path) for path in paths]
        for top, path in enumerate(paths):
            stem, notes = _labelled(parts[top]), instruments.notes_of(path)
            written = Contour._of_notes(Notes._of(notes), 0, len(stem["midi"]) / 100).midi
            midi = np.where(abs(written - stem["midi"]) < 0.7, stem["midi"], written)
            stem |= {"midi": np.nan_to_num(midi), "onset_s": notes[:, 0]}
            if top == 3:
                yield stem
            for _ in range((6, 2, 1, 0)[top]):
                under = sum(part * rng.lognormal(0, 0.3) for part in parts[top + 1 :])
                yield stem | {"others": under}


def irish(rng: Generator) -> Iterator[Stem]:
    yield from _solos(instruments.lexington(heard=True), 30)


def strings_and_reeds(rng: Generator) -> Iterator[Stem]:
    for name in ("bwv1002_mov6", "bwv1003_mov4", "bwv1002_mov7"):
        whole = data.samples(data.files(f"written/violin/{name}.ogg")[0])
        for start in range(0, 90 * RATE_HZ, 30 * RATE_HZ):
            yield _labelled(whole[start : start + 30 * RATE_HZ])
    yield from _solos(data.files("carnatic/hindustani-stems/*Sitar1.ogg") * 2, 30)
    yield from _solos(data.files("carnatic/hindustani-stems/*Guitar.ogg") * 2, 30)
    yield from _solos(data.files("vibrato/woodwind/*.ogg") + data.files("vibrato/violin/*.ogg"), 30)


def jingju(rng: Generator) -> Iterator[Stem]:
    for path in data.files("pulse/jingju/*.fiddle.ogg")[:2]:
        fiddle, voice, drum = (
            data.samples(data.beside(path, f"{name}.ogg")) for name in ("fiddle", "voice", "drum")
        )
        for start in range(0, len(fiddle) - 30 * RATE_HZ, 30 * RATE_HZ):
            part = slice(start, start + 30 * RATE_HZ)
            sung = _labelled(voice[part])["midi"]
            sung[_level(voice[part], len(sung)) * voice[part].std() < 0.1 * voice.std()] = 0
            yield _labelled(fiddle[part]) | {"others": voice[part] + drum[part], "sung": sung}


def sampled(rng: Generator, style: str, count: int) -> Iterator[Stem]:
    for _ in range(count):
        font = rng.choice(
            ensembles.FONTS, p=(0.5, 0.5, 0) if style == "session" else (0.42, 0.42, 0.16)
        )
        played = ensembles.ensemble(rng, LENGTH_S, style, font)
        level, midi = _level(played.lead, len(played.midi)), played.midi
        frames = np.flatnonzero((midi > 0) & (level > 0.5))[::12]
        if len(frames) < 5:
            continue
        heard = hz_to_midi(yin_at(Sound.of(played.lead), frames, 55, 2500)[:, 0])
        if np.mean(abs(heard - midi[frames]) < 0.6) < 0.45:
            continue  # this font's instrument is in another octave, or has no clear pitch
        faded = (midi > 0) & (maximum_filter1d(level, 9) < 0.05)
        yield {
            "samples": played.lead,
            "midi": np.where(faded, np.nan, midi),
            "onset_s": played.tune[:, 0],
            "others": played.others,
            "notes": np.r_[played.tune, played.notes],
        }


def tones(rng: Generator) -> Iterator[Stem]:
    for _ in range(40):
        samples, notes, f0_hz = sing(rng, LENGTH_S, "tone")
        yield {"samples": samples, "midi": np.nan_to_num(hz_to_midi(f0_hz)), "onset_s": notes[:, 0]}


def shadows(rng: Generator) -> Iterator[Stem]:
    """A sampled instrument a little behind a real singer, as the violin is in a concert."""
    paths = [
        sorted((data.SCRATCH / "melody" / kind).glob("*.npz")) for kind in ("voices", "karaoke")
    ]
    for path in paths[0] + paths[1][::8]:
        voice = np.load(path)
        sung = voice["midi"][: LENGTH_S * 100]
        known = np.isfinite(sung)
        line = sung[np.maximum.accumulate(np.where(known, np.arange(len(sung)), 0))]
        line = np.pad(median_filter(np.nan_to_num(line), 5), (rng.integers(25), 0))[: len(sung)]
        line += (line > 0) * 12 * (np.median(line[line > 0]) < 56 and rng.random() < 0.6)
        played = ensembles.shadow(rng, line, rng.choice(ensembles.FONTS[:2]))
        line = np.roll(line, 1)
        faded = (line > 0) & (maximum_filter1d(_level(played, len(line)), 9) < 0.08)
        others = voice["samples"][: len(played)]
        yield {
            "samples": played,
            "midi": np.where(faded, np.nan, line),
            "others": others,
            "sung": sung,
        }


def _sung(samples: Floats) -> tuple[Floats, float]:
    """Model-labelled by the melody model where it is sure; and how likely it is accompanied."""
    sound = Sound.of(samples)
    line = VoiceLine(*hear("melody", melody_features(sound, 0, sound.frame_count)).T)
    sung = np.where(abs(line.voice - 0.5) > 0.4, line.voice.round(), np.nan)
    return np.repeat(sung, STEP), float(line.accompanied.mean())


def songs(rng: Generator) -> Iterator[Stem]:
    """Real singing among others. No line is known."""
    paths = data.files("world-singing/*.ogg")[1::2]
    paths += data.files("carnatic/hindustani-stems/*VK*Mix.ogg")
    concert = data.samples(data.files("carnatic/audio/smara-janaka.mp3")[0])
    for samples in [*map(data.samples, paths), *np.array_split(concert, 14)]:
        sung = _sung(samples)[0]
        yield {"samples": samples, "midi": sung * np.nan, "sung": sung}


def singers(rng: Generator) -> Iterator[Stem]:
    """More kinds of unaccompanied voice, so that an unusual one is not taken for an instrument."""
    paths = data.files("world-singing/*.ogg")[1::2] + data.files("vibrato/voice/*.ogg")[::2]
    paths += data.files("written/pjs/*.ogg")[:6:2] + data.files("other-sounds/speech-[fm]*.ogg")
    for samples in map(data.samples, paths):
        sung, accompanied = _sung(samples)
        if accompanied < 0.5:
            yield {"samples": samples, "midi": 60 * sung}


def keyboards(rng: Generator) -> Iterator[Stem]:
    """Whole pieces, to learn their texture from."""
    names = ["joplin/maple_leaf_rag", "cpebach/h186", "bach/bwv846"]
    for name in [*names, *(f"schumann_clara/polonaise_op1n{number}" for number in (1, 2))] * 4:
        samples = ensembles.keyboard_piece(rng, name, 24, rng.choice(ensembles.FONTS[:2]))
        yield {"samples": samples, "midi": np.full(len(samples) // HOP, np.nan)}


def pubs(rng: Generator) -> Iterator[Stem]:
    """Real sessions, to learn their sound from. Their tunes are not known."""
    for path in instruments.sessions(heard=True):
        samples = data.samples(path)[4 * RATE_HZ : -4 * RATE_HZ]
        yield {"samples": samples, "midi": np.full(len(samples) // HOP, np.nan)}


COUNTS = {
    "guitar": 150,
    "keys": 90,
    "pop": 220,
    "jazz": 120,
    "parts": 130,
    "alone": 110,
    "session": 200,
}
KINDS = (
    {make.__name__: make for make in (chorales, irish, strings_and_reeds, jingju, tones)}
    | {style: partial(sampled, style=style, count=count) for style, count in COUNTS.items()}
    | {make.__name__: make for make in (shadows, songs, pubs, singers, keyboards)}
)


if __name__ == "__main__":
    for name in sys.argv[1:] or KINDS:
        save(KINDS[name](np.random.default_rng(30 + list(KINDS).index(name))), name, "lead")
