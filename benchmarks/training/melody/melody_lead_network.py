"""The network that follows an instrument's tune."""

from __future__ import annotations

import numpy as np
import torch
from torch import Tensor, nn

from melograph.hearing.pitch.melody_features import BELOW, BINS, PITCHES

PARTIALS = (0.5, 1, 1.5, 2, 3, 4, 5, 6, 7, 8)
# Three eighth tones of the long window and one of the short, at each partial.
TAPS = [
    (window, BELOW + round(48 * np.log2(partial)) + near)
    for partial in PARTIALS
    for window, near in ((0, -1), (0, 0), (0, 1), (1, 0))
]
SUMMARY = 64


def stacked_partials(spectra: Tensor, channels_last: bool) -> Tensor:
    """(batch, frames, window, `BINS`) as (batch, `TAPS`, frames, `PITCHES`)."""
    padded = nn.functional.pad(spectra, (2, 72)) - 0.4
    if channels_last:  # torch is quicker so, and ONNX Runtime with slices
        first = torch.tensor([window * padded.shape[3] + start + 2 for window, start in TAPS])
        index = (first + 2 * torch.arange(PITCHES)[:, None]).ravel()
        rows = padded.flatten(0, 1).flatten(1)
        stacked = rows.gather(1, index.expand(len(rows), -1))
        return stacked.reshape(len(spectra), -1, PITCHES, len(TAPS)).permute(0, 3, 1, 2)
    padded = padded.transpose(1, 2)
    even_and_odd = padded[..., 0::2], padded[..., 1::2]
    return torch.cat(
        [
            even_and_odd[start % 2][:, window : window + 1, :, (start + 2) // 2 :][..., :PITCHES]
            for window, start in TAPS
        ],
        1,
    )


class Residual(nn.Module):
    def __init__(self, channels: int, *reach: int) -> None:
        """`reach` is the dilation in time, and in pitch if there is that axis."""
        super().__init__()
        kind = nn.Conv1d if len(reach) == 1 else nn.Conv2d
        self.layer = kind(channels, channels, 3, padding=reach, dilation=reach)

    def forward(self, cells: Tensor) -> Tensor:
        return cells + self.layer(cells).relu()


class Intervals(nn.Module):
    """Tells each pitch what sounds at every interval from it, so that it can know whether it is
    the top of a chord or the double of another line."""

    def __init__(self, width: int, channels: int = 8) -> None:
        super().__init__()
        self.narrow, self.widen = nn.Conv2d(width, channels, 1), nn.Conv2d(channels, width, 1)
        apart = torch.arange(PITCHES)[:, None] - torch.arange(PITCHES)
        self.register_buffer("apart", apart + PITCHES - 1, persistent=False)
        steps = torch.arange(1 - PITCHES, PITCHES)
        start = [steps > 2, steps < -2, (steps > 2) & (steps < 23), steps > 25]
        start += [abs(steps - octave) < 1.5 for octave in (24, -24, 38, -38)]
        weights = torch.stack(start).float()
        self.weights = nn.Parameter(weights / weights.sum(1, keepdim=True).sqrt())
        nn.init.normal_(self.narrow.weight, std=0.05)
        nn.init.zeros_(self.widen.weight)
        nn.init.zeros_(self.widen.bias)

    def forward(self, cells: Tensor) -> Tensor:
        strong = self.narrow(cells).relu()
        if not self.training:
            return cells + self.widen((strong @ self.weights[:, self.apart]).tanh())
        # The same, in the order of memory that is quicker to train.
        others = strong.transpose(0, 1).flatten(1, 2) @ self.weights[:, self.apart]
        others = others.tanh().unflatten(1, (len(cells), -1)).transpose(0, 1)
        return cells + self.widen(others.contiguous(memory_format=torch.channels_last))


class LeadNetwork(nn.Module):
    """The same filters at every pitch, with `Intervals` among them and a summary of the frame."""

    def __init__(self, outputs: int, width: int = 16) -> None:
        super().__init__()
        self.stack = nn.Sequential(
            nn.Conv2d(len(TAPS), 32, 1), nn.ReLU(), nn.Conv2d(32, width, 1), nn.ReLU()
        )
        self.register = nn.Parameter(torch.zeros(1, width, 1, PITCHES))
        self.near = nn.Sequential(*(Residual(width, reach, 1) for reach in (1, 2)))
        self.gather = nn.Conv1d(2 * width + BINS // 8, SUMMARY, 1)
        self.context = nn.Sequential(*(Residual(SUMMARY, reach) for reach in (1, 3, 9, 27)))
        self.spread = nn.Conv1d(SUMMARY, width, 1)
        self.across = nn.ModuleList(Intervals(width) for _ in range(2))
        self.far = nn.ModuleList(Residual(width, *reach) for reach in ((4, 2), (9, 3), (1, 1)))
        self.pitch = nn.Conv2d(width, 1, 1)
        self.chosen = nn.Conv1d(width + 1, SUMMARY, 1)
        self.presence = nn.Sequential(
            *(Residual(SUMMARY, reach) for reach in (1, 4, 16, 2)), nn.Conv1d(SUMMARY, outputs, 1)
        )

    def logits(self, spectra: Tensor) -> tuple[Tensor, Tensor]:
        cells = self.stack(stacked_partials(spectra, self.training))
        cells = self.near(cells + self.register.to(cells.dtype))
        timbre = nn.functional.avg_pool1d(spectra[:, :, 1], 8).transpose(1, 2)
        strongest = nn.functional.max_pool2d(cells, (1, PITCHES))[..., 0]
        context = self.context(self.gather(torch.cat([strongest, cells.mean(3), timbre], 1)))
        cells = self.far[0](self.across[0](cells) + self.spread(context)[..., None])
        cells = self.far[2](self.across[1](self.far[1](cells)))
        pitch = self.pitch(cells)[:, 0].float()
        attention = pitch.softmax(2)
        chosen = (attention[:, :, None] @ cells.permute(0, 2, 3, 1))[:, :, 0]
        chosen = torch.cat([chosen, (attention**2).sum(2, keepdim=True) * 4], 2)
        heard = self.presence(context + self.chosen(chosen.transpose(1, 2)))
        return pitch, heard.transpose(1, 2).float()

    def forward(self, spectra: Tensor) -> Tensor:
        pitch, heard = self.logits(spectra)
        return torch.cat([pitch.softmax(2), heard.sigmoid()], 2)
