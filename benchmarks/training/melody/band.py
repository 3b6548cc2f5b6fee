"""Synthetic leads and backings, played by FluidSynth with the FluidR3 General MIDI font."""

from __future__ import annotations

import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pretty_midi
from numpy.random import Generator

from benchmarks.data import samples
from benchmarks.training.melodies import SCALES, random_melody
from melograph.model.units import RATE_HZ, Floats

FONT = os.environ.get("MELOGRAPH_SOUNDFONT", "/usr/share/sounds/sf2/FluidR3_GM.sf2")
# General MIDI program: the range of a melody's middle.
SUSTAINED = {
    73: (67, 84), 72: (78, 92), 74: (70, 86), 75: (65, 80), 78: (72, 90), 40: (62, 82),
    110: (62, 80), 41: (55, 72), 42: (44, 62), 21: (58, 78), 22: (62, 78), 64: (62, 76),
    65: (56, 72), 66: (50, 66), 67: (44, 58), 56: (60, 74), 59: (60, 74), 57: (46, 62),
    68: (64, 78), 71: (56, 76), 70: (42, 58), 111: (62, 76), 80: (55, 80), 81: (55, 80),
    53: (52, 72), 54: (55, 74), 29: (55, 74), 79: (66, 84), 60: (52, 68), 23: (58, 76),
}  # fmt: skip
PLUCKED = {
    24: (50, 70), 25: (50, 70), 26: (50, 70), 105: (52, 70), 104: (52, 68), 0: (50, 80),
    46: (55, 78), 32: (34, 46), 11: (60, 78), 107: (55, 74),
}  # fmt: skip


def play(parts: list[pretty_midi.Instrument], length_s: float) -> Floats:
    song = pretty_midi.PrettyMIDI(resolution=960)
    song.instruments = parts
    with tempfile.TemporaryDirectory() as folder:
        midi, wav = Path(folder, "in.mid"), Path(folder, "out.wav")
        song.write(str(midi))
        options = [
            "-R0",
            "-C0",
            "-O",
            "float",
            "-r",
            "22050",
            "-o",
            "synth.dynamic-sample-loading=1",
        ]
        command = ["fluidsynth", "-niq", *options, "-F", str(wav), FONT, str(midi)]
        subprocess.run(command, check=True, capture_output=True)
        sound = samples(wav)
    count = round(length_s * RATE_HZ)
    return np.pad(sound, (0, max(count - len(sound), 0)))[:count]


def add_note(
    part: pretty_midi.Instrument, pitch: float, start_s: float, end_s: float, force: float
) -> None:
    velocity = int(np.clip(force, 20, 127))
    part.notes.append(pretty_midi.Note(velocity, int(pitch), max(start_s, 0), end_s))


def lead(rng: Generator, length_s: float, program: int) -> tuple[Floats, Floats]:
    """One instrument playing a melody: samples and note rows."""
    centre = int(rng.integers(*(SUSTAINED | PLUCKED)[program]))
    pulse_s = np.exp(rng.uniform(np.log(0.12), np.log(0.5)))
    ornaments = rng.choice([0, 0.25])
    notes = random_melody(rng, length_s, centre, pulse_s=pulse_s, ornaments=ornaments)
    part = pretty_midi.Instrument(program)
    detached = rng.choice([0, 0.1, 0.3])
    for row, following in zip(notes, [*notes[1:, 2], None], strict=True):
        row[1] -= (row[1] - row[0]) * detached * rng.random()
        if row[2] == following:
            row[1] -= min(0.04, (row[1] - row[0]) / 4)
        add_note(part, row[2], row[0], row[1], rng.normal(92, 9))
    notes[:, :2] += 0.01  # the samples speak a little late
    return play([part], length_s), notes


