"""Each match's pattern drawn over the contour."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from melograph.model.found.match import Match
from melograph.model.transcription import Transcription
from melograph.notation.text import printable
from melograph.render.plot import MOST_ROWS, draw, save_figure


def write_match_plot(
    transcription: Transcription, matches: Sequence[Match], colours: dict[str, str], path: Path
) -> None:
    shown = matches[:MOST_ROWS]
    rows = max(-(-len(shown) // 2), 1)
    figure = Figure(figsize=(14, 0.5 + 2.8 * rows), layout="constrained")
    count = f"the best {len(shown)} of {len(matches)}" if len(shown) < len(matches) else len(shown)
    figure.suptitle(printable(f"Matches in {transcription.title}: {count}"), parse_math=False)
    for place, match in enumerate(shown, 1):
        axes, margin_s = figure.add_subplot(rows, 2, place), 0.2 * (match.end_s - match.start_s)
        draw(axes, transcription, match.start_s - margin_s, 7 * margin_s)
        midi = [note.pattern_midi + match.transposition_semitones for note in match.alignment]
        edges_s = [match.start_s, *(note.offset_s for note in match.alignment)]
        axes.stairs(midi, edges_s, baseline=None, color=colours[match.pattern], lw=3, alpha=0.7)
        axes.set(ylim=(min(midi) - 4, max(midi) + 4), xlabel="seconds")
        heading = (
            f"{match.pattern[:40]}: similarity {match.similarity:.2f}, "
            f"{match.transposition_semitones:+.1f} semitones, tempo ratio {match.tempo_ratio:.2f}"
        )
        axes.set_title(printable(heading), loc="left", fontsize=10, parse_math=False)
    save_figure(figure, path)
