"""The tree of melodies, and a family's contours laid over one another."""

from __future__ import annotations

from pathlib import Path
from textwrap import fill

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from melograph.analysis.compare.alignment import Alignment
from melograph.analysis.compare.comparison import Compared
from melograph.analysis.compare.synopsis import bars_of
from melograph.commands.compare import drawing
from melograph.commands.compare.results import Group, Related
from melograph.notation.text import printable
from melograph.render.plot import save_figure

MOST_NAMES, MOST_IN_LEGEND = 400, 12
ROW_NOTES, MOST_ROWS = 70, 12


def write_tree(found: Related, compared: Compared, path: Path) -> None:
    tree = drawing.tree_drawn(found, compared)
    count = len(tree.leaves)
    height = 1.9 + (max(0.15 * count, 1) if count <= MOST_NAMES else 16)
    figure = Figure(figsize=(10, height))
    figure.subplots_adjust(0.03, 0.55 / height, 0.62, 1 - 1.1 / height)
    axes = figure.subplots()
    lines = [
        [(1 - one[1], one[0]), (1 - at, one[0]), (1 - at, other[0]), (1 - other[1], other[0])]
        for at, one, other, _ in tree.branches
    ]
    colours, width = [one[3] for one in tree.branches], 1.2 if count <= MOST_NAMES else 0.3
    axes.add_collection(LineCollection(lines, colors=colours, linewidths=width))
    axes.axvline(1 - tree.widest, color="0.6", linestyle="--", linewidth=0.8)
    for place, (name, colour, _) in enumerate(tree.leaves if count <= MOST_NAMES else ()):
        text = printable(name if len(name) <= 60 else f"{name[:29]}…{name[-30:]}")
        axes.text(1.01, place, text, color=colour, va="center", fontsize=8, parse_math=False)
    axes.set(xlim=(-0.01, 1), ylim=(count, -1), yticks=[], xlabel="similarity at which they join")
    axes.spines[["left", "right", "top"]].set_visible(False)
    note = fill(printable(found.note), 125, max_lines=5)
    axes.set_title(note, loc="left", fontsize=9, parse_math=False)
    save_figure(figure, path)


def write_contours(group: Group, alignment: Alignment, path: Path) -> None:
    edges, degrees = drawing.column_edges(alignment), drawing.degrees_of(alignment)
    (across, lines), stability = drawing.overlaid(alignment, edges), alignment.stability
    count, bars = int(min(np.ceil(edges[-1] / ROW_NOTES), MOST_ROWS)), bars_of(alignment)
    figure = Figure(figsize=(14, 1.2 + 2.6 * count), layout="constrained")
    rows, low = figure.subplots(count, squeeze=False)[:, 0], degrees[0][0] - 3
    for row, axes in enumerate(rows):
        for number, line in enumerate(lines):
            colour, width = drawing.version_colour(number), 0.9 if number else 1.8
            axes.plot(across, line, color=colour, linewidth=width, zorder=2 + (not number))
        heights = 2 * np.nan_to_num(stability)
        axes.stairs(low + heights, edges, baseline=low, fill=True, color="0.75")
        axes.set_yticks(*zip(*degrees, strict=True), fontsize=8)
        axes.set_xticks(edges[[one.start for one in bars]], [*map(str, range(1, len(bars) + 1))])
        axes.grid(color="0.9")
        span = edges[-1] / count
        axes.set(xlim=(row * span, (row + 1) * span), ylim=(low, degrees[-1][0] + 1.5))
    rows[-1].set_xlabel("bar of the synoptic score; in grey, how stable each typical note is")
    rows[0].set_title(printable(group.title), loc="left", parse_math=False)
    names = [printable(name)[:40] for name in group.labels[:MOST_IN_LEGEND]]
    legend = figure.legend(
        rows[0].lines[: len(names)], names, loc="outside lower center", ncols=4, frameon=False
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    save_figure(figure, path)
