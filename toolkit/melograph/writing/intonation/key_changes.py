"""Where the key changes: Viterbi's algorithm over the bars, with a state for each key."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from melograph.model.key import Key
from melograph.model.performance import Notes
from melograph.model.units import Bools, Floats, Ints
from melograph.writing.intonation.key_finding import PRIORS, PROFILES, estimate_key
from melograph.writing.intonation.reference import folded, nearness

# In log probability: to change key, and to do so where the metre or the tempo changes too.
CHANGE_COST, SECTION_COST = 24.0, 9.0
PHRASE_NOTES = 30  # a key holds for at least so many
LEAST_SPREAD = 0.15
LEAST_TRUST = 0.25  # in a note of unclear singing; with full trust, a rare mode explains any strays


def find_keys(
    notes: Notes, spread: Floats, bar: Ints, opens_section: Bools, clearness: float
) -> list[tuple[int, Key]]:
    """Each key with its first note, which is the first of a bar. The pitches are already tuned."""
    trust = float(np.clip(clearness, LEAST_TRUST, 1))
    keys: list[tuple[int, Key]] = []
    for first, stop in pairwise([0, *_changes(notes, spread, bar, opens_section), len(notes)]):
        key = estimate_key(notes._taken(slice(first, stop)), 0, trust=trust, or_modal=True)
        if not keys or keys[-1][1] != key:
            keys.append((first, key))
    return keys


def _changes(notes: Notes, spread: Floats, bar: Ints, opens_section: Bools) -> list[int]:
    """The notes at which another key begins."""
    bar_firsts = np.flatnonzero(np.diff(bar, prepend=bar[0] - 1))
    fits = np.add.reduceat(_fits(notes, spread), bar_firsts)  # bars by keys
    priors = np.repeat(np.log([PRIORS[mode] for mode in PROFILES]), 12)
    priors -= priors.max()
    best, came_from = priors + fits[0], np.zeros(fits.shape, dtype=np.uint8)
    for number in range(1, len(bar_firsts)):
        cost = SECTION_COST if opens_section[bar_firsts[number]] else CHANGE_COST
        changed = best.max() + priors - cost
        came_from[number] = np.where(changed > best, best.argmax(), np.arange(len(best)))
        best = np.maximum(best, changed) + fits[number]
    key, next_change, changes = int(best.argmax()), len(notes), []
    for number in range(len(bar_firsts) - 1, 0, -1):
        first = int(bar_firsts[number])
        if came_from[number, key] != key and min(next_change - first, first) >= PHRASE_NOTES:
            changes.append(next_change := first)
        key = came_from[number, key]
    return changes[::-1]


def _fits(notes: Notes, spread: Floats) -> Floats:
    """Log likelihoods, notes by keys: the twelve tonics of each mode in turn."""
    away = folded(notes.midi[:, None] - np.arange(12))  # notes by pitch classes
    near = nearness(away, spread[:, None].clip(LEAST_SPREAD)).astype(np.float32)
    shares = np.array([np.roll(mode, tonic) for mode in PROFILES.values() for tonic in range(12)])
    return np.log(near @ (shares / shares.sum(axis=1, keepdims=True)).T)
