"""Which columns of a table of annotations hold its starts and ends, and in which unit."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from melograph.model.errors import InputError
from melograph.model.machine import limits
from melograph.model.units import Floats
from melograph.readers.tables.cells import decimal_mark, number

TIMECODE = re.compile(r"(\d{1,2}):(\d\d):(\d\d)[:;](\d{2,3})")  # the last are frames of film
LONGEST_S = 600  # whole numbers that would make the usual annotation longer are milliseconds


class _Column(NamedTuple):
    role: str
    name: str
    values: Floats
    clock: bool  # so its unit is beyond doubt


def span_times(
    path: Path, columns: list[list[str]], roles: list[str], header: list[str], warnings: list[str]
) -> tuple[list[float], list[float]]:
    found = _numeric(columns, roles, header, warnings)
    if not found:
        raise InputError(path, "it has no columns of start and end times.")
    named = {one.role: one for one in found[::-1]}
    start = named.get("start", found[0])
    if re.match(r"frame|.*\bsamples\b", start.name):
        raise InputError(
            path,
            "its FRAME column counts samples, and it gives no sample rate. "
            "Export it with times in seconds, or from Sonic Visualiser as .svl.",
        )
    if "end" in named or "duration" in named:
        other, added = named.get("end", named.get("duration", start)), "end" not in named
    else:
        other, added = _end_or_length(start, [one for one in found if one is not start], warnings)
    length = other.values - (0 if added else start.values)
    usual = _unit_s(start) or _unit_s(other) or _guessed_unit_s(start.values, length, warnings)
    start_s, other_s = (one.values * (_unit_s(one) or usual) for one in (start, other))
    return start_s.tolist(), (other_s + start_s * added).tolist()


def _numeric(
    columns: list[list[str]], roles: list[str], header: list[str], warnings: list[str]
) -> list[_Column]:
    found: list[_Column] = []
    timed = [at for at, role in enumerate(roles) if role not in ("label", "file", "other")]
    for at in timed:
        mark = decimal_mark(columns[at])
        values = np.array([number(cell, mark) for cell in columns[at]], dtype=float)
        # ELAN may give each time as a clock, in seconds and in milliseconds.
        again = found and any(
            np.allclose(values, found[-1].values * by, atol=0.002) for by in (1, 1000)
        )
        filled = np.isfinite(values).mean() >= 0.5 or (
            roles[at] and not TIMECODE.match(columns[at][0])
        )
        if filled and (not again or roles[at] != found[-1].role):
            found.append(_Column(roles[at], header[at], values, ":" in columns[at][0]))
    codes = {at: [TIMECODE.fullmatch(cell) for cell in columns[at]] for at in timed}
    codes = {at: own for at, own in codes.items() if any(own)}
    if len(found) > 1 or not codes:  # any other form is more exact than frames
        return found
    counts = [code[4] for own in codes.values() for code in own if code]
    rate = _frames_a_second(" ".join(header), counts, warnings)
    return [
        _Column(roles[at], header[at], np.array([_seconds(code, rate) for code in own]), True)
        for at, own in codes.items()
    ]


def _frames_a_second(header: str, counts: list[str], warnings: list[str]) -> float:
    most = max(map(int, counts))
    if len(counts[0]) == 3:
        return 1000
    if most >= 30 or "50" in header:
        return 50
    if most >= 25 or "ntsc" in header:
        return 30  # its code drops frames, so as to keep to the clock
    if "pal" not in header:
        warnings.append("its timecodes are taken to have 25 frames a second, as PAL does.")
    return 25


def _seconds(code: re.Match[str] | None, rate: float) -> float:
    return (
        3600 * int(code[1]) + 60 * int(code[2]) + int(code[3]) + int(code[4]) / rate
        if code
        else np.nan
    )


def _end_or_length(
    start: _Column, others: list[_Column], warnings: list[str]
) -> tuple[_Column, bool]:
    """The column that ends each span, and whether it is to be added to the start."""
    if not others:  # point labels
        return start, False
    first, second = start.values, others[0].values
    later = np.mean(second >= first) > 0.8  # a slip in one row is reported by its line
    if len(others) > 1 and not np.allclose(others[1].values, second - first, atol=0.05):
        # Saraga has a flag, and Sonic Visualiser a value, between the start and the length.
        flags = not (second % 1).any() and (first % 1).any()
        in_turn = (
            np.mean(np.sort(second)[:-1] <= np.sort(first)[1:] + 1) > 0.5
            if len(first) > 1
            else True
        )
        pitches = not in_turn and second.min() > first.max()
        if (
            not later
            or pitches
            or (flags and second.max() < 10)
            or (flags and np.ptp(second) < 0.5 * np.ptp(first))
        ):
            third = others[1].values
            ends = (
                len(first) > 2 and (third > first).all() and np.corrcoef(first, third)[0, 1] > 0.9
            )
            return others[1], not ends
    if np.mean(second < first) > 0.5 and len(first) > 2 and not others[0].clock:
        warnings.append("its second column of times is taken for durations.")
        return others[0], True
    return others[0], False


def _unit_s(column: _Column) -> float | None:
    if column.clock or re.search(r"(?<![a-z])(s|ss|secs?|seconds?|sek\w*)\b", column.name):
        return 1
    return 0.001 if re.search(r"(?<![a-z.])(ms|msec|millis\w*)\b", column.name) else None


def _guessed_unit_s(start: Floats, length: Floats, warnings: list[str]) -> float:
    if (np.r_[start, length] % 1).any():
        return 1
    small = np.median(length) < LONGEST_S and (start + length).max() <= limits.DURATION_S
    if not small or np.median(length) >= 200:
        unit, other = ("seconds", "ms") if small else ("milliseconds", "s")
        warnings.append(
            f"its times are taken for {unit}. "
            f"If they are not, head them start_{other} and end_{other}."
        )
    return 1 if small else 0.001
