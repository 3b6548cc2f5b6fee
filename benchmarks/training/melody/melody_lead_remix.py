"""Fresh mixes of the lead model's stems, with what it should say of each frame."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import soxr
from numpy.random import Generator
from scipy.fft import irfft, next_fast_len, rfft
from scipy.ndimage import gaussian_filter1d

from benchmarks.training.melody import effects, ensembles, melody_data, melody_lead_data
from benchmarks.training.melody.melody_lead_data import Stem
from melograph.hearing.pitch.melody_features import STEP, melody_features
from melograph.model.sound import Sound
from melograph.model.units import HOP, HOP_S, RATE_HZ, Floats

FRAMES = 160
COUNT = FRAMES * STEP * HOP
TIME_S = np.arange(FRAMES) * STEP * HOP_S
OUTPUTS = ("played", "sung", "accompanied", "unison", "chords", "onset")
REAL = {"irish": 0.27, "strings_and_reeds": 0.3, "chorales": 0.15, "jingju": 0.1, "shadows": 0.18}
SOLOS = {"irish": 0.35, "strings_and_reeds": 0.4, "jingju": 0.05, "tones": 0.05, "pop": 0.15}
SAMPLED = {"guitar": 0.2, "keys": 0.15, "pop": 0.4, "jazz": 0.25}
VOICES = {"karaoke": 0.3, "voices": 0.25, "singers": 0.3, "synthetic_voices": 0.15}
SCENES = {
    "band": 0.2, "real lead": 0.18, "chorale": 0.05, "parts": 0.04, "alone": 0.04, "keyboard": 0.02,
    "session": 0.07, "copied session": 0.025, "real session": 0.02, "solo": 0.07, "song": 0.17,
    "real song": 0.03, "shadowed": 0.065, "no tune": 0.02,
}  # fmt: skip


def _unknown() -> Floats:
    return np.full(FRAMES, np.nan)


@dataclass
class Mix:
    """NaN is unknown. `midi` is 0 where no instrument has the tune."""

    samples: Floats
    midi: Floats = field(default_factory=_unknown)
    onset: Floats = field(default_factory=_unknown)
    sung: Floats | float = 0.0
    accompanied: float = 1.0
    unison: float = 0.0
    chords: float = 0.0
    others: Floats | None = None


def load_stems() -> dict[str, list[Stem]]:
    stems = {kind: melody_data.stems_of(kind, "lead") for kind in melody_lead_data.KINDS}
    for kind in ("karaoke", "voices", "synthetic_voices", "karaoke_backings", "drones"):
        stems[kind] = melody_data.stems_of(kind)
    return stems


def _one_of(rng: Generator, shares: dict[str, float]) -> str:
    return str(rng.choice(list(shares), p=list(shares.values())))


def _db(rng: Generator, low: float, high: float) -> float:
    return float(10 ** (rng.uniform(low, high) / 20))


def _colour(rng: Generator, samples: Floats, spread_db: float = 4.5) -> Floats:
    """Another instrument's resonances, at the same level."""
    size = next_fast_len(len(samples), real=True)
    log_hz = np.log(np.arange(1, size // 2 + 2, dtype=np.float32) * (RATE_HZ / size))
    gains = 10 ** ((rng.normal(0, spread_db, 14) + rng.normal(0, 0.7) * np.arange(14)) / 20)
    spectrum = rfft(samples, size) * np.interp(log_hz, np.linspace(4, 9, 14), gains).astype("f")
    coloured = irfft(spectrum, size)[: len(samples)]
    return coloured * (samples.std() / (coloured.std() + 1e-9))


class Remixer:
    def __init__(self, rng: Generator, stems: dict[str, list[Stem]]) -> None:
        self.rng, self.stems = rng, stems

    def cut(self, kind: str, low: float = -2, high: float = 2) -> Mix:
        """`FRAMES` of a random stem, transposed by low to high semitones."""
        rng = self.rng
        stem, shift = self.stems[kind][rng.integers(len(self.stems[kind]))], rng.uniform(low, high)
        speed = 2 ** (shift / 12)
        count = int(FRAMES * STEP * speed) + 2
        first = rng.integers(max(len(stem["samples"]) // HOP - count, 1))

        def sound(name: str) -> Floats:
            part = stem[name][first * HOP : (first + count) * HOP].astype(np.float32)
            part = soxr.resample(np.pad(part, (0, count * HOP - len(part))), speed, 1, "LQ")
            return _colour(rng, part[:COUNT], rng.uniform(0, 6))

        def line(name: str) -> Floats:
            values = np.append(stem.get(name, []), 0)
            return values[
                np.rint(first + TIME_S * speed / HOP_S).astype(int).clip(0, len(values) - 1)
            ]

        midi = line("midi")
        mix = Mix(sound("samples"), np.where(midi == 0, 0, midi + shift))
        if "onset_s" in stem:
            away_s = TIME_S[:, None] - (np.append(stem["onset_s"], -9) - first * HOP_S) / speed
            mix.onset = np.exp(-0.5 * (abs(away_s).min(axis=1) / 0.018) ** 2) + 0 * midi
        if "others" in stem:
            mix.others = sound("others")
        if "sung" in stem:
            mix.sung = np.sign(line("sung"))
        return mix

    def backing(self, karaoke: float) -> tuple[Floats, bool]:
        """With whether it may have a tune of its own, as karaoke tracks do."""
        if self.rng.random() < karaoke:
            return self.cut("karaoke_backings", -3, 3).samples, True
        if self.rng.random() < 0.3:
            return self.cut("drones", -4, 4).samples, False
        return self.cut(_one_of(self.rng, SAMPLED)).others, False

    def resting(self, mix: Mix) -> Mix:
        """Now and then with a rest, from one note's start, in which the others play on."""
        rng, starts = self.rng, np.flatnonzero(np.diff(mix.onset, prepend=1) > 0.4)
        if rng.random() < 0.4 and len(starts):
            first, frame = rng.choice(starts), np.arange(FRAMES)
            stop = np.append(starts, FRAMES)[np.searchsorted(starts, first + rng.integers(8, 70))]
            rest = (frame >= first) & (frame < stop)
            gain = np.interp(np.arange(COUNT), frame * STEP * HOP, ~rest)
            mix.samples = mix.samples * gain.astype(np.float32)
            mix.midi, mix.onset = np.where(rest, 0, mix.midi), np.where(rest, 0, mix.onset)
        return mix

    def band(self) -> Mix:
        mix = self.resting(self.cut(_one_of(self.rng, SAMPLED)))
        others = self.backing(1)[0] * 0.6 if self.rng.random() < 0.15 else mix.others
        mix.samples = self.reverberant(mix.samples) + others * _db(self.rng, -12, 5)
        return mix

    def real_lead(self) -> Mix:
        kind = _one_of(self.rng, REAL)
        mix = self.cut(kind, -9 if self.rng.random() < 0.4 and kind != "shadows" else -3, 4)
        mix, (others, tuneful) = self.resting(mix), self.backing(0.4)
        mix.samples = self.reverberant(mix.samples) + others * _db(
            self.rng, -12, 2 if tuneful else 4
        )
        mix.sung = 0.0
        return mix

    def chorale(self, kind: str = "chorales") -> Mix:
        mix = self.cut(kind, -4, 5) if kind == "chorales" else self.cut(kind)
        if mix.others is None:
            mix.accompanied = 0
        else:
            gain = _db(self.rng, -3, 9)
            mix.samples, mix.chords = mix.samples + mix.others * gain, 1 if gain > 1 else np.nan
        return mix

    def parts(self) -> Mix:
        return self.chorale("parts")

    def alone(self) -> Mix:
        mix = self.cut("alone")
        mix.samples, mix.chords = mix.samples + mix.others * _db(self.rng, -9, 4), 1
        return mix

    def keyboard(self) -> Mix:
        mix = self.cut("keyboards", -4, 2)
        mix.chords = 1
        return mix

    def session(self) -> Mix:
        mix = self.cut("session", -1, 1)
        mix.samples, mix.unison = mix.samples + mix.others * _db(self.rng, -2, 8), 1
        return self.pub(mix)

    def copied_session(self) -> Mix:
        """One real player, copied a little early, late, sharp and flat, and at the octave."""
        rng, mix = self.rng, self.cut("irish", -2, 2)
        own, at = mix.samples, np.arange(COUNT)
        for _ in range(rng.integers(2, 5)):
            late = gaussian_filter1d(rng.normal(0, 0.045 * RATE_HZ, 2 * FRAMES), 7)
            copy = np.interp(at - np.interp(at, np.linspace(0, COUNT, len(late)), late), at, own)
            mix.samples = mix.samples + _colour(rng, copy.astype("f"), 7) * _db(rng, -5, 1)
        if rng.random() < 0.4:
            mix.samples += self.cut("guitar").others * _db(rng, -10, 0)
        if rng.random() < 0.6:
            feet_s = np.arange(rng.random() / 2, TIME_S[-1], rng.uniform(0.3, 0.6))
            mix.samples += ensembles.thumps(rng, feet_s, COUNT) * _db(rng, -12, 2)
        mix.unison = 1
        return self.pub(mix)

    def real_session(self) -> Mix:
        mix = self.cut("pubs", -1.5, 1.5)
        mix.unison = 1
        return mix

    def real_song(self) -> Mix:
        mix = self.cut("songs", -2, 3)
        mix.accompanied = mix.unison = np.nan
        return mix

    def pub(self, mix: Mix) -> Mix:
        mix.samples = effects.room(self.rng, mix.samples, self.rng.uniform(-12, 0))
        if self.rng.random() < 0.3:
            talk = sum(self.cut("karaoke", -4, 0).samples for _ in range(3))
            mix.samples += talk * mix.samples.std() * _db(self.rng, -30, -17)
        return mix

    def solo(self) -> Mix:
        kind = _one_of(self.rng, SOLOS)
        mix = self.cut(kind, -7 if self.rng.random() < 0.3 else -2, 3)
        if kind == "irish" and self.rng.random() < 0.3:
            feet_s = np.arange(self.rng.random() / 2, TIME_S[-1], self.rng.uniform(0.3, 0.6))
            mix.samples += ensembles.thumps(self.rng, feet_s, COUNT) * _db(self.rng, -24, -8)
        mix.samples, mix.sung, mix.accompanied = self.reverberant(mix.samples), 0.0, 0
        return mix

    def voice(self) -> Mix:
        kind = _one_of(self.rng, VOICES)
        return self.cut(
            kind, -3, 9 if kind != "synthetic_voices" and self.rng.random() < 0.3 else 3
        )

    def song(self) -> Mix:
        voice = self.voice()
        mix = Mix(
            self.reverberant(voice.samples), np.zeros(FRAMES), np.zeros(FRAMES), np.sign(voice.midi)
        )
        if self.rng.random() < 0.3:
            mix.accompanied = 0
            return mix
        others, tuneful = self.backing(0.55)
        mix.samples = mix.samples + others * _db(self.rng, -14, 4)
        if tuneful:
            mix.midi, mix.onset = _unknown(), _unknown()
        return mix

    def shadowed(self) -> Mix:
        """An instrument beside a singer."""
        if (draw := self.rng.random()) < 0.8:
            mix = self.cut("jingju", -3, 2) if draw < 0.4 else self.cut("shadows", -2, 3)
            mix.samples = mix.samples + mix.others * _db(self.rng, -4, 9)
            if self.rng.random() < (0.2 if draw < 0.4 else 0.7):
                mix.samples += self.backing(0)[0] * _db(self.rng, -12, 0)
            return mix
        mix, voice = self.real_lead() if self.rng.random() < 0.6 else self.band(), self.voice()
        mix.samples = mix.samples + self.reverberant(voice.samples) * _db(self.rng, -3, 6)
        mix.sung = np.sign(voice.midi)
        return mix

    def no_tune(self) -> Mix:
        if self.rng.random() < 0.2:
            return Mix(
                effects.noise(self.rng, COUNT), np.zeros(FRAMES), np.zeros(FRAMES), accompanied=0
            )
        return Mix(self.backing(0)[0], np.zeros(FRAMES), np.zeros(FRAMES), chords=np.nan)

    def reverberant(self, samples: Floats) -> Floats:
        wet = self.rng.random() < 0.4
        return effects.room(self.rng, samples, self.rng.uniform(-20, -3)) if wet else samples

    def example(self) -> tuple[Floats, Floats, Floats]:
        """Features, the instrument's pitch, and the `OUTPUTS`."""
        rng = self.rng
        mix: Mix = getattr(self, _one_of(rng, SCENES).replace(" ", "_"))()
        samples = mix.samples.astype(np.float32)
        if rng.random() < 0.25 and mix.unison == 0:
            samples = effects.room(rng, samples, rng.uniform(-18, -3))
        if rng.random() < (0.35 if mix.accompanied else 0.8):
            samples = samples + effects.noise(rng, COUNT) * samples.std() * _db(rng, -45, -15)
        if rng.random() < 0.4:
            samples = effects.microphone(rng, samples)
        samples = (samples * (0.1 * _db(rng, -14, 4) / max(samples.std(), 0.5))).astype(np.float32)
        sound = Sound(COUNT, lambda start, stop: samples[start:stop])
        said = (np.sign(mix.midi), mix.sung, mix.accompanied, mix.unison, mix.chords, mix.onset)
        return (
            melody_features(sound, 0, FRAMES * STEP),
            mix.midi.astype(np.float32),
            np.stack(np.broadcast_arrays(*said), axis=1).astype(np.float32),
        )
