"""The training loop that both networks share."""

from __future__ import annotations

import time
from collections.abc import Callable
from pathlib import Path

import torch
from torch import Tensor, nn
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

from benchmarks import data
from melograph.model.machine.networks import WEIGHTS


class Dilated(nn.Module):
    """A residual convolution along time, on (batch, channels, frames)."""

    def __init__(self, channels: int, dilation: int, dropout: float = 0.0) -> None:
        super().__init__()
        self.layers = nn.Sequential(
            nn.Conv1d(channels, channels, 3, padding=dilation, dilation=dilation, bias=False),
            nn.BatchNorm1d(channels),
            nn.ReLU(),
            nn.Dropout1d(dropout),
        )

    def forward(self, frames: Tensor) -> Tensor:
        return frames + self.layers(frames)


def fit(
    name: str,
    network: nn.Module,
    loss: Callable[[], Tensor],
    report: Callable[[nn.Module], str],
    inputs: dict[str, Tensor],
    *,
    steps: int,
    rate: float,
) -> None:
    """Train, and export the running average of the weights at every tenth of the way."""
    optimiser = torch.optim.AdamW(network.parameters(), rate, weight_decay=0.05)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, rate, total_steps=steps, pct_start=0.05
    )
    average = AveragedModel(network, multi_avg_fn=get_ema_multi_avg_fn(0.99), use_buffers=True)
    started, recent = time.time(), 0.0
    for step in range(1, steps + 1):
        error = loss()
        optimiser.zero_grad()
        error.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 2.0)
        optimiser.step()
        schedule.step()
        average.update_parameters(network)
        recent += (error.item() - recent) / min(step, 200)
        if step % max(steps // 10, 1) == 0:
            torch.save(average.module.state_dict(), data.SCRATCH / f"{name}.pt")
            with torch.no_grad():
                line = report(average.module.eval())
            export(average.module, inputs, WEIGHTS / f"{name}.onnx")
            print(f"{step} {time.time() - started:.0f} s, loss {recent:.4f}, {line}", flush=True)


def export(network: nn.Module, inputs: dict[str, Tensor], path: Path) -> None:
    """Write ONNX for any number of frames (axis 1), without the exporter's notes on its source."""
    import onnx

    axes = {name: {1: "frames"} for name in inputs}
    torch.onnx.export(
        network.eval(), tuple(inputs.values()), path,
        input_names=list(inputs), dynamic_axes=axes, opset_version=17, dynamo=False,
    )  # fmt: skip
    model = onnx.load(path)
    for node in model.graph.node:
        node.doc_string = ""
    onnx.save(model, path)


def load_exported(network: nn.Module, path: Path) -> None:
    """Take the weights of a network that has no normalisation for the export to fold away."""
    import onnx

    saved = {one.name: onnx.numpy_helper.to_array(one) for one in onnx.load(path).graph.initializer}
    network.load_state_dict({name: torch.tensor(saved[name]) for name in network.state_dict()})
