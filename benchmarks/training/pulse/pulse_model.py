"""Train the pulse model: python -m benchmarks.training.pulse.pulse_model [STEPS]"""

from __future__ import annotations

import sys

import numpy as np
import torch
from torch import Tensor, nn

from benchmarks.training.fitting import fit
from benchmarks.training.pulse.pulse_data import FOLDER, UNKNOWN
from melograph.model.units import Floats, Ints
from melograph.writing.pulse.judge import FEATURES, FREE, PLACES, SLOTS

PULSES = 1400  # in a batch
HEADS = [FREE + 1, len(PLACES), SLOTS]


class PulseNetwork(nn.Module):
    def __init__(self, width: int = 96) -> None:
        super().__init__()
        self.first = nn.Sequential(
            nn.Dropout(0.03), nn.Linear(FEATURES, 128), nn.ReLU(), nn.Linear(128, width)
        )
        self.near = nn.ModuleList(
            nn.Conv1d(width, width, 3, padding=reach, dilation=reach) for reach in (1, 2, 3, 4)
        )
        self.norms = nn.ModuleList(nn.LayerNorm(width) for _ in range(5))
        self.dropout = nn.Dropout(0.12)
        self.overall = nn.Linear(width, width)
        self.far = nn.LSTM(width, 64, batch_first=True, bidirectional=True)
        self.last = nn.Sequential(
            nn.Linear(128 + width, 128), nn.ReLU(), nn.Linear(128, sum(HEADS))
        )

    def forward(self, pulses: Tensor) -> Tensor:
        rows = self.first(pulses)
        for number, (layer, norm) in enumerate(zip(self.near, self.norms, strict=False)):
            change = layer(norm(rows).transpose(1, 2)).transpose(1, 2).relu()
            rows = rows + self.dropout(change)
            if number == 1:  # what holds for the whole stretch, such as how exact the timing is
                rows = rows + self.overall(change.mean(1, keepdim=True))
        rows = self.dropout(self.norms[-1](rows))
        grid, place, slots = self.last(torch.cat([rows, self.far(rows)[0]], 2)).split(HEADS, 2)
        return torch.cat([grid.log_softmax(2), place.log_softmax(2), slots], 2)


class Examples:
    def __init__(self, rounds: slice) -> None:
        parts = [np.load(path) for path in sorted(FOLDER.glob("*.npz"))[rounds]]
        self.features: Floats = np.concatenate([part["features"] for part in parts])
        self.truth: Ints = np.concatenate([part["truth"] for part in parts])
        lengths = np.concatenate([part["lengths"] for part in parts])
        order = np.argsort(lengths + np.random.default_rng(0).random(len(lengths)))
        self.starts, self.lengths = (np.cumsum(lengths) - lengths)[order], lengths[order]

    def batch(self, rng: np.random.Generator) -> tuple[Tensor, Tensor]:
        """Grids of about one length, cut to the shortest."""
        length = self.lengths[rng.integers(len(self.lengths))]
        low, high = np.searchsorted(self.lengths, [length, 1.12 * length + 1])
        chosen = rng.integers(low, high, min(PULSES // length, 80))
        rows = self.starts[chosen, None] + np.arange(length)
        return torch.tensor(self.features[rows]).float(), torch.tensor(self.truth[rows]).long()


def errors(network: nn.Module, features: Tensor, truth: Tensor) -> Tensor:
    grid, place, slots = network(features).flatten(0, 1).split(HEADS, 1)
    truth = truth.flatten(0, 1)
    known = truth[:, 2] != UNKNOWN
    written = nn.functional.binary_cross_entropy_with_logits(
        slots[known], truth[known, 2:].float(), reduction="sum"
    )
    named = [
        nn.functional.nll_loss(head, truth[:, column], ignore_index=UNKNOWN, reduction="sum")
        for column, head in enumerate((grid, place))
    ]
    return torch.stack([*named, written]) / ((truth[:, :3] != UNKNOWN).sum(0) + 50)


def main(steps: int) -> None:
    rng = np.random.default_rng(0)
    torch.manual_seed(0)
    torch.set_num_threads(1)
    training, held_out, network = Examples(slice(1, None)), Examples(slice(1)), PulseNetwork()

    def loss() -> Tensor:
        return errors(network, *training.batch(rng)) @ torch.tensor([1, 1, 0.6])

    def report(model: nn.Module) -> str:
        again = np.random.default_rng(0)
        losses = [errors(model, *held_out.batch(again)) for _ in range(40)]
        return f"grid, place and slots {torch.stack(losses).mean(0).numpy().round(3)}"

    inputs = {"pulses": torch.zeros(1, 30, FEATURES)}
    fit("pulse", network, loss, report, inputs, steps=steps, rate=3e-3)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10000)
