"""The part similarity matrix of a set, beside the kernels that were matched to it."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from melograph.model.annotation import COLOURS
from melograph.model.found.tune_set import TuneSet
from melograph.model.units import Floats
from melograph.notation.directions import clock
from melograph.notation.text import printable
from melograph.render.plot import save_figure

MOST_LABELS = 70


def write_matrix(title: str, found: TuneSet, similarity: Floats, path: Path) -> None:
    letters = [part.label for tune in found.tunes for part in tune.parts]
    labels = np.array(
        [99 * n + ord(one) for n, tune in enumerate(found.tunes) for one in tune.form]
    )
    firsts = np.cumsum([0, *(len(tune.parts) for tune in found.tunes)])
    figure = Figure(figsize=(13, 6.8), layout="constrained")
    panels = {"Similarity of the parts": similarity, "Kernels": labels[:, None] == labels}
    for axes, (name, cells) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        axes.imshow(cells, cmap="gray_r", vmin=0, vmax=1)
        for first, tune in zip(firsts, found.tunes, strict=False):
            corner, size = (first - 0.5, first - 0.5), len(tune.parts)
            axes.add_patch(Rectangle(corner, size, size, fill=False, color=COLOURS[0], linewidth=2))
        shown = letters * (len(letters) <= MOST_LABELS)
        axes.set_xticks(range(len(shown)), shown, fontsize=8)
        starts = [f"{clock(tune.start_s)}\n{tune.type}\n{tune.key}" for tune in found.tunes]
        axes.set_yticks(firsts[:-1], starts, fontsize=8, va="top")
        axes.set_title(name, loc="left")
    figure.suptitle(printable(title), parse_math=False)
    save_figure(figure, path)
