"""Train the network that proposes tempi: python -m benchmarks.training.pulse.tempo_model [STEPS]"""

from __future__ import annotations

import sys

import numpy as np
import torch
from torch import Tensor, nn

from benchmarks.training.pulse.pulse_data import FOLDER, WITH_PROFILES
from benchmarks.training.pulse.pulse_model import export, train
from melograph.writing.pulse.tempo import KINDS, LAGS_S, PER_OCTAVE, QUARTERS, QUARTERS_S

# The lags that are read for each tempo, in its quarters: values and bars, and some between them.
READ_Q = np.array([
    1 / 8, 1 / 6, 1 / 5, 1 / 4, 0.29, 1 / 3, 3 / 8, 0.43, 1 / 2, 0.58, 2 / 3, 3 / 4, 0.87,
    1, 1.13, 1.25, 4 / 3, 1.5, 1.75, 2, 2.25, 2.5, 3, 3.5, 4, 4.5, 5, 6, 8,
])  # fmt: skip
TARGET_SPREAD = 0.025  # of the true tempo, as a share
IN_A_BATCH = 96


class TempoNetwork(nn.Module):
    """One small network judges every tempo, from the lags at fixed ratios to it."""

    def __init__(self, width: int = 48) -> None:
        super().__init__()
        quarters = np.arange(len(LAGS_S))[QUARTERS, None]
        lags = np.rint(quarters + PER_OCTAVE * np.log2(READ_Q)).clip(0, len(LAGS_S) - 1)
        self.register_buffer("lags", torch.tensor(lags).long().flatten())
        self.pace = nn.Parameter(torch.zeros(1, 8, width))
        marks = np.linspace(0, 7, len(QUARTERS_S))[:, None] - np.arange(8)
        self.register_buffer("marks", torch.tensor(np.maximum(1 - abs(marks), 0)).float())
        self.first = nn.Linear(2 * KINDS * len(READ_Q), width)
        self.overall, self.second = nn.Linear(width, width), nn.Linear(width, width)
        self.last = nn.Linear(width, 1)

    def forward(self, profiles: Tensor) -> Tensor:
        """By block and tempo, its log probability."""
        with torch.autocast("cpu", torch.bfloat16, enabled=self.training):
            read = profiles.transpose(1, 2).contiguous().index_select(1, self.lags)
            read = read.reshape(-1, len(QUARTERS_S), self.first.in_features)
            rows = (self.first(read) + self.marks @ self.pace).relu()
            rows = rows + (self.second(rows) + self.overall(rows.amax(1, keepdim=True))).relu()
        return self.last(rows.float())[..., 0].log_softmax(1)


def _examples(rounds: slice) -> tuple[Tensor, Tensor]:
    """In free rhythm, every tempo is as good as any other."""
    parts = [np.load(path) for path in sorted(FOLDER.glob("*.npz"))[rounds]]
    profiles, true_s = (
        np.concatenate([part[name] for part in parts]) for name in ("profiles", "quarter_s")
    )
    apart = np.nan_to_num(np.log(true_s.clip(*QUARTERS_S[[0, -1]])[:, None] / QUARTERS_S))
    target = torch.tensor(-0.5 * (apart / TARGET_SPREAD) ** 2).float().softmax(1)
    return torch.from_numpy(profiles), target


def main(steps: int) -> None:
    torch.manual_seed(0)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    network = TempoNetwork()
    (profiles, target), held_out = _examples(slice(1, WITH_PROFILES)), _examples(slice(1))

    def loss() -> Tensor:
        rows = torch.randint(len(target), (IN_A_BATCH,))
        return -(network(profiles[rows].bfloat16()) * target[rows]).sum(1).mean()

    def report() -> str:
        found = torch.cat([network(part.float()) for part in held_out[0][:3000].split(200)])
        true = held_out[1][:3000]
        near = (found.argmax(1) - true.argmax(1)).abs()[true.amax(1) > 0.1] <= 2
        return f"held out {-(found * true).sum(1).mean():.3f}, right {near.float().mean():.3f}"

    train("tempo", network, loss, report, steps, 4e-3)
    export("tempo", network, profiles[:3].float(), 0)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 2700)
