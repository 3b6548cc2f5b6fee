"""The occurrences of a motif drawn over each other."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from melograph.model.units import Floats
from melograph.notation.sargam import SARGAM
from melograph.render.plot import CONTOUR_COLOUR, NOTE_COLOUR, save_figure

MOST_LINES = 20


def write_motif_plot(motifs: Sequence[tuple[str, float, list[Floats]]], path: Path) -> None:
    """Each is a heading, its typical length, and its lines in cents, the typical one first."""
    columns = min(max(len(motifs), 1), 3)
    rows = max(-(-len(motifs) // columns), 1)
    figure = Figure(figsize=(5 * columns + 1, 3 * rows), layout="constrained")
    for place, (heading, length_s, lines) in enumerate(motifs, 1):
        axes, typical = figure.add_subplot(rows, columns, place), lines[0]
        for line in lines[1:MOST_LINES]:
            octaves = round(float(line.mean() - typical.mean()) / 1200)
            axes.plot(
                np.linspace(0, length_s, len(line)),
                line - 1200 * octaves,
                color=NOTE_COLOUR,
                lw=0.8,
                alpha=0.6,
            )
        axes.plot(np.linspace(0, length_s, len(typical)), typical, color=CONTOUR_COLOUR, lw=1.8)
        low, high = typical.min() - 200, typical.max() + 200
        degrees = [
            step
            for step in range(int(low // 100), int(high // 100) + 1)
            if step % 12 in (0, 2, 4, 5, 7, 9)
        ]
        axes.set_yticks(
            np.multiply(degrees, 100),
            [f"{SARGAM[step % 12]} {100 * step}" for step in degrees],
            fontsize=7,
        )
        axes.set(
            ylim=(low, high),
            xlabel="seconds of the typical occurrence",
            ylabel="cents above the tonic",
        )
        axes.set_title(heading, loc="left", fontsize=10)
        axes.grid(axis="y", color="0.9")
    save_figure(figure, path)
