"""Notes moved onto the beats of 4/4 (Roig et al. 2013, section 6.1 and Figure 5)."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from melograph.model.units import Floats

BAR = 4
SMALL = 1e-6
CONSONANT = 0.25  # of a beat: a shorter gap is part of the note before it
MOST_STRETCH = 2.5
# Parts of a beat, and how much worse each must fit before a simpler one is left for it.
DIVISIONS = {2: 0.0, 4: 0.07, 3: 0.1, 8: 0.25}


def reorganised(spans: Floats) -> Floats:
    """Rows of start and end in beats, before and after.

    A note belongs to the beat, or the beats, that hold most of it. A beat's notes start with it,
    side by side. They fill it if there is one of over half a beat, or if they are too long for it.
    """
    owned: dict[int, list[tuple[int, float]]] = defaultdict(list)
    firsts, lasts = np.zeros((2, len(spans)), dtype=int)
    for note, (start, end) in enumerate(spans.tolist()):
        count = max(int(np.ceil(end - start - 0.5 - SMALL)), 1)
        first = int(np.ceil((start + end - count - 1) / 2 - SMALL))
        if note:
            rest = start - spans[note - 1, 1]
            first = max(first, lasts[note - 1] + 2 * (rest > 1 + SMALL))
        firsts[note], lasts[note] = first, first + count - 1
        for beat in range(first, first + count):
            inside = min(end, beat + 1) - max(start, beat)
            owned[beat].append((note, max(end - start, 0.05) if count == 1 else max(inside, 0.5)))
    moved = np.tile([np.inf, -np.inf], (len(spans), 1))
    for beat, shares in owned.items():
        edges = np.cumsum([0.0, *(length for _, length in shares)])
        alone = len(shares) == 1 and edges[-1] > 0.5 + SMALL
        if alone or edges[-1] > 1 or lasts[shares[-1][0]] > beat:
            edges /= edges[-1]
        for (note, _), start, end in zip(shares, beat + edges, beat + edges[1:], strict=False):
            moved[note] = min(moved[note, 0], start), end
    return moved


def legato(spans: Floats) -> Floats:
    following = np.append(spans[1:, 0], np.inf)
    return np.c_[spans[:, 0], np.where(following - spans[:, 1] < CONSONANT, following, spans[:, 1])]


def held_over(moved: Floats, spans: Floats) -> Floats:
    """A note goes on to the next where the singer did, unless that would stretch it too far."""
    following = np.append(moved[1:, 0], np.inf)
    joined = np.append(spans[1:, 0] - spans[:-1, 1] < SMALL, False)
    near = following - moved[:, 0] < MOST_STRETCH * (spans[:, 1] - spans[:, 0])
    return np.c_[moved[:, 0], np.where(joined & near, following, moved[:, 1])]


def quantised(moved: Floats) -> Floats:
    """On eighths, sixteenths or triplets, or finer where a beat holds many notes."""
    edges, places = np.unique(moved.round(6), return_inverse=True)
    inner = edges != np.floor(edges)
    for beat in np.unique(np.floor(edges[inner])):
        own = inner & (edges > beat) & (edges < beat + 1)
        parts, order = edges[own] - beat, np.arange(own.sum())
        # The last may reach the end of the beat, unless a note starts there.
        opens = bool(np.isin(edges[own][-1], moved[:, 0].round(6)))
        fits = []
        for count, cost in ({1 << len(parts).bit_length(): 0.3} | DIVISIONS).items():
            # The rumba is straight, so a triplet takes three notes that fill the beat.
            if count - opens >= len(parts) and (count != 3 or (opens and len(parts) == 2)):
                slots = np.maximum.accumulate(np.rint(parts * count).clip(1) - order)
                slots = np.minimum(slots, count - opens - order[-1]) + order
                fits.append((abs(slots / count - parts).max() + cost, (slots / count).tolist()))
        edges[own] = beat + np.array(min(fits)[1])
    return edges[places].reshape(moved.shape)
