"""A pitch track as a contour, or a note table as notes."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from melograph.model.errors import InputError
from melograph.model.machine import limits
from melograph.model.performance import Contour, Notes, resample_line
from melograph.model.settings import Settings
from melograph.model.units import HOP_S, Bools, Floats, midi_to_hz
from melograph.readers.programs.elan import read_eaf
from melograph.readers.programs.praat import read_praat_pitch
from melograph.readers.programs.sonic_visualiser import read_sv_pitch
from melograph.readers.programs.tiers import notes_of
from melograph.readers.tables.columns import Columns
from melograph.readers.tables.number_table import NumberTable, read_numbers

COARSEST_HOP_S = 0.11


def read_pitch_table(
    path: Path, kind: str, settings: Settings, warnings: list[str] | None = None
) -> Contour | Notes:
    """What was assumed or left out is added to `warnings`."""
    warnings = [] if warnings is None else warnings
    table = _numbers(path, kind, settings, warnings)
    columns = Columns(path, table, settings)
    warnings += columns.warnings
    last_s = np.nanmax(columns.time_s if columns.offset_s is None else columns.offset_s, initial=0)
    if last_s > limits.DURATION_S:
        raise InputError(
            path,
            f"its times run to {last_s:g} s, past the limit of {limits.DURATION_S // 3600} hours. "
            "If they are milliseconds, say --time-unit ms.",
        )
    timed = columns.time_s >= 0
    if columns.offset_s is None:
        return _contour(path, columns.time_s[timed], columns.midi[timed], columns.confidence[timed])
    rows = np.c_[columns.time_s, columns.offset_s, columns.midi, _measured(table)]
    rows = rows[np.isfinite(columns.midi)]
    if len(rows) > limits.UNFOLDED_NOTES:
        raise InputError(path, f"it has more than {limits.UNFOLDED_NOTES:,} notes. Split it.")
    if len(rows) > 1 and np.isnan(rows[-1, 1]):
        warnings.append("its last note has no end, and is left out.")
        rows = rows[:-1]
    wrong = ~((rows[:, 0] >= 0) & (rows[:, 1] >= rows[:, 0]))
    if wrong.any():
        onset_s, offset_s = rows[wrong.argmax(), :2]
        ending = "has no end" if np.isnan(offset_s) else "ends before it starts"
        fault = f", at {onset_s:g} s, {ending}" if onset_s >= 0 else " has no start"
        raise InputError(path, f"note {wrong.argmax() + 1}{fault}. Correct or delete it.")
    rows = _with_length(path, rows, warnings)
    rows = rows[np.lexsort((rows[:, 2], rows[:, 0]))]  # the order of `Notes`
    return replace(Notes._of(rows[:, :3]), measured=rows[:, 3] > 0)._with_top_line()


def _measured(table: NumberTable) -> Bools:
    """Our own table of notes leaves the cents empty where a pitch was not measured."""
    if "measured" in table.names and "cents" in table.names:
        return np.isfinite(table.values[:, table.names.index("cents")])
    return np.ones(len(table.values), bool)


def _with_length(path: Path, rows: Floats, warnings: list[str]) -> Floats:
    """Of rows of onset, offset and pitch, those that last."""
    empty = rows[:, 1] == rows[:, 0]
    if not empty.any():
        return rows
    if empty.all():
        raise InputError(path, "none of its notes has a length. Give each an end or a duration.")
    more = f" and {empty.sum() - 1} more" * bool(empty.sum() > 1)
    warnings.append(f"a note without length is left out (at {rows[empty][0, 0]:g} s{more}).")
    return rows[~empty]


def _numbers(path: Path, kind: str, settings: Settings, warnings: list[str]) -> NumberTable:
    if kind == "praat":
        return read_praat_pitch(path)
    if kind == "svl":
        return read_sv_pitch(path, curve_first=bool(settings.pitch_track))
    if kind == "elan":
        return notes_of(path, read_eaf(path, warnings))
    return read_numbers(path, kind, one_column=bool(settings.hop_s))


def _contour(path: Path, time_s: Floats, midi: Floats, confidence: Floats) -> Contour:
    if len(time_s) < 2 or time_s.min() == time_s.max():
        return Contour(np.zeros(0, np.float32), np.zeros(0, np.float32))
    distinct_s, first, row = np.unique(time_s, return_index=True, return_inverse=True)
    hop_s = float(np.median(np.diff(distinct_s)))
    # Rounded times repeat harmlessly; two lines in one table do not.
    if np.mean(abs(midi - midi[first][row]) > 1) > 0.1:
        raise InputError(
            path,
            "many of its times have several pitches. Export one line, "
            "with times to the millisecond.",
        )
    if hop_s > COARSEST_HOP_S:
        raise InputError(
            path,
            f"its rows are {hop_s:.2g} s apart: too far for a pitch track, "
            "and notes need a column of durations. Check --time-unit.",
        )
    midi, confidence = np.nan_to_num(midi[first]), confidence[first]
    frame_s = np.arange(round((distinct_s[-1] + hop_s) / HOP_S)) * HOP_S
    position = np.interp(frame_s, distinct_s, np.arange(len(distinct_s)))
    nearest = np.rint(position).astype(int)
    left = np.minimum(position.astype(int), len(distinct_s) - 2)
    # Rows left out are unvoiced, as rows of 0 would be.
    bridged = (
        (np.diff(distinct_s)[left] < 1.6 * hop_s)
        & (frame_s >= distinct_s[0])
        & (frame_s <= distinct_s[-1])
    )
    line = resample_line(midi, confidence, np.where(bridged, position, nearest))[0]
    strength = confidence[nearest] * (
        bridged | (abs(frame_s - distinct_s[nearest]) <= hop_s / 2 + 1e-9)
    )
    f0_hz = np.where(strength >= 0.5, midi_to_hz(line), np.nan)
    return Contour(f0_hz.astype(np.float32), strength.astype(np.float32))
