"""Train the melody model on fresh remixes.

python -m benchmarks.training.melody.melody_model [STEPS]
"""

from __future__ import annotations

import sys

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn

from benchmarks import data
from benchmarks.scoring import overall_accuracy
from benchmarks.training.fitting import Dilated, fit
from benchmarks.training.melody import effects
from benchmarks.training.melody.melody_data import KINDS, Stem
from melograph.hearing.pitch.melody_features import (
    BELOW,
    BINS,
    PITCH_MIDI,
    PITCHES,
    STEP,
    melody_features,
)
from melograph.model.sound import Sound
from melograph.model.units import HOP, HOP_S, Floats, midi_to_hz

FRAMES, BATCH = 128, 6
PARTIALS = (0.5, 1, 1.5, 2, 3, 4, 5, 6, 7, 8)
TUNES = {"karaoke": 0.42, "voices": 0.17, "synthetic_voices": 0.12, "leads": 0.22, "none": 0.07}


def _layer(
    inputs: int, outputs: int, kernel: tuple[int, int], dilation: tuple[int, int] = (1, 1)
) -> nn.Module:
    padding = (kernel[0] // 2 * dilation[0], kernel[1] // 2 * dilation[1])
    convolution = nn.Conv2d(inputs, outputs, kernel, padding=padding, dilation=dilation, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU())


class MelodyNetwork(nn.Module):
    """The same filters at every pitch, over stacked partials, with a summary of the whole frame.

    Gives each frame a distribution over pitch, and the probabilities that a melody sounds,
    that it is a voice, and that there is an accompaniment.
    """

    def __init__(self, width: int = 16, summary: int = 64) -> None:
        super().__init__()
        shifts = [BELOW + round(48 * np.log2(partial)) for partial in PARTIALS]
        # Three eighth tones of the long window and one of the short, at each partial.
        taps = [
            (window, shift + near)
            for shift in shifts
            for window, near in ((0, -1), (0, 0), (0, 1), (1, 0))
        ]
        window, start = np.array(taps).T
        bins = start + 2 * np.arange(PITCHES)[:, None]
        index = np.where((bins >= 0) & (bins < BINS), window * BINS + bins, 2 * BINS)
        self.register_buffer("index", torch.from_numpy(index.ravel()), persistent=False)
        self.stack = nn.Sequential(nn.Linear(len(taps), 32), nn.ReLU(), nn.Linear(32, width))
        self.settle = nn.Sequential(nn.BatchNorm2d(width), nn.ReLU())
        self.register = nn.Parameter(torch.zeros(1, width, 1, PITCHES))
        self.near = nn.ModuleList([_layer(width, width, (3, 3), (reach, 1)) for reach in (1, 2)])
        self.gather = nn.Conv1d(2 * width + BINS // 8, summary, 1)
        self.context = nn.Sequential(*(Dilated(summary, reach, 0.05) for reach in (1, 3, 9, 27)))
        self.spread = nn.Conv1d(summary, width, 1)
        self.far = nn.ModuleList(
            [_layer(width, width, (3, 3), reach) for reach in ((4, 2), (9, 3), (1, 1))]
        )
        self.pitch = nn.Conv2d(width, 1, 1)
        self.chosen = nn.Conv1d(width + 1, summary, 1)
        self.presence = nn.Sequential(
            *(Dilated(summary, reach, 0.05) for reach in (1, 4, 16, 2)), nn.Conv1d(summary, 3, 1)
        )

    def logits(self, spectra: Tensor) -> tuple[Tensor, Tensor]:
        flat = nn.functional.pad(spectra.flatten(2), (0, 1))
        stacked = flat.flatten(0, 1).gather(1, self.index.expand(flat.shape[0] * flat.shape[1], -1))
        stacked = stacked.reshape(flat.shape[0], -1, PITCHES, 4 * len(PARTIALS))
        cells = self.settle(self.stack(stacked - 0.4).permute(0, 3, 1, 2)) + self.register
        for layer in self.near:
            cells = cells + layer(cells)
        timbre = nn.functional.avg_pool1d(spectra[:, :, 1], 8).transpose(1, 2)
        strongest = nn.functional.max_pool2d(cells, (1, PITCHES))[..., 0]
        context = self.context(self.gather(torch.cat([strongest, cells.mean(3), timbre], 1)))
        cells = cells + self.spread(context)[..., None]
        for layer in self.far:
            cells = cells + layer(cells)
        pitch = self.pitch(cells)[:, 0]
        attention = pitch.softmax(2)
        chosen = (attention[:, :, None] @ cells.permute(0, 2, 3, 1))[:, :, 0]
        chosen = torch.cat([chosen, (attention**2).sum(2, keepdim=True) * 4], 2)
        return pitch, self.presence(context + self.chosen(chosen.transpose(1, 2))).transpose(1, 2)

    def forward(self, spectra: Tensor) -> Tensor:
        pitch, presence = self.logits(spectra)
        return torch.cat([pitch.softmax(2), presence.sigmoid()], 2)


def stretch_of(
    rng: Generator, stems: list[Stem], low: float, high: float, vibrato: float = 0
) -> Stem:
    """FRAMES of a random stem, transposed by low to high semitones."""
    samples, midi = stems[rng.integers(len(stems))]
    shift = rng.uniform(low, high)
    count = int(FRAMES * STEP * 2 ** (shift / 12)) + 12
    first = rng.integers(max(len(samples) // HOP - count, 1))
    source = np.resize(samples[first * HOP : (first + count) * HOP], count * HOP)
    cycles = rng.uniform(4.5, 7.5) * 2 ** (-shift / 12) * np.arange(count) * HOP_S
    bend = shift + vibrato * np.sin(2 * np.pi * cycles)
    source, time_s = effects.varispeed(source, bend)
    source = np.resize(source, FRAMES * STEP * HOP)
    if not len(midi):
        return source, np.zeros(FRAMES)
    midi = np.resize(midi[first : first + count], count)
    wanted_s = np.arange(FRAMES) * STEP * HOP_S
    at = np.rint(np.interp(wanted_s, time_s, np.arange(count))).astype(int)
    return source, np.where(midi[at] == 0, 0, midi[at] + np.interp(wanted_s, time_s, bend))


def remix(rng: Generator, stems: dict[str, list[Stem]]) -> tuple[Floats, Floats, Floats]:
    """Features, the melody's pitch, and the three presences (NaN where unknown)."""
    kind = rng.choice(list(TUNES), p=list(TUNES.values()))
    sung = kind not in ("leads", "none")
    mix, midi = np.zeros(FRAMES * STEP * HOP, dtype=np.float32), np.zeros(FRAMES)
    if kind != "none":
        real_voice = kind in ("karaoke", "voices")
        vibrato = rng.uniform(0.3, 1.6) if real_voice and rng.random() < 0.2 else 0
        high = 11 if real_voice and rng.random() < 0.25 else 4
        mix, midi = stretch_of(rng, stems[kind], -3, high, vibrato)
        if rng.random() < 0.5:
            mix = effects.room(rng, effects.microphone(rng, mix), rng.uniform(-20, -2))
    accompanied = kind == "none" or rng.random() < 0.86
    if accompanied:
        other = stretch_of(
            rng, stems[rng.choice(["karaoke_backings", "backings"], p=[0.62, 0.38])], -3, 3
        )[0]
        if sung and rng.random() < 0.12:  # an instrument plays along, and the voice still leads
            other = other + stretch_of(rng, stems["leads"], -3, 3)[0] * rng.uniform(0.2, 0.8)
        other = effects.microphone(rng, other)
        if rng.random() < 0.3:
            other = effects.room(rng, other, rng.uniform(-15, 0))
        mix = mix + other * 10 ** (
            rng.uniform(-16 if rng.random() < 0.35 else -6, 5 if sung else 1) / 20
        )
    if rng.random() < (0.3 if accompanied else 0.8):
        hiss = effects.noise(rng, len(mix))
        only_hiss = kind == "none" and rng.random() < 0.4
        mix = hiss if only_hiss else mix + hiss * 10 ** (rng.uniform(-45, -12) / 20)
        accompanied = accompanied and not only_hiss
    if rng.random() < 0.4:
        mix = effects.microphone(rng, mix)
    present = np.where(np.isnan(midi), np.nan, midi > 0)
    presence = np.c_[present, present * sung, np.full(FRAMES, accompanied)]
    mix = (mix * 0.1 * 10 ** rng.uniform(-0.7, 0.2)).astype(np.float32)
    sound = Sound(len(mix), lambda start, stop: mix[start:stop])
    return (
        melody_features(sound, 0, FRAMES * STEP),
        midi.astype(np.float32),
        presence.astype(np.float32),
    )


def main(steps: int) -> None:
    rng = np.random.default_rng(0)
    torch.manual_seed(0)
    torch.set_num_threads(1)
    stems = {
        kind: [
            (stem["samples"], stem["midi"])
            for stem in map(np.load, sorted((data.SCRATCH / "melody" / kind).glob("*.npz")))
        ]
        for kind in KINDS
    }
    network = MelodyNetwork().to(memory_format=torch.channels_last)
    held_out = []
    for path in data.mir1k("validation"):
        sound = Sound.of(data.samples(path) + data.samples(data.beside(path, "backing.ogg")))
        held_out.append(
            (melody_features(sound, 0, sound.frame_count), data.table(data.beside(path, "f0.csv")))
        )
    pitch_midi = torch.from_numpy(PITCH_MIDI).float()

    def loss() -> Tensor:
        batch = zip(*(remix(rng, stems) for _ in range(BATCH)), strict=True)
        spectra, midi, presence = (torch.from_numpy(np.stack(part)) for part in batch)
        pitch, heard = network.logits(spectra)
        voiced, known = (midi > pitch_midi[0]) & (midi < pitch_midi[-1]), presence.isfinite()
        target = (-0.5 * ((pitch_midi - midi[voiced][:, None]) / 0.28) ** 2).softmax(1)
        pitch_error = nn.functional.cross_entropy(pitch[voiced], target, reduction="sum") / (
            0.6 * midi.numel()
        )
        errors = nn.functional.binary_cross_entropy_with_logits(
            heard, presence.nan_to_num(), reduction="none"
        )
        return pitch_error + (errors * known * torch.tensor([0.7, 1.0, 0.3])).sum(2).mean()

    def report(model: nn.Module) -> str:
        scores = []
        for spectra, truth in held_out:
            heard = model(torch.from_numpy(spectra)[None])[0].numpy()
            f0_hz = midi_to_hz(PITCH_MIDI[heard[:, :PITCHES].argmax(axis=1)]) * (
                heard[:, PITCHES + 1] > 0.5
            )
            scores.append(overall_accuracy(truth, np.arange(len(f0_hz)) * STEP * HOP_S, f0_hz))
        return f"validation accuracy {np.mean(scores):.3f}"

    inputs = {"spectra": torch.zeros(1, 100, 2, BINS)}
    fit("melody", network, loss, report, inputs, steps=steps, rate=4e-3)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10000)
