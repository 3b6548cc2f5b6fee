"""The adapted melody over the sung one, as in the paper's Figure 7."""

from __future__ import annotations

from pathlib import Path

from matplotlib.figure import Figure

from melograph.model.found.cover import Cover
from melograph.render.plot import CONTOUR_COLOUR, NOTE_COLOUR, save_figure


def write_cover_plot(cover: Cover, path: Path) -> None:
    figure = Figure(figsize=(14, 3.4), layout="constrained")
    rows = ((one.onset_s, one.offset_s, one.source_midi, one.midi) for one in cover.notes)
    axes, (onset_s, offset_s, sung, midi) = figure.subplots(), zip(*rows, strict=True)
    axes.hlines(sung, onset_s, offset_s, lw=7, color=NOTE_COLOUR, label="as sung")
    axes.hlines(midi, onset_s, offset_s, lw=3, color=CONTOUR_COLOUR, label="rumba")
    axes.set_xticks(
        [240 * bar / cover.tempo_bpm for bar in range(len(cover.chords))], cover.chords, ha="left"
    )
    axes.set(ylabel="MIDI pitch", axisbelow=True)
    axes.grid(axis="x", color="0.9")
    figure.legend(loc="outside right upper", frameon=False)
    save_figure(figure, path)
