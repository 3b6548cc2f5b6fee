"""SOAP (Vyas et al. 2024): Adam, in the axes along which a layer's gradients are uncorrelated."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor

MEMORY, SQUARES_MEMORY, AXES_MEMORY = 0.93, 0.99, 0.99
REFRESH = 25  # steps from one estimate of the axes to the next
WIDEST = 200  # a convolution with more inputs than this has one set of axes for all its taps


def _turned(block: Tensor, outputs: Tensor, inputs: Tensor) -> Tensor:
    """A block of outputs by taps by inputs, in other axes."""
    return (outputs.T @ (block @ inputs).flatten(1)).view(block.shape)


def _as_block(weights: Tensor) -> Tensor:
    if weights[0].numel() <= WIDEST or weights.dim() != 3:
        return weights.reshape(len(weights), 1, -1)
    return weights.transpose(1, 2).contiguous()


class Soap(torch.optim.Optimizer):
    def __init__(self, parameters: Iterable[Tensor], rate: float, decay: float) -> None:
        super().__init__(parameters, {"lr": rate, "decay": decay})

    @torch.no_grad()
    def step(self) -> None:  # type: ignore[override]
        (group,) = self.param_groups
        for weights in group["params"]:
            state, gradient = self.state[weights], weights.grad
            if not state:
                shape = _as_block(gradient).shape
                state |= {"step": 0, "mean": torch.zeros(shape), "squares": torch.zeros(shape)}
            state["step"] += 1
            if weights.dim() == 1 or len(weights) == 1:
                move = self._adam(
                    state, _as_block(gradient), state["mean"].lerp_(_as_block(gradient), 1 - MEMORY)
                )
            else:
                move = self._in_own_axes(state, _as_block(gradient))
                weights.mul_(1 - group["lr"] * group["decay"])
            if move.shape[1] > 1:
                move = move.transpose(1, 2)
            weights.sub_(move.reshape(weights.shape), alpha=group["lr"])

    @staticmethod
    def _adam(state: dict[str, Any], gradient: Tensor, mean: Tensor) -> Tensor:
        squares = state["squares"].lerp_(gradient.square(), 1 - SQUARES_MEMORY)
        unbiased = (1 - SQUARES_MEMORY ** state["step"]) ** 0.5 / (1 - MEMORY ** state["step"])
        return mean * unbiased / (squares.sqrt() + 1e-9)

    def _in_own_axes(self, state: dict[str, Any], gradient: Tensor) -> Tensor:
        by_output, by_input = gradient.flatten(1), gradient.flatten(0, 1).T
        for name, rows in (("outputs", by_output), ("inputs", by_input)):
            spread = state.setdefault(f"{name} spread", torch.zeros(len(rows), len(rows)))
            spread.addmm_(rows, rows.T, beta=AXES_MEMORY, alpha=1 - AXES_MEMORY)
            if state["step"] % REFRESH == 1 or state["step"] < 10:
                floor = 1e-6 * spread.diagonal().mean() + 1e-20
                axes = torch.linalg.eigh(spread / floor + torch.eye(len(rows)))[1]
                if (
                    name in state
                ):  # each new axis takes over the squares of those that it lies along
                    shares, squares = (state[name].T @ axes).square(), state["squares"]
                    moved = squares @ shares if name == "inputs" else shares.T @ squares.flatten(1)
                    state["squares"] = moved.view(squares.shape)
                state[name] = axes
        axes = state["outputs"], state["inputs"]
        mean = state["mean"].lerp_(gradient, 1 - MEMORY)
        move = self._adam(state, _turned(gradient, *axes), _turned(mean, *axes))
        return _turned(move, axes[0].T, axes[1].T)
