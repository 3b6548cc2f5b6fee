"""Where the key changes."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from melograph.model.key import Key
from melograph.model.performance import Notes
from melograph.model.units import Bools, Floats, Ints
from melograph.writing.intonation.reference import folded, nearness
from melograph.writing.intonation.tonality import PRIORS, PROFILES, estimate_key

# In log probability: to change key, and to do so where the metre or the tempo changes too.
CHANGE_COST, SECTION_COST = 24.0, 9.0
PHRASE_NOTES = 30  # a key holds for at least so many


def find_keys(
    notes: Notes, spread: Floats, bar: Ints, opens: Bools, clearness: float
) -> list[tuple[int, Key]]:
    """Each key with its first note, which is the first of a bar. The pitches are already tuned,
    and `opens` marks the notes that begin a section."""
    firsts = np.flatnonzero(np.diff(bar, prepend=bar[0] - 1))
    near = nearness(folded(notes.midi[:, None] - np.arange(12)), spread[:, None].clip(0.15))
    profiles = np.array([np.roll(one, up) for one in PROFILES.values() for up in range(12)])
    profiles = profiles / profiles.sum(axis=1, keepdims=True)
    scores = np.add.reduceat(np.log(near.astype(np.float32) @ profiles.T), firsts)
    priors = np.repeat(np.log([PRIORS[mode] for mode in PROFILES]), 12)
    priors -= priors.max()
    total, links = priors + scores[0], np.zeros(scores.shape, dtype=np.uint8)
    for number in range(1, len(firsts)):
        changed = total.max() + priors - (SECTION_COST if opens[firsts[number]] else CHANGE_COST)
        links[number] = np.where(changed > total, total.argmax(), np.arange(len(total)))
        total = np.maximum(total, changed) + scores[number]
    state, starts = int(total.argmax()), [len(notes)]
    for number in range(len(firsts) - 1, 0, -1):
        room = min(starts[-1] - firsts[number], firsts[number])
        if links[number, state] != state and room >= PHRASE_NOTES:
            starts.append(int(firsts[number]))
        state = links[number, state]
    keys: list[tuple[int, Key]] = []
    trust = float(np.clip(clearness, 0.25, 1))  # or a rare mode would explain any stray singing
    for first, stop in pairwise([0, *starts[::-1]]):
        key = estimate_key(notes._taken(slice(first, stop)), 0, trust=trust)
        keys += [(first, key)] * (not keys or keys[-1][1] != key)
    return keys
