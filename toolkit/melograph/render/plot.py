"""The contour drawn over the notes, in rows like the systems of a score."""

from __future__ import annotations

import warnings
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from melograph.model.transcription import Transcription
from melograph.model.units import Floats
from melograph.notation.text import printable
from melograph.render.score_plot import draw_intonation, draw_tempo
from melograph.render.score_tables import ScoreNotes

ROW_S = 15.0
MOST_ROWS = 24  # past this the rows get longer, not more
NOTE_COLOUR, CONTOUR_COLOUR = "#E69F00", "#003A63"


def write_plot(transcription: Transcription, path: Path) -> None:
    contour = transcription.contour
    length_s = max(contour.end_s - contour.start_s, 1)
    count = int(min(np.ceil(length_s / ROW_S), MOST_ROWS))
    found = ScoreNotes.of(transcription)
    heights = [1.0] * count + [0.1, 1.0] * bool(found)  # with room for the label of the seconds
    figure = Figure(figsize=(14, 0.9 + 2.6 * sum(heights)))
    grid = figure.add_gridspec(
        len(heights), 2, height_ratios=heights, width_ratios=(2, 1), wspace=0.12
    )
    rows = [figure.add_subplot(grid[row, :]) for row in range(count)]
    if found:
        draw_tempo(figure.add_subplot(grid[-1, 0]), found)
        draw_intonation(figure.add_subplot(grid[-1, 1]), found, transcription._written.key)
    for row, axes in enumerate(rows):
        draw(axes, transcription, contour.start_s + row * length_s / count, length_s / count)
    rows[-1].set_xlabel("seconds")
    tuning = f"tuning {transcription.tuning_cents:+.0f} cents"
    heading = f"{transcription.title}: {transcription.key}, {tuning}"
    rows[0].set_title(printable(heading), loc="left", parse_math=False)
    height = figure.get_figheight()
    figure.subplots_adjust(0.05, 0.55 / height, 0.99, 1 - 0.4 / height, hspace=0.16)
    save_figure(figure, path)


def save_figure(figure: Figure, path: Path) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Glyph|Matplotlib currently"
        )  # a title in a script that the font lacks
        figure.savefig(path, format="png", dpi=100)


def draw(axes: Axes, transcription: Transcription, start_s: float, length_s: float) -> None:
    """One row. The lines across it are the degrees of the key, at the performer's tuning."""
    notes, key, end_s = transcription.notes, transcription._written.key, start_s + length_s
    shown = (notes.offset_s > start_s) & (notes.onset_s < end_s)
    edges = np.c_[notes.onset_s, notes.offset_s][shown][:, [0, 1, 1, 0]]
    boxes = np.dstack([edges, notes.midi[shown, None] + (-0.4, -0.4, 0.4, 0.4)])
    axes.add_collection(
        PolyCollection(
            list(boxes), facecolor=NOTE_COLOUR, edgecolor="#7A5200", linewidth=0.4, alpha=0.6
        )
    )
    line = transcription.contour.between(start_s, end_s)
    axes.plot(line.time_s, _broken_at_leaps(line.midi), color=CONTOUR_COLOUR, linewidth=0.9)
    low, high = np.percentile(notes.midi, [0.5, 99.5]) if len(notes) else (57, 69)
    low, high = notes.midi[shown].min(initial=low) - 2.5, notes.midi[shown].max(initial=high) + 2.5
    named = key.scale if high - low < 30 else {key.tonic_class, (key.tonic_class + 7) % 12}
    degrees = [midi for midi in range(int(low), int(high) + 1) if midi % 12 in named]
    names = list(map(key.name_of, degrees))
    axes.set_yticks(np.add(degrees, transcription.tuning_cents / 100), names, fontsize=8)
    axes.grid(axis="y", color="0.9")
    axes.set(xlim=(start_s, end_s), ylim=(low, high), axisbelow=True)


def _broken_at_leaps(midi: Floats) -> Floats:
    return np.where(abs(np.diff(midi, prepend=np.nan)) > 4, np.nan, midi)
