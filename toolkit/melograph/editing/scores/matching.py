"""Which written notes of a transcription the notes of an edited score were.

Editors keep neither ids nor unknown elements. If no note has moved, each is known by its place;
otherwise the aligner reads our page as a performance of the user's.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from melograph.likeness.aligner.align import align, line_of
from melograph.likeness.aligner.path import Manner
from melograph.likeness.aligner.slices import slices_of_page
from melograph.model.transcription import Transcription
from melograph.model.units import Floats, Ints
from melograph.notation.engrave import written_midi

# Written values are exact, and an editor keeps the order of the music.
AS_WRITTEN = Manner(
    length_cost=1.5, length_spread=0.15, skip_cost=1.2, drift=0, return_cost=1e9, guess_notes=50
)
QUARTER_S = 0.5  # any tempo will do
SCALES = (1.0, 2.0, 0.5)  # the user may have halved or doubled every value
REPITCHED = 0.4  # a note in its place at another pitch counts for so much of a match


class Matched(NamedTuple):
    """The places of the edited score that were found, and where they are in the transcription."""

    share: float  # how well the two agree, from 0 to 1
    scale: float  # of the transcription's values to the edited ones
    new_q: Floats
    old_q: Floats


def ticks_of(places_q: Floats) -> Ints:
    return np.rint(places_q * 480).astype(int)


def matched(music: Transcription, onset_q: Floats, end_q: Floats, midi: Floats) -> Matched:
    """The three arrays are of the edited score's notes."""
    valued, timed = music.rhythm.duration_q > 0, end_q > onset_q
    if not (valued.any() and timed.any()):
        return Matched(0, 1, np.zeros(0), np.zeros(0))
    old_end_q = (music.rhythm.onset_q + music.rhythm.duration_q).max()
    old_midi, onset_q, end_q = written_midi(music)[valued], onset_q[timed], end_q[timed]
    old_q, old_place, old_top = _by_place(music.rhythm.onset_q[valued], old_midi)
    new_q, new_place, new_top = _by_place(onset_q, midi[timed])
    if np.array_equal(ticks_of(old_q), ticks_of(new_q)):
        return Matched(_agreement(old_top, new_top) / len(new_q), 1, new_q, old_q)

    stop_q = np.zeros(len(new_q)) + new_q
    np.maximum.at(stop_q, new_place, end_q)
    line = line_of(new_top, new_q, stop_q, np.zeros(len(new_q), bool))
    slices = slices_of_page(QUARTER_S * old_q, QUARTER_S * old_end_q, old_place, old_midi)
    path = align(slices, line, AS_WRITTEN, [QUARTER_S * scale for scale in SCALES]).path
    if len(path.note) < 2:
        return Matched(0, 1, np.zeros(0), np.zeros(0))
    ratios = np.diff(old_q[path.first]) / np.diff(new_q[path.note])
    scale = min(SCALES, key=lambda tried: abs(np.log(np.median(ratios) / tried)))
    out_of_step = int((~np.isclose(ratios, scale)).sum())
    agreeing = _agreement(old_top[path.first], new_top[path.note]) - out_of_step
    share = agreeing / min(len(old_q), len(new_q))
    return Matched(share, scale, new_q[path.note], old_q[path.first])


def _by_place(onset_q: Floats, midi: Floats) -> tuple[Floats, Ints, Floats]:
    """The places at which notes begin, which of them each note has, and the top pitch at each."""
    _, first, place = np.unique(ticks_of(onset_q), return_index=True, return_inverse=True)
    top = np.zeros(len(first))
    np.maximum.at(top, place, midi)
    return onset_q[first], place, top


def _agreement(old_midi: Floats, new_midi: Floats) -> float:
    """In notes, allowing for a transposition."""
    same = np.unique((old_midi - new_midi).round(2), return_counts=True)[1].max(initial=0)
    return float(same + REPITCHED * (len(old_midi) - same))


def places_in_original(found: Matched, onset_q: Floats, end_q: Floats) -> tuple[Floats, Floats]:
    """Where each edited note begins and ends in the transcription. A note keeps its distance from
    the last one found, unless it has to be squeezed in before the next."""
    new_q, old_q = np.append(found.new_q, np.inf), np.append(found.old_q, np.inf)

    def placed(places_q: Floats, side: float) -> Floats:
        before = (np.searchsorted(found.new_q, places_q + side) - 1).clip(0)
        new_gap_q, old_gap_q = new_q[before + 1] - new_q[before], old_q[before + 1] - old_q[before]
        rate = np.full(len(places_q), found.scale, float)
        # A gap that has grown by less than this was written in other values, and not deleted.
        shared = np.isfinite(new_gap_q) & (old_gap_q < (new_gap_q + 1) * found.scale)
        shared &= places_q >= new_q[0]
        rate[shared] = old_gap_q[shared] / new_gap_q[shared]
        return old_q[before] + rate * (places_q - new_q[before])

    place_q = placed(onset_q, 1e-6)
    return place_q, np.where(end_q > onset_q, placed(end_q, -1e-6), place_q)
