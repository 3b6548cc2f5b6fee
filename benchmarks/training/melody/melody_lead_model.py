"""Train the lead model.

python -m benchmarks.training.melody.melody_lead_model [STEPS [RATE [WEIGHTS.pt]]]

It goes on from saved weights, or else from the shipped ones.
"""

from __future__ import annotations

import sys
from collections import deque

import numpy as np
import torch
from torch import Tensor, nn

from benchmarks.training.fitting import fit, load_exported
from benchmarks.training.melody.melody_lead_network import LeadNetwork
from benchmarks.training.melody.melody_lead_remix import OUTPUTS, Remixer, load_stems
from melograph.hearing.pitch.melody_features import BINS, PITCH_MIDI, PITCHES
from melograph.model.machine.networks import WEIGHTS
from melograph.model.units import Floats

BATCH, FRESH = 5, 3  # mixing takes time, so some mixes are heard again
WEIGHT_OF_OUTPUT = torch.tensor([1.0, 1.0, 0.5, 0.6, 0.4, 2.0])


def main(steps: int = 9000, rate: float = 3e-3, saved: str | None = None) -> None:
    rng = np.random.default_rng(steps)
    torch.manual_seed(0)
    torch.set_num_threads(1)
    remixer = Remixer(rng, load_stems())
    network = LeadNetwork(len(OUTPUTS))
    if saved:
        network.load_state_dict(torch.load(saved))
    else:
        load_exported(network, WEIGHTS / "lead.onnx")
    network.to(memory_format=torch.channels_last)
    watched = [remixer.example() for _ in range(120)]
    recent = deque((remixer.example() for _ in range(BATCH)), maxlen=900)
    pitch_midi = torch.from_numpy(PITCH_MIDI).float()
    quick = torch.cpu._is_avx512_bf16_supported()

    def again() -> tuple[Floats, Floats, Floats]:
        spectra, midi, said = recent[rng.integers(len(recent))]
        shift = int(rng.integers(-4, 5))  # in eighth tones
        moved = spectra[..., (np.arange(BINS) - shift).clip(0, BINS - 1)]
        return moved, np.where(midi > 0, midi + shift / 4, midi), said

    def loss() -> Tensor:
        batch = [again() for _ in range(BATCH - FRESH)] + [remixer.example() for _ in range(FRESH)]
        recent.extend(batch[-FRESH:])
        spectra, midi, said = (torch.from_numpy(np.stack(one)) for one in zip(*batch, strict=True))
        with torch.autocast("cpu", torch.bfloat16, enabled=quick):
            pitch, heard = network.logits(spectra)
        voiced = (midi > pitch_midi[0]) & (midi < pitch_midi[-1])
        target = (-0.5 * ((pitch_midi - midi[voiced][:, None]) / 0.28) ** 2).softmax(1)
        wrong = nn.functional.cross_entropy(pitch[voiced], target, reduction="sum")
        errors = nn.functional.binary_cross_entropy_with_logits(
            heard, said.nan_to_num(), reduction="none"
        )
        return wrong / (0.7 * midi.numel()) + (errors * said.isfinite() @ WEIGHT_OF_OUTPUT).mean()

    def report(model: nn.Module) -> str:
        spectra, midi, said = map(np.stack, zip(*watched, strict=True))
        heard = np.concatenate([model(torch.from_numpy(one)) for one in np.split(spectra, 20)])
        right = abs(PITCH_MIDI[heard[..., :PITCHES].argmax(axis=2)] - midi)[midi > 0] < 0.6
        wrong = np.nanmean(abs((heard[..., PITCHES:] > 0.5) - said.round()), axis=(0, 1))
        return f"on training mixes, pitch {right.mean():.3f} right, outputs {wrong.round(3)} wrong"

    inputs = {"spectra": torch.zeros(1, 100, 2, BINS)}
    fit("lead", network, loss, report, inputs, steps=steps, rate=rate)


if __name__ == "__main__":
    main(*(kind(word) for kind, word in zip((int, float, str), sys.argv[1:], strict=False)))
