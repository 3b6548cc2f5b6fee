"""Scoops, falls, slides and ornaments: notes and bends that become signs on a written note."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import groupby, pairwise

import numpy as np

from melograph.model.transcription import Transcription
from melograph.model.units import HOP_S, Floats

JOINED_S, GRACE_S, REST_S = 0.1, 0.11, 0.15
SAME = 0.7  # semitones
SCOOP, FALL = 1.3, 2.0  # the least of each, in semitones
SCOOP_S, SLIDE_S = 0.1, 0.18  # the least time that each takes
MOST_GRACES = 3


@dataclass
class Gestures:
    """By the index of a note."""

    ornament: dict[int, str] = field(default_factory=dict)
    approach: dict[int, str] = field(default_factory=dict)  # scoop, or slide from the note before
    release: dict[int, str] = field(default_factory=dict)  # falloff, doit, or slide to the next
    hidden: set[int] = field(default_factory=set)  # a sign stands for them, or they only go on

    def slide(self, note: int, after: int) -> None:
        self.release[note] = self.approach[after] = "slide"


def gestures_of(music: Transcription) -> Gestures:
    spelling, notes, engravings = music._written.spelling, music.notes, music._edits.engravings
    unwritten = [note for note, engraving in enumerate(engravings) if engraving.unwritten]
    found = Gestures(hidden=set(unwritten))
    valued = music.rhythm.duration_q > 0
    if music._written.detail == "outline":
        return Gestures(hidden=set(np.flatnonzero(~valued).tolist()))
    if spelling is None or music._written.detail == "full" or music._plain:
        return found
    made = ~valued & music._edits.settled(len(notes))  # the user's ornaments stay grace notes
    made[unwritten] = True
    line = np.flatnonzero((notes.in_melody | ~valued) & ~made)
    main = np.flatnonzero(valued[line]).tolist()
    leads, tails = dict[int, list[int]](), dict[int, list[int]]()
    for before, after in pairwise([-1, *main, len(line)]):
        run = line[max(before, 0) : after + 1].tolist()
        tail, lead = _parted(music, run, before >= 0, after < len(line))
        if before >= 0:
            tails[run[0]] = tail
        if after < len(line):
            leads[run[-1]] = lead
    hosts = line[main].tolist()
    for host, following in zip(hosts, [*hosts[1:], None], strict=False):
        _adorn(music, found, leads[host], host, tails[host], following)
        if engravings and engravings[host].no_sign:
            found.hidden.update(leads[host])
    if music.source not in ("polyphonic", "notes", "unison"):
        _read_bends(music, found, hosts)
    return found


def _parted(
    music: Transcription, run: list[int], opens: bool, closes: bool
) -> tuple[list[int], list[int]]:
    """The notes between two written ones: those that end the first, and those that lead in."""
    between, notes = run[opens : len(run) - closes], music.notes
    if not between or not opens or not closes:
        return (between, []) if opens else ([], between)
    assert music._written.spelling
    gaps_s = notes.onset_s[run[1:]] - notes.offset_s[run[:-1]]
    odds = music._written.spelling.start_odds[run[1:]] + 20 * (gaps_s > JOINED_S)
    cut = int(odds.argmax())
    while cut and (cut == len(between) or gaps_s[cut] <= JOINED_S):
        note, following = run[cut], run[cut + 1]
        quick = notes.onset_s[following] - notes.onset_s[note] < GRACE_S
        if (
            not quick
            or abs(notes.midi[note] - notes.midi[run[0]]) <= SAME
            or cut < len(between) - 1
        ):
            break
        cut -= 1
    return between[:cut], between[cut:]


def _adorn(
    music: Transcription,
    found: Gestures,
    lead: list[int],
    host: int,
    tail: list[int],
    following: int | None,
) -> None:
    if not lead and not tail:
        return
    notes, group = music.notes, [*lead, host, *tail]
    away = notes.midi[group] - notes.midi[host]
    side = dict(zip(group, (np.sign(away) * (abs(away) > SAME)).tolist(), strict=True))
    first, *_, last = [note for note in group if not side[note]] * 2
    turns = [
        way for way, _ in groupby(side[note] for note in group if first <= note <= last) if way
    ]
    if turns:
        plain = "inverted-mordent" if turns[0] > 0 else "mordent"
        many = "trill" if len(turns) > 1 else plain
        found.ornament[host] = "turn" if len(set(turns)) > 1 else many
    found.hidden.update(note for note in group if first <= note <= last and note != host)
    before, after = [one for one in lead if one < first], [one for one in tail if one > last]
    if before and all(side[one] < 0 and _glides(music, one) for one in before):
        found.approach.setdefault(host, "scoop")
        found.hidden.update(before)
    found.hidden.update(before[:-MOST_GRACES])
    if not after:
        return
    if following is None or notes.onset_s[following] - notes.offset_s[after[-1]] > REST_S:
        found.release[host] = "falloff" if side[after[-1]] < 0 else "doit"
        found.hidden.update(after)
    elif all(_glides(music, one) for one in after):
        found.hidden.update(after)
        if (np.diff(notes.midi[[host, *after, following]]) * side[after[0]] > 0).all():
            found.slide(host, following)


def _line_of(music: Transcription, note: int) -> Floats:
    """Its contour, in semitones from its pitch."""
    notes = music.notes
    line = music.contour.between(notes.onset_s[note], notes.offset_s[note]).midi - notes.midi[note]
    return line[np.isfinite(line)]


def _glides(music: Transcription, note: int) -> bool:
    """It passes through its pitch, and does not rest there."""
    line = _line_of(music, note)
    return len(line) < 3 or float(np.ptp(line[1:-1])) > 0.6


def _read_bends(music: Transcription, found: Gestures, hosts: list[int]) -> None:
    """The same signs, where the bend lies inside a heard note."""
    notes, hosts = music.notes, [one for one in hosts if one not in found.ornament]
    gaps_s = np.r_[np.inf, notes.onset_s[1:] - notes.offset_s[:-1], np.inf]
    for note in (one for one in hosts if notes.offset_s[one] - notes.onset_s[one] > 0.25):
        line = _line_of(music, note)
        if not len(level := np.flatnonzero(abs(line) < 0.5)):
            continue
        if level[0] * HOP_S >= SCOOP_S and abs(start := np.median(line[:6])) > SCOOP:
            carried = gaps_s[note] < 0.03 and (notes.midi[note - 1] - notes.midi[note]) * start > 0
            if not carried and -6 < start < 0:
                found.approach.setdefault(note, "scoop")
            elif carried and level[0] * HOP_S >= SLIDE_S and music.rhythm.duration_q[note - 1]:
                found.slide(note - 1, note)
        if gaps_s[note + 1] > REST_S and level[-1] < len(line) - 8 and -9 < line[-2] < -FALL:
            found.release.setdefault(note, "falloff")
