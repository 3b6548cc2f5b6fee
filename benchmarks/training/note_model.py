"""Train the note model: python -m benchmarks.training.note_model [STEPS [resume]]"""

from __future__ import annotations

import sys

import numpy as np
import onnx
import torch
from numpy.random import Generator
from scipy.ndimage import binary_closing, binary_opening, uniform_filter1d
from torch import Tensor, nn

from benchmarks import data
from benchmarks.scoring import note_f, rows_of
from benchmarks.training.fitting import Dilated, fit
from benchmarks.training.note_data import ssvd
from melograph.hearing.notes.finding import decode_notes
from melograph.hearing.notes.note_features import BANDS, HEARING, mel_power, note_features
from melograph.hearing.pitch.solo_pitch import track_solo
from melograph.model.machine.networks import WEIGHTS
from melograph.model.sound import Sound
from melograph.model.units import HOP_S, Floats

SHARES = {"real": 0.27, "synthetic": 0.16, "instruments": 0.1, "model-labelled": 0.12}
SHARES |= {"scores": 0.35}
FRAMES, BATCH = 256, 16
Clip = dict[str, Floats]


class NoteNetwork(nn.Module):
    """Hears 0.7 s either side of a frame."""

    def __init__(self, width: int = 64) -> None:
        super().__init__()
        self.timbre = nn.Sequential(
            nn.Conv2d(2, 8, (3, 5), stride=(1, 2), padding=(1, 2), bias=False),
            nn.BatchNorm2d(8),
            nn.ReLU(),
            nn.Conv2d(8, 16, 3, stride=(1, 2), padding=1, bias=False),
            nn.BatchNorm2d(16),
            nn.ReLU(),
        )
        self.squeeze = nn.Linear(16 * BANDS // 4, width)
        self.line = nn.Conv1d(16, width, 5, padding=2)
        self.time = nn.Sequential(
            nn.BatchNorm1d(width),
            nn.ReLU(),
            *(Dilated(width, dilation, 0.05) for dilation in (1, 2, 4, 8, 16, 32, 3, 1)),
            nn.Conv1d(width, 2, 1),
        )

    def logits(self, spectrum: Tensor, line: Tensor) -> Tensor:
        padded = torch.cat([spectrum[:, :1], spectrum, spectrum[:, -1:]], 1)
        change = 3 * (padded[:, 2:] - padded[:, :-2])
        timbre = self.timbre(torch.stack([spectrum, change], 3).permute(0, 3, 1, 2))
        timbre = self.squeeze(timbre.permute(0, 2, 3, 1).flatten(2))
        return self.time(timbre.transpose(1, 2) + self.line(line.transpose(1, 2))).transpose(1, 2)

    def forward(self, spectrum: Tensor, line: Tensor) -> Tensor:
        return self.logits(spectrum, line).sigmoid()


def resume(network: NoteNetwork, spectrum: Tensor, line: Tensor) -> None:
    """Start from the shipped weights. The export folded each normalisation into its convolution,
    so here it is set to leave this batch as it finds it."""
    saved = onnx.load(WEIGHTS / "notes.onnx").graph.initializer
    arrays = {one.name: torch.tensor(onnx.numpy_helper.to_array(one)) for one in saved}
    *folded, squeeze = (arrays.pop(name) for name in list(arrays) if name.startswith("onnx::"))
    network.load_state_dict(arrays | {"squeeze.weight": squeeze.T}, strict=False)
    pairs = [network.timbre[:2], network.timbre[3:5], *(one.layers for one in network.time[2:-1])]
    hooks = []
    for pair, weight, bias in zip(pairs, folded[::2], folded[1::2], strict=True):
        pair[0].weight.data = weight

        def undo(norm: nn.Module, given: tuple[Tensor], bias: Tensor = bias) -> None:
            values = given[0].transpose(0, 1).flatten(1)
            norm.running_mean, norm.running_var = values.mean(1), values.var(1)
            norm.weight.data = (norm.running_var + norm.eps).sqrt()
            norm.bias.data = norm.running_mean + bias

        hooks.append(pair[1].register_forward_pre_hook(undo))
    with torch.no_grad():
        network.eval()(spectrum, line)
    network.train()
    for hook in hooks:
        hook.remove()


def load(kind: str) -> list[Clip]:
    clips = [dict(np.load(path)) for path in sorted((data.SCRATCH / "notes" / kind).glob("*.npz"))]
    for clip in clips:
        frame = np.arange(len(clip["power"]))
        target = np.zeros((len(frame), 2), dtype=np.float32)
        for first, stop in clip["notes"][:, :2] / HOP_S:
            target[:, 0] = np.maximum(target[:, 0], np.exp(-0.5 * ((frame - first) / 1.5) ** 2))
            target[round(first) : round(stop), 1] = 1
        clip["target"] = target
    return [clip for clip in clips if len(clip["power"]) > FRAMES * 1.3]


def example(rng: Generator, clip: Clip, backings: list[Clip]) -> tuple[Floats, Floats, Floats]:
    """A stretch of a clip at another speed, through another microphone, heard one of three ways."""
    speed = rng.uniform(0.8, 1.25) if rng.random() < 0.5 else 1
    first = rng.integers(len(clip["power"]) - int(FRAMES * speed))
    at = first + (np.arange(FRAMES) * speed).astype(int)
    midi, confidence, power = clip["midi"][at], clip["confidence"][at], clip["power"][at]
    if speed != 1:  # picking frames would put steps in a slide
        between = np.interp(
            first + np.arange(FRAMES) * speed, np.arange(len(clip["midi"])), clip["midi"]
        )
        midi = np.where(abs(between - midi) < 0.7, between, midi)
    hearing = HEARING[rng.choice(3, p=[0.62, 0.2, 0.18])]
    if hearing != "solo":  # other trackers draw smoother lines, with fewer gaps
        voiced = np.isfinite(midi)
        if voiced.any() and rng.random() < 0.6:
            line = np.interp(np.arange(FRAMES), np.flatnonzero(voiced), midi[voiced])
            voiced = binary_opening(binary_closing(voiced, np.ones(rng.integers(1, 7))), np.ones(3))
            line = uniform_filter1d(line, rng.choice([1, 3])) + rng.normal(
                0, rng.uniform(0, 0.04), FRAMES
            )
            midi = np.where(voiced, line, np.nan)
    if hearing == "accompanied":
        other = backings[rng.integers(len(backings))]["power"]
        start = rng.integers(len(other) - FRAMES)
        power = power + other[start : start + FRAMES] * 10 ** rng.uniform(-1.5, 0.3)
    colour = 10 ** np.interp(np.arange(BANDS), np.linspace(0, BANDS, 6), rng.normal(0, 0.4, 6))
    power = power * colour * 10 ** rng.uniform(-1.5, 0.3)
    features = note_features(midi, confidence, None if hearing == "contour" else power, hearing)
    return *features, clip["target"][at]


def main(steps: int, resuming: bool) -> None:
    rng = np.random.default_rng(0)
    torch.manual_seed(0)
    torch.set_num_threads(1)
    sets = {kind: clips for kind in SHARES if (clips := load(kind))}
    shares = np.array([SHARES[kind] for kind in sets])
    backings, network = load("backings"), NoteNetwork()
    held_out = []
    for path in ssvd("validation"):
        sound = Sound.of(data.samples(path))
        contour = track_solo(sound, 46, 4500)
        heard = (contour.midi, contour.salience, mel_power(sound, 0, sound.frame_count), "solo")
        held_out.append(
            (contour, note_features(*heard), data.table(data.beside(path, "notes.csv")))
        )

    def draw(count: int) -> list[Tensor]:
        chosen = [sets[kind] for kind in rng.choice(list(sets), count, p=shares / shares.sum())]
        batch = [example(rng, clips[rng.integers(len(clips))], backings) for clips in chosen]
        return [torch.from_numpy(np.stack(part)) for part in zip(*batch, strict=True)]

    def loss() -> Tensor:
        spectrum, line, target = draw(BATCH)
        errors = nn.functional.binary_cross_entropy_with_logits(
            network.logits(spectrum, line), target, reduction="none"
        )
        return (errors * torch.tensor([3.0, 1.0])).mean()

    def report(model: nn.Module) -> str:
        scores = []
        for contour, features, truth in held_out:
            heard = model(*(torch.from_numpy(part)[None] for part in features))[0].numpy()
            scores.append(note_f(truth, rows_of(decode_notes(contour, *heard.T))))
        return f"validation F {np.mean(scores, axis=0).round(3)}"

    inputs = {"spectrum": torch.zeros(1, 100, BANDS), "line": torch.zeros(1, 100, 16)}
    if resuming:
        resume(network, *draw(8 * BATCH)[:2])
    fit("notes", network, loss, report, inputs, steps=steps, rate=1.5e-3 if resuming else 3e-3)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 8000, "resume" in sys.argv)
