"""The network that hears a tune among other sounds: its pitch, its notes, and who sounds."""

from __future__ import annotations

import numpy as np
import torch
from torch import Tensor, nn

from benchmarks.training.melody.melody_lead_network import (
    SUMMARY,
    TAPS,
    Intervals,
    Residual,
    stacked_partials,
)
from melograph.hearing.pitch.melody_features import BELOW, BINS, LOWEST_MIDI, PITCH_MIDI, PITCHES
from melograph.model.units import midi_to_hz

WIDTH, NOTE_WIDTH, BANDS = 16, 96, 28
LAGS = (1, 2, 4, 8)  # frames over which the movement of the pitch is measured
SAID = 5  # melody, voice, accompanied, group, clear; then two onsets and two soundings, 10 ms apart


def _shifted(frames: Tensor, lag: int) -> Tensor:
    """(batch, frames, channels), `lag` frames later."""
    return nn.functional.pad(frames, (0, 0, lag, -lag))


class AlongTheLine(nn.Module):
    """What the tune's own partials do, apart from what lies between them, and how its pitch moves.

    A syllable changes the partials alone; a drum changes what lies between them too.
    """

    SIZE = 4 * BANDS + 4 * len(LAGS) + 2

    def __init__(self) -> None:
        super().__init__()
        bin_hz = midi_to_hz(LOWEST_MIDI + (np.arange(BINS) - BELOW) / 4)
        pitch_hz = midi_to_hz(PITCH_MIDI)[:, None]
        away_hz = bin_hz - np.maximum(np.rint(bin_hz / pitch_hz), 1) * pitch_hz
        comb = np.exp(-0.5 * (away_hz / (9 + 0.011 * bin_hz)) ** 2)
        edges_hz = 500 * np.expm1(np.linspace(*np.log1p(np.array([50, 7800]) / 500), BANDS + 2))
        bands = [np.interp(bin_hz, edges_hz[band : band + 3], [0, 1, 0]) for band in range(BANDS)]
        bands = np.transpose(bands) / np.sum(bands, axis=1)
        for name, values in (("comb", comb), ("bands", bands), ("midi", PITCH_MIDI[:, None])):
            self.register_buffer(name, torch.tensor(values).float(), persistent=False)

    def forward(self, spectra: Tensor, chances: Tensor) -> Tensor:
        power = ((spectra * 2.5).exp() - 1).square()
        long, short = power[:, :, 0], power[:, :, 1]
        sharp = chances.square()
        sureness = sharp.sum(2, keepdim=True)
        on = (sharp / sureness) @ self.comb
        heard = torch.stack([short, short * on, long * on, long * (1 - on).square()], 2)
        levels = (heard @ self.bands + 3e-4).log().flatten(2) * 0.2
        midi = (sharp / sureness) @ self.midi
        moves = []
        for lag in LAGS:
            both = (sureness * _shifted(sureness, lag)).sqrt() * 2.5
            rise = midi - _shifted(midi, lag)
            moves += [
                both * (rise * 1.5).tanh(),
                both * (rise * 0.3).tanh(),
                both * rise.abs().tanh(),
            ]
            moves.append((chances * _shifted(chances, lag)).sum(2, keepdim=True) * 2.5)
        return torch.cat([levels, *moves, sureness * 2.5, (midi - 60) / 15], 2)


class MelodyNetwork(nn.Module):
    """The same filters at every pitch, over stacked partials, with a summary of the whole frame.
    Layers along time then listen to the pitch that those have chosen."""

    def __init__(self) -> None:
        super().__init__()
        self.stack = nn.Sequential(
            nn.Conv2d(len(TAPS), 32, 1), nn.ReLU(), nn.Conv2d(32, WIDTH, 1), nn.ReLU()
        )
        self.register = nn.Parameter(torch.zeros(1, WIDTH, 1, PITCHES))
        self.near = nn.Sequential(*(Residual(WIDTH, reach, 1) for reach in (1, 2)))
        self.gather = nn.Conv1d(2 * WIDTH + BINS // 8, SUMMARY, 1)
        self.context = nn.Sequential(*(Residual(SUMMARY, reach) for reach in (1, 3, 9, 27)))
        self.spread = nn.Conv1d(SUMMARY, WIDTH, 1)
        self.across = Intervals(WIDTH)
        self.far = nn.ModuleList(Residual(WIDTH, *reach) for reach in ((4, 2), (9, 3), (1, 1)))
        self.pitch = nn.Conv2d(WIDTH, 1, 1)
        self.chosen = nn.Conv1d(WIDTH + 1, SUMMARY, 1)
        self.presence = nn.Sequential(*(Residual(SUMMARY, reach) for reach in (1, 4, 16, 2)))
        self.present = nn.Conv1d(SUMMARY, SAID, 1)
        self.along = AlongTheLine()
        self.line = nn.Conv1d(AlongTheLine.SIZE, NOTE_WIDTH, 3, padding=1)
        self.known = nn.Conv1d(2 * WIDTH + 1 + SUMMARY, NOTE_WIDTH, 1)
        self.notes = nn.Sequential(
            *(Residual(NOTE_WIDTH, reach) for reach in (1, 2, 4, 8, 16, 3, 1, 1)),
            nn.Conv1d(NOTE_WIDTH, SAID + 4, 1),
        )

    def choose_pitch(self, spectra: Tensor) -> tuple[Tensor, Tensor]:
        """The logits of each pitch, and (batch, channels, frames) for `describe`."""
        cells = self.stack(stacked_partials(spectra, self.training))
        early = self.near(cells + self.register.to(cells.dtype))
        timbre = nn.functional.avg_pool1d(spectra[:, :, 1], 8).transpose(1, 2)
        strongest, usual = (
            pool(early, (1, PITCHES))[..., 0]
            for pool in (nn.functional.max_pool2d, nn.functional.avg_pool2d)
        )
        context = self.context(self.gather(torch.cat([strongest, usual, timbre], 1)))
        cells = self.far[1](self.far[0](early + self.spread(context)[..., None]))
        cells = self.far[2](self.across(cells))
        pitch = self.pitch(cells)[:, 0].float()
        chances = pitch.softmax(2)

        def at_pitch(cells: Tensor) -> Tensor:
            return (chances.detach()[:, :, None] @ cells.permute(0, 2, 3, 1))[:, :, 0].transpose(
                1, 2
            )

        chosen = torch.cat([at_pitch(cells), (chances**2).sum(2)[:, None] * 4], 1)
        presence = self.presence(context + self.chosen(chosen))
        with torch.autocast("cpu", enabled=False):
            line = self.along(spectra, chances.detach()).transpose(1, 2)
        return pitch, torch.cat(
            [line.to(presence.dtype), chosen.to(presence.dtype), at_pitch(early), presence], 1
        )

    def describe(self, found: Tensor) -> Tensor:
        """Logits, as (batch, frames, outputs)."""
        line, known = found[:, : AlongTheLine.SIZE], found[:, AlongTheLine.SIZE :]
        heard = self.notes(self.line(line) + self.known(0.2 * known)).float()
        said = heard[:, :SAID] + self.present(found[:, -SUMMARY:])
        return torch.cat([said, heard[:, SAID:]], 1).transpose(1, 2)

    def forward(self, spectra: Tensor) -> Tensor:
        pitch, found = self.choose_pitch(spectra)
        heard = self.describe(found)
        return torch.cat([pitch.softmax(2), heard.sigmoid()], 2)
