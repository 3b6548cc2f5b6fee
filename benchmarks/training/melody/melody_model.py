"""Train the melody model on fresh remixes.

python -m benchmarks.training.melody.melody_model [STEPS [RATE [LAST_RATE]]]

It goes on from its last run, or else from the shipped weights, and leaves `melody.onnx` in the
scratch folder. The rate is held for a quarter of the steps, and then falls to the last rate.
"""

from __future__ import annotations

import sys
import time
from collections import deque

import numpy as np
import torch
from torch import Tensor, nn
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

from benchmarks import data
from benchmarks.training.fitting import export, load_exported
from benchmarks.training.melody.melody_network import SAID, MelodyNetwork
from benchmarks.training.melody.melody_remix import Example, Remixer, load_stems
from benchmarks.training.soap import Soap
from melograph.hearing.pitch.melody_features import BINS, PITCH_MIDI
from melograph.model.machine.networks import WEIGHTS

BATCH, WARM_STEPS, SAVE_EVERY = 6, 60, 250
# The last layers cost little and have much to learn, so they hear some of the kept mixes again.
REPLAYED, KEPT = 6, 5000
SAID_WEIGHTS = torch.tensor([0.5, 1.0, 0.25, 0.4, 0.2])  # melody, voice, accompanied, group, clear
NOTE_WEIGHTS = torch.tensor([7.0, 0.7])  # onset, sounding
TARGET_SEMITONES = 0.28  # the spread of the pitch that the network is asked for
SAVED = data.SCRATCH / "melody.pt"


def _errors(logits: Tensor, wanted: Tensor) -> Tensor:
    """For each output, the mean cross-entropy. NaN is unknown, and costs nothing."""
    errors = nn.functional.binary_cross_entropy_with_logits(
        logits, wanted.nan_to_num(), reduction="none"
    )
    return (errors * wanted.isfinite()).mean((0, 1))


def pitch_error(pitch: Tensor, midi: Tensor) -> Tensor:
    pitch_midi = torch.from_numpy(PITCH_MIDI).float()
    voiced = (midi > pitch_midi[0]) & (midi < pitch_midi[-1])
    target = (-0.5 * ((pitch_midi - midi[voiced][:, None]) / TARGET_SEMITONES) ** 2).softmax(1)
    return nn.functional.cross_entropy(pitch[voiced], target, reduction="sum") / midi.numel()


def other_errors(heard: Tensor, said: Tensor, notes: Tensor) -> Tensor:
    """Of each thing said, of the onsets and of the sounding frames."""
    by_frame = heard[..., SAID:].unflatten(2, (2, 2)).transpose(2, 3).flatten(1, 2)
    return torch.cat(
        [_errors(heard[..., :SAID], said) * SAID_WEIGHTS, _errors(by_frame, notes) * NOTE_WEIGHTS]
    )


def main(steps: int = 10000, rate: float = 1.5e-3, last_rate: float = 0.0) -> None:
    torch.set_num_threads(1)
    network = MelodyNetwork().to(memory_format=torch.channels_last)
    optimiser, done = Soap(network.parameters(), rate, decay=0.02), 0
    if SAVED.exists():
        weights, moments, done = torch.load(SAVED)
        network.load_state_dict(weights)
        if moments:
            optimiser.load_state_dict(moments)
    else:
        load_exported(network, WEIGHTS / "melody.onnx")
    remixer = Remixer(np.random.default_rng(done), load_stems())
    average = AveragedModel(network, multi_avg_fn=get_ema_multi_avg_fn(0.99))
    quick, recent = torch.cpu._is_avx512_bf16_supported(), []
    kept: deque[tuple[Tensor, ...]] = deque(maxlen=KEPT)
    for step in range(1, steps + 1):
        examples = zip(*(remixer.example() for _ in range(BATCH)), strict=True)
        batch = Example(*(torch.from_numpy(np.stack(part)) for part in examples))
        with torch.autocast("cpu", torch.bfloat16, enabled=quick):
            pitch, found = network.choose_pitch(batch.spectra)
            kept.extend(zip(found.detach(), batch.said, batch.notes, strict=True))
            again = [kept[at] for at in remixer.rng.integers(len(kept), size=REPLAYED)]
            old_found, *old_labels = map(torch.stack, zip(*again, strict=True))
            heard = network.describe(torch.cat([found, old_found]))
        fresh = other_errors(heard[:BATCH], batch.said, batch.notes)
        errors = torch.cat([pitch_error(pitch, batch.midi)[None], fresh])
        optimiser.zero_grad()
        (
            errors.sum() + other_errors(heard[BATCH:], *old_labels).sum() * REPLAYED / BATCH
        ).backward()
        if nn.utils.clip_grad_norm_(network.parameters(), 8.0).isfinite():
            planned = np.interp(step, [steps / 4, steps], [rate, last_rate])
            optimiser.param_groups[0]["lr"] = float(planned * min(step / WARM_STEPS, 1))
            optimiser.step()
            average.update_parameters(network)
            recent.append(errors.detach().numpy())
        if step % SAVE_EVERY == 0 or step == steps:
            torch.save((network.state_dict(), optimiser.state_dict(), done + step), SAVED)
            inputs = {"spectra": torch.zeros(1, 100, 2, BINS)}
            export(average.module, inputs, SAVED.with_suffix(".onnx"))
            mean = np.mean(recent, axis=0).round(3)
            print(
                f"{done + step}, {time.process_time():.0f} s: {len(recent)} steps {mean}",
                flush=True,
            )
            recent.clear()


if __name__ == "__main__":
    main(*(kind(word) for kind, word in zip((int, float, float), sys.argv[1:], strict=False)))