def backing(rng: Generator, length_s: float, style: str) -> Floats:
    """Chords without a tune: "guitar" (with runs, as between verses), "keys" or "combo"."""
    tonic, scale = int(rng.integers(40, 52)), SCALES[rng.choice([0, 1, 2, 4])]
    step_s = rng.uniform(0.12, 0.33)
    programs = {"guitar": [24, 24, 24, 25], "keys": [0, 0, 0, 1, 4, 6, 46, 19, 11]}
    chords = pretty_midi.Instrument(rng.choice(programs.get(style, [0, 0, 4, 16, 25, 26, 27, 30])))
    bass = pretty_midi.Instrument(rng.choice([32, 33, 35, 38, 43]))
    pad = pretty_midi.Instrument(rng.choice([48, 49, 50, 61, 89, 45, 19]))
    drums = pretty_midi.Instrument(0, is_drum=True)
    groove = [
        (key, rng.random(8) < share)
        for key, share in ((36, 0.3), (38, 0.25), (rng.choice([42, 51]), 0.8))
    ]
    for bar_s in np.arange(0, length_s, 8 * step_s):
        root = rng.integers(7)
        degrees = root + np.array([0, 4, 7, 9, 11, 14, 13 if rng.random() < 0.3 else 16])
        chord = [tonic + 12 * (degree // 7) + scale[degree % 7] for degree in degrees]
        figure = rng.choice(["strum", "arpeggio", "run"], p=[0.45, 0.3, 0.25])
        if figure == "run" and style != "combo":
            centre = tonic + 12 * rng.integers(1, 3)
            for start_s, end_s, pitch in random_melody(
                rng, 8 * step_s + 0.15, centre, pulse_s=step_s, scale=scale
            ):
                add_note(chords, pitch, bar_s + start_s, bar_s + end_s + 0.05, rng.normal(100, 10))
            add_note(chords, chord[0], bar_s, bar_s + 6 * step_s, 80)
        for tick in range(8):
            start_s = bar_s + tick * step_s + rng.normal(0, 0.006)
            ring_s = start_s + step_s * rng.uniform(1, 4)
            if figure == "arpeggio":
                add_note(chords, chord[rng.integers(7)], start_s, ring_s, rng.normal(85, 12))
            elif (figure == "strum" or style == "combo") and (tick == 0 or rng.random() < 0.5):
                spread_s, force = rng.uniform(0, 0.014), rng.normal(80, 15)
                for string, pitch in enumerate(chord[:6][:: 1 if tick % 2 else -1]):
                    add_note(chords, pitch, start_s + string * spread_s, ring_s, force)
            if tick % 2 == 0:
                add_note(
                    bass, chord[rng.choice([0, 0, 1])] - 12, start_s, start_s + 1.9 * step_s, 90
                )
            for key, hits in groove:
                if hits[tick]:
                    add_note(drums, key, start_s, start_s + 0.1, rng.normal(80, 12))
        for pitch in chord[2:6]:
            add_note(pad, pitch, bar_s, bar_s + 8 * step_s, 65)
    others = [part for part in (bass, pad, drums) if style == "combo" and rng.random() < 0.7]
    return play([chords, *others], length_s)


def drone(rng: Generator, length_s: float) -> Floats:
    """Four buzzing strings plucked in turn, as on a tanpura, or a held reed."""
    time_s = np.arange(round(length_s * RATE_HZ), dtype=np.float32) / RATE_HZ
    tonic_hz, cycle_s, held = rng.uniform(110, 240), rng.uniform(2.5, 5), rng.random() < 0.3
    sound = np.zeros_like(time_s)
    for string, ratio in enumerate((0.75, 1, 1.001, 0.5)):
        since_s = (time_s - string * cycle_s / 4) % cycle_s
        for partial in range(1, 20):
            bloom = np.exp(-((partial - 16 * np.exp(-since_s / 1.5)) ** 2) / 12)
            gain = 1 / partial if held else (1 / partial + 0.5 * bloom) * np.exp(-since_s / 2)
            sound += (
                gain
                * rng.lognormal(0, 0.5)
                * np.sin(2 * np.pi * tonic_hz * ratio * partial * time_s)
            )
    return sound
