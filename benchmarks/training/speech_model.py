"""Train the speech model, after speech_data: python -m benchmarks.training.speech_model"""

from __future__ import annotations

import numpy as np
import torch
from torch import Tensor, nn

from benchmarks.training.fitting import Dilated, fit
from benchmarks.training.speech_data import FEATURES, MUSIC, SPEECH
from melograph.hearing.background.speech_features import BANDS, COLUMNS

CHANNELS, BATCH, STEPS = 48, 20, 2000
CHECKED = 100  # scenes, of the same speakers, that only show how the training goes


class SpeechNetwork(nn.Module):
    """For every second frame, the log probabilities of a pause, of speech and of music."""

    def __init__(self) -> None:
        super().__init__()
        self.layers = nn.Sequential(
            nn.Conv1d(COLUMNS, CHANNELS, 3, stride=2, padding=1, bias=False),
            nn.BatchNorm1d(CHANNELS),
            nn.ReLU(),
            *(Dilated(CHANNELS, dilation, 0.1) for dilation in (1, 2, 4, 8, 16, 3)),
            nn.Conv1d(CHANNELS, 3, 1),
        )

    def forward(self, features: Tensor) -> Tensor:
        return self.layers(features.transpose(1, 2)).transpose(1, 2).log_softmax(2)


def main() -> None:
    torch.manual_seed(0)
    with np.load(FEATURES) as saved:
        features, labels = torch.tensor(saved["features"]), torch.tensor(saved["labels"][:, ::2])
    network = SpeechNetwork()

    def loss() -> Tensor:
        chosen = torch.randint(CHECKED, len(labels), (BATCH,))
        heard = features[chosen].float()
        heard[:, :, :BANDS] *= 1.3 * torch.rand(BATCH, 1, 1)  # timbre is not to be relied on
        said = network(heard).flatten(0, 1)
        return nn.functional.nll_loss(said, labels[chosen].flatten().long())

    def report(model: nn.Module) -> str:
        spoken = model(features[:CHECKED].float()).argmax(2) == SPEECH
        found, false = (spoken[labels[:CHECKED] == kind].float().mean() for kind in (SPEECH, MUSIC))
        return f"speech found {found:.3f}, music taken for it {false:.3f}"

    fit("speech", network, loss, report, {"features": features[:1].float()}, steps=STEPS, rate=6e-3)


if __name__ == "__main__":
    main()
