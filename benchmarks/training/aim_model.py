"""Train the model of what a note aims at: python -m benchmarks.training.aim_model

Run it before the note model has learned from the scores, so that it sees that model's true faults.
"""

from __future__ import annotations

import numpy as np
import torch
from torch import Tensor, nn

from benchmarks import data
from benchmarks.training.fitting import fit
from melograph.hearing.notes.aims import FEATURES, aim_features
from melograph.hearing.notes.finding import decode_notes
from melograph.hearing.notes.note_features import note_features
from melograph.model.machine.networks import WEIGHTS, session
from melograph.model.performance import Contour, Notes
from melograph.model.units import Floats, midi_to_hz

# Every so many clips of each kind; SSVD's pitches were measured, and are no aims.
KINDS = {"scores": 1, "real": 3, "synthetic": 6, "instruments": 2}
NEAR_S = 0.15


def labels(notes: Notes, truth: Floats) -> Floats:
    """Whether each note starts a true one, and how far under that one's pitch it lies."""
    away_s = abs(notes.onset_s[:, None] - truth[:, 0])
    starts, rise = np.zeros(len(notes)), np.full(len(notes), np.nan)
    starts[away_s.argmin(axis=0)[away_s.min(axis=0) < NEAR_S]] = 1
    shared_s = np.minimum.outer(notes.offset_s, truth[:, 1])
    shared_s -= np.maximum.outer(notes.onset_s, truth[:, 0])
    own = shared_s.argmax(axis=1)
    hosts = shared_s.argmax(axis=0)[own] == np.arange(len(notes))
    hosts &= shared_s.max(axis=1) > 0.5 * notes.duration_s
    rise[hosts] = (truth[own, 2] - notes.midi)[hosts]
    if (steady := hosts & (notes.duration_s >= np.median(notes.duration_s))).any():
        rise -= np.median(rise[steady])
    return np.c_[starts, rise]


def examples() -> list[Floats]:
    clips = []
    for kind, step in KINDS.items():
        for number, path in enumerate(sorted((data.SCRATCH / "notes" / kind).glob("*"))[::step]):
            clip, heard = np.load(path), number % 5 > 0
            if "midi" not in clip:
                continue
            power, hearing = (clip["power"], "solo") if heard else (None, "contour")
            spectrum, line = note_features(clip["midi"], clip["confidence"], power, hearing)
            inputs = {"spectrum": spectrum[None], "line": line[None]}
            onset, sounding = session(WEIGHTS / "notes.onnx").run(None, inputs)[0][0].T
            contour = Contour(midi_to_hz(clip["midi"]), clip["confidence"])
            if len(notes := decode_notes(contour, onset, sounding)) > 3:
                truth = labels(notes, clip["notes"])
                truth[:, 1] *= np.nan if kind == "real" else 1
                clips.append(np.c_[aim_features(notes, contour, onset, heard), truth])
    return clips


def errors(network: nn.Module, rows: Tensor) -> Tensor:
    odds, rise, log_spread = network(rows[None, :, :FEATURES])[0].T
    starts, wanted = rows[:, FEATURES:].T
    known = wanted.isfinite()
    miss = (wanted[known] - rise[known]) / log_spread[known].exp()
    pitch = (2.5 * (miss**2 / 4).log1p() + log_spread[known]).mean()  # Student's t
    return torch.stack([nn.functional.binary_cross_entropy_with_logits(odds, starts), pitch])


def main() -> None:
    torch.manual_seed(0)
    clips = examples()
    training, held_out = (
        torch.tensor(np.concatenate(part)).float()
        for part in (clips[:120] + clips[160:], clips[120:160])
    )
    network = nn.Sequential(
        *(nn.Linear(FEATURES, 64), nn.SiLU(), nn.Dropout(0.25)),
        *(nn.Linear(64, 32), nn.SiLU(), nn.Linear(32, 3)),
    )

    def loss() -> Tensor:
        rows = training[torch.randint(len(training), (256,))]
        rows[:, :FEATURES] += 0.1 * torch.randn(256, FEATURES)
        return errors(network, rows) @ torch.tensor([2.0, 1.0])

    def report(model: nn.Module) -> str:
        return f"starts and pitches {errors(model, held_out).numpy().round(3)}"

    fit(
        "aims", network, loss, report, {"notes": torch.zeros(1, 9, FEATURES)}, steps=2500, rate=4e-3
    )


if __name__ == "__main__":
    main()
