"""melograph train-vocal"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from melograph.cli.options import (
    Inputs,
    Running,
    reading,
    with_groups,
)
from melograph.commands.train_vocal.request import TrainVocalRequest
from melograph.model.settings import Settings

if TYPE_CHECKING:
    from melograph.cli.terminal import Said
    from melograph.commands.train_vocal.results import Labelled, Trained


@with_groups(running=Running, settings=reading)
def train_vocal(inputs: Inputs, running: Running, settings: Settings) -> None:
    """Train a judge of vocal contours, on recordings with NAME.f0.csv beside them.

    Example: melograph train-vocal annotated/ -o models
    """
    from melograph.cli.running import carry_out
    from melograph.commands.train_vocal.work import TrainVocal

    carry_out(TrainVocal, TrainVocalRequest(), inputs, running, settings, describe, summarise)


def describe(found: Labelled) -> list[str]:
    return [f"{found.vocal.sum()} of {len(found.vocal)} contours are vocal"]


def summarise(whole: Trained) -> Iterator[Said]:
    if judge := whole.judge:
        own, shipped = judge.accuracy or "unknown", judge.shipped_accuracy
        yield f"Accuracy on held-out recordings: {own}; of the shipped judge: {shipped}."
