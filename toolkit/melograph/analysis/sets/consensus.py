"""One line of notes from any number of passes of a part."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from melograph.analysis.sets.playing import Kind, Playing
from melograph.analysis.sets.votes import PITCHES, Votes
from melograph.model.key import Key
from melograph.model.performance import Notes
from melograph.model.units import Floats, Ints
from melograph.writing.intonation.key_finding import estimate_key

FOREIGN = 0.2  # the cost of a note outside the key
STRAY = 0.02  # a share of the notes, too small to tell two keys apart
LEAP = 0.012  # for each semitone over a third; it settles the octave
SOUNDING, STRUCK = 0.2, 0.4
AGREED = 0.6  # the share of passes that must have the same quick notes


class Written(NamedTuple):
    onset: Fraction  # in eighths from the start of the part
    length: Fraction
    midi: int
    performed: list[int]


def mean_rows(votes: Votes, passes: Sequence[Ints]) -> Floats:
    total = np.zeros((max(map(len, passes)), votes.rows.shape[1]))
    count = np.zeros((len(total), 1))
    for one in passes:
        total[: len(one)] += votes.rows[one]
        count[: len(one)] += votes.rows[one].any(axis=1, keepdims=True)
    return total / np.maximum(count, 1)


def likeliest_line(rows: Floats, key: Key | None) -> Ints:
    """The pitch of each eighth, or 0 for a rest."""
    weights = rows[:, :-1] - 0.003 * abs(PITCHES - 72)
    if key:
        weights = weights - FOREIGN * ~np.isin(PITCHES % 12, list(key.scale))
    moves = LEAP * np.maximum(abs(PITCHES[:, None] - PITCHES) - 4, 0)
    total, sources = np.zeros(len(PITCHES)), []
    for row in weights:
        sources.append((total - moves).argmax(axis=1))
        total = (total - moves).max(axis=1) + row
    path = [int(total.argmax())]
    for source in sources[:0:-1]:
        path.append(source[path[-1]])
    return np.where(rows[:, :-1].max(axis=1) > SOUNDING, PITCHES[path[::-1]], 0)


def key_of(playing: Playing, votes: Votes, heard: Key | None = None) -> Key:
    """The `heard` one, unless the consensus has more notes outside it than outside its own. For
    that, notes on the beat count most, and the parts' closes give the final."""
    lines = [
        likeliest_line(mean_rows(votes, list(playing.passes(letter))), None)
        for letter in sorted(set(playing.letters))
    ]
    kind, close = playing.kind, min(playing.kind.beat, 4)
    closes = np.concatenate([line[-close:-1].repeat(1 + (line is lines[0])) for line in lines])
    final = np.bincount(closes[closes > 0] % 12, minlength=12).argmax()
    accented = [line[::step] for line in lines for step in (1, kind.beat, 4 * kind.bar)]
    line = np.concatenate([*accented, closes, [60 + final]])
    line = line[line > 0]
    own = estimate_key(Notes._of(np.c_[np.arange(len(line)), np.arange(len(line)) + 1, line]), 0)
    inside = [np.isin(line % 12, list(key.scale)).mean() for key in (own, heard or own)]
    return heard if heard and inside[1] > inside[0] - STRAY else own


def notes_of(votes: Votes, passes: Sequence[Ints], kind: Kind, key: Key) -> list[Written]:
    rows = mean_rows(votes, passes)
    line, starts = likeliest_line(rows, key), dict[Fraction, int]()
    for pulse in range(0, len(line), kind.group):
        if quick := _quick_notes(
            votes, [one[pulse] for one in passes if pulse < len(one)], kind, key
        ):
            starts |= {pulse + onset: midi for onset, midi in quick}
            continue
        for eighth in range(pulse, min(pulse + kind.group, len(line))):
            held = eighth % kind.bar and line[eighth] == next(reversed(starts.values()))
            if not held or (line[eighth] and rows[eighth, -1] > STRUCK):
                starts[Fraction(eighth)] = int(line[eighth])
    ends = [*list(starts)[1:], Fraction(len(line))]
    return [
        Written(onset, end - onset, midi, _performed(votes, passes, onset, end, midi))
        for (onset, midi), end in zip(starts.items(), ends, strict=True)
        if midi
    ]


def _quick_notes(
    votes: Votes, firsts: list[int], kind: Kind, key: Key
) -> list[tuple[Fraction, int]]:
    """A triplet or sixteenths in the pulse that starts at these eighths, if most passes agree."""
    readings = defaultdict(list)
    for first in firsts:
        low, high = np.searchsorted(votes.onset, (first - 0.25, first + kind.group - 0.25))
        near = low + np.flatnonzero(votes.length[low:high] > 0.33)
        readings[tuple(votes.pitch[near].tolist())].append(votes.onset[near] - first)
    pitches, onsets = max(readings.items(), key=lambda reading: len(reading[1]))
    mean = np.mean(onsets, axis=0)
    if len(onsets) < AGREED * len(firsts) or len(pitches) < 2 or mean[0] > 0.25:
        return []
    dotted = len(pitches) == kind.group and (abs(mean % 1 - 0.5) < 0.12).any()
    if (len(pitches) <= kind.group and not dotted) or not np.isin(pitches, PITCHES).all():
        return []
    turning = any(one == later for one, later in zip(pitches, pitches[2:], strict=False))
    foreign = not key.scale.issuperset(midi % 12 for midi in pitches)
    if votes.ornamented and (turning or foreign or (0 in np.diff(pitches) and not dotted)):
        return []  # a cut or a roll
    triplet = kind.group == 2 and len(pitches) == 3 and 0.55 < mean[1] < 0.85 and mean[2] < 1.42
    if triplet or (kind.name == "hornpipe" and len(pitches) == 3):
        return [(Fraction(2 * number, 3), midi) for number, midi in enumerate(pitches)]
    halves = np.rint(2 * mean).astype(int).clip(0, 2 * kind.group - 1).tolist()
    if len(set(halves)) < len(halves):
        return []
    return [(Fraction(half, 2), midi) for half, midi in zip(halves, pitches, strict=True)]


def _performed(
    votes: Votes, passes: Sequence[Ints], onset: Fraction, end: Fraction, midi: int
) -> list[int]:
    """The notes of the transcription that a written one stands for."""
    middles, found = votes.onset + np.minimum(votes.length, 1) / 2, []
    for one in passes:
        inside = (middles >= one[0] + float(onset)) & (middles < one[0] + float(end))
        found += votes.index[inside & (votes.pitch % 12 == midi % 12)].tolist()
    return found
