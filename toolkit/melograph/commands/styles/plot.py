"""The map of singing styles, and one recording's pitch histogram."""

from __future__ import annotations

from pathlib import Path
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from melograph.analysis.styles.lines import REFERENCE_HZ
from melograph.analysis.styles.measures import BIN_CENTS
from melograph.model.annotation import COLOURS
from melograph.model.found.style import RecordingStyle, StyleMap
from melograph.model.units import Floats
from melograph.notation.text import printable
from melograph.render.plot import CONTOUR_COLOUR, save_figure

MOST_NAMES = 80
MARKERS = "os^Dv"


def write_map(found: StyleMap, saved: Floats | None, path: Path) -> None:
    """`saved` is the places of an earlier map's recordings."""
    figure = Figure(figsize=(13, 8), layout="constrained")
    axes, placed = figure.subplots(), [one for one in found.recordings if one.position]
    if saved is not None:
        axes.scatter(saved[:, 0], saved[:, 1], color="0.8", s=14, label="the saved map")
    for number, cluster in enumerate(found.clusters):
        places = np.array([one.position for one in placed if one.cluster == cluster.id]).reshape(
            -1, 2
        )
        style: dict[str, Any] = {
            "color": COLOURS[number % len(COLOURS)],
            "marker": MARKERS[number % len(MARKERS)],
        }
        label = fill(f"{cluster.id}. {cluster.description}", 52)
        axes.scatter(
            places[:, 0], places[:, 1], s=42 if len(placed) < 300 else 10, label=label, **style
        )
    for one in placed * (len(placed) <= MOST_NAMES):
        name = printable(Path(one.input).stem)[:24]
        axes.annotate(
            name,
            one.position or (0, 0),
            (4, 3),
            textcoords="offset points",
            fontsize=7,
            color="0.35",
            parse_math=False,
        )
    axes.set(
        xticks=[],
        yticks=[],
        xlabel="t-SNE: near is alike; the axes and long distances mean nothing",
    )
    axes.set_title(
        fill(printable(found.note), 110, max_lines=5), loc="left", fontsize=10, parse_math=False
    )
    figure.legend(loc="outside right center", frameon=False, fontsize=8, labelspacing=1.2)
    save_figure(figure, path)


def write_histogram(title: str, style: RecordingStyle, histogram: Floats, path: Path) -> None:
    figure = Figure(figsize=(11, 4), layout="constrained")
    axes, reference_hz = figure.subplots(), style.measures["most_sung_hz"] or REFERENCE_HZ
    cents = np.arange(len(histogram)) * BIN_CENTS - 1200 * np.log2(reference_hz / REFERENCE_HZ)
    axes.fill_between(cents, histogram, step="mid", color=CONTOUR_COLOUR, linewidth=0)
    if histogram.any():
        low, high = np.interp((0.003, 0.997), np.cumsum(histogram) / histogram.sum(), cents)
        if style.scale_cents:
            axes.set_xticks(
                np.add.outer(np.arange(-4, 5) * 1200, np.rint(style.scale_cents)).ravel()
            )
        axes.set_xlim(low - 100, high + 100)
    axes.set(xlabel=f"cents from {reference_hz:g} Hz", ylabel="seconds", ylim=0, axisbelow=True)
    axes.grid(axis="x", color="0.85")
    axes.set_title(printable(title), loc="left", parse_math=False)
    save_figure(figure, path)
