"""Transcriptions and results as HTML for Jupyter: a few words, a score and a plot."""

from __future__ import annotations

import base64
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from html import escape
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from melograph.model.annotation import COLOURS, Annotation, notes_between
from melograph.model.cover import Cover
from melograph.model.match import Match
from melograph.model.motif import Motif
from melograph.model.sheet import Sheet
from melograph.model.style import StyleMap
from melograph.model.tonic import Tonic
from melograph.model.transcription import Transcription
from melograph.model.tune_set import Tune, TuneSet
from melograph.notation.annotate import annotate
from melograph.notation.directions import clock
from melograph.notation.engrave import sheet_of
from melograph.notation.musicxml import musicxml_of
from melograph.notation.sargam import sargam_sheet
from melograph.notation.text import printable
from melograph.render.pages import svg_of
from melograph.render.plot import write_plot

BARS, ROWS, PLOTTED_S = 32, 20, 45.0  # a notebook is no place for an hour of music


def _words(text: str) -> str:
    return f"<p>{escape(printable(text))}</p>"


def _image(kind: str, content: bytes, what: str) -> str:
    source = f"data:image/{kind};base64,{base64.b64encode(content).decode()}"
    return f'<div><img alt="{what}" style="max-width:100%" src="{source}"></div>'


def _plot(write: Callable[[Path], None]) -> str:
    with TemporaryDirectory() as folder:
        write(path := Path(folder, "plot.png"))
        return _image("png", path.read_bytes(), "plot")


def _score(sheet: Sheet, first: int = 0, count: int = BARS) -> str:
    bars, stop = sheet.bars[first : first + count], first + count
    brackets = [
        replace(
            one, first=(one.first[0] - first, one.first[1]), last=(one.last[0] - first, one.last[1])
        )
        for one in sheet.brackets
        if first <= one.first[0] <= one.last[0] < stop
    ]
    shown = _image(
        "svg+xml",
        svg_of(musicxml_of(replace(sheet, bars=bars, brackets=brackets))).encode(),
        "score",
    )
    return shown + _words(f"Bars {bars[0].number} to {bars[-1].number} only.") * (
        len(bars) < len(sheet.bars)
    )


def _marked_score(
    music: Transcription, spans: Iterable[tuple[str, float, float]], count: int = BARS
) -> str:
    """From the bar of the first span."""
    sheet = annotate(
        sheet_of(music),
        [Annotation(*span, notes_between(music, *span[1:])) for span in spans],
    )
    return _score(sheet, sheet.brackets[0].first[0] if sheet.brackets else 0, count)


def _table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    lines = [
        "<tr>" + "".join(f"<{tag}>{escape(printable(str(cell)))}</{tag}>" for cell in row) + "</tr>"
        for tag, row in (("th", header), *(("td", one) for one in rows[:ROWS]))
    ]
    return f"<table>{''.join(lines)}</table>" + _words(f"And {len(rows) - ROWS} more.") * (
        len(rows) > ROWS
    )


def _opening_plot(music: Transcription) -> str:
    line = music.contour.between(music.contour.start_s, music.contour.start_s + PLOTTED_S)
    return _plot(partial(write_plot, replace(music, contour=line)))


def transcription_view(music: Transcription) -> str:
    facts = (
        f"{music.title}: {len(music.notes)} notes in {clock(music.contour.end_s)}, {music.key}, "
        f"{music.meter}."
    )
    return _words(facts) + _score(sheet_of(music)) + _opening_plot(music)


def tonic_view(music: Transcription, tonic: Tonic) -> str:
    facts = (
        f"Tonic {tonic.tonic_hz:.1f} Hz, from the {tonic.basis}; confidence "
        f"{tonic.confidence:.2f}{', doubtful' * tonic.doubtful}."
    )
    return _words(facts) + _score(sargam_sheet(music, tonic.tonic_hz)) + _opening_plot(music)


def matches_view(music: Transcription, matches: Sequence[Match]) -> str:
    from melograph.commands.search.plot import write_match_plot

    if not matches:
        return _words("No matches.")
    rows = [(one.pattern, one.start_s, one.end_s, one.similarity) for one in matches]
    colours = dict.fromkeys((one.pattern for one in matches), COLOURS[0])
    plot = _plot(partial(write_match_plot, music, matches[:4], colours))
    return (
        _table(("pattern", "start_s", "end_s", "similarity"), rows)
        + _marked_score(music, (row[:3] for row in rows), 16)
        + plot
    )


def motifs_view(
    lines: dict[int, list[list[int]]],
    excerpt: Callable[[Motif], Transcription],
    motifs: Sequence[Motif],
) -> str:
    """The score is of the commonest motif's typical occurrence."""
    from melograph.commands.mine.plot import write_motif_plot

    if not (ranked := sorted(motifs, key=lambda one: -len(one.occurrences))):
        return _words("No motifs.")
    rows = [
        (
            one.id,
            len(one.occurrences),
            (first := one.occurrences[0]).input,
            first.start_s,
            first.end_s,
        )
        for one in ranked
    ]
    panels = [
        (f"motif {row[0]}", row[4] - row[3], [np.array(line, float) for line in lines[row[0]]])
        for row in islice(rows, 6)
    ]
    score = _marked_score(excerpt(ranked[0]), [(panels[0][0], *rows[0][3:])], 8)
    return (
        _table(("motif", "occurrences", "typical", "start_s", "end_s"), rows)
        + score
        + _plot(partial(write_motif_plot, panels))
    )


def tune_view(tune: Tune) -> str:
    return _words(
        f"{clock(tune.start_s)} to {clock(tune.end_s)}: {tune.type} in {tune.key}, {tune.form}."
    ) + _score(tune._consensus, count=64)


def set_view(found: TuneSet, matrix: Callable[[Path], None]) -> str:
    return (
        "".join(map(tune_view, found.tunes)) + _plot(matrix)
        if found.tunes
        else _words(found.note or "")
    )


def styles_view(found: StyleMap) -> str:
    from melograph.commands.styles.plot import write_map

    rows = [
        (one.input, one.kind, one.cluster or "", one.vibrato.coverage, one.measures["notes_per_s"])
        for one in found.recordings
    ]
    table = _table(("input", "kind", "cluster", "vibrato coverage", "notes a second"), rows)
    return (
        _words(found.note)
        + table
        + (_plot(partial(write_map, found, None)) if found.clusters else "")
    )


def cover_view(cover: Cover) -> str:
    from melograph.commands.rumba.sound.plot import write_cover_plot

    return _score(cover._sheet) + _plot(partial(write_cover_plot, cover))
