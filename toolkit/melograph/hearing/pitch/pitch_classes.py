"""What sounds in each frame, however many play: pitch-class strength and the force of attacks.

A harmonic pitch class profile as in Kelly et al. (2010, section 4.3), with the noise floor
taken off, and in thirds of a semitone so that it needs no tuning.
"""

from __future__ import annotations

import numpy as np

from melograph.model.machine.kernels import kernel
from melograph.model.machine.networks import in_blocks
from melograph.model.sound import Sound
from melograph.model.transcription import CHROMA_HOP_S, CLASS_BINS
from melograph.model.units import HOP_S, RATE_HZ, Floats

STEP = round(CHROMA_HOP_S / HOP_S)
WINDOW = 1024
LOWEST_HZ, HIGHEST_HZ = 130.0, 3140.0  # a banjo's lowest note; a whistle's top note times three
FLOOR_BINS = 12  # to each side
QUIET = 2e-4  # an amplitude that is silence, at the standard level


def pitch_classes(sound: Sound) -> tuple[Floats, Floats]:
    """Frames of 20 ms by `CLASS_BINS` from C, and each frame's attack."""

    def run(first: int, stop: int) -> Floats:
        spectra = sound.spectra(first * STEP, stop * STEP, WINDOW, WINDOW, STEP)
        return fold_peaks(spectra).astype(np.float16)

    rows = in_blocks(run, -(-sound.frame_count // STEP), size=1000, context=2)
    return rows[:, :CLASS_BINS], rows[:, CLASS_BINS]


def fold_peaks(spectra: Floats) -> Floats:
    """Each frame's profile, then its attack: what has grown since two frames before."""
    rows = np.zeros((len(spectra), CLASS_BINS + 1), dtype=np.float32)
    lowest, highest = round(LOWEST_HZ * WINDOW / RATE_HZ), round(HIGHEST_HZ * WINDOW / RATE_HZ)
    roots = np.sqrt(spectra[:, : highest + FLOOR_BINS + 2] + np.float32(QUIET))
    _fold(roots, np.cumsum(roots, axis=1), lowest, highest, rows)
    return rows


@kernel(fastmath=True)
def _fold(roots: Floats, running: Floats, lowest: int, highest: int, rows: Floats) -> None:
    for frame in range(len(roots)):
        root, earlier, sums = roots[frame], roots[max(frame - 2, 0)], running[frame]
        for place in range(lowest, highest + 1):
            grown = root[place] - max(earlier[place - 1], earlier[place], earlier[place + 1])
            rows[frame, CLASS_BINS] += max(grown, 0)
            if root[place - 1] < root[place] >= root[place + 1]:
                low = max(place - FLOOR_BINS, 0)
                floor = (sums[place + FLOOR_BINS] - sums[low]) / (place + FLOOR_BINS - low)
                before, top, after = root[place - 1], root[place], root[place + 1]
                if top > 1.2 * floor:
                    rise, fall = np.log(top / before), np.log(top / after)
                    hz = (place + 0.5 * (rise - fall) / (rise + fall)) * RATE_HZ / WINDOW
                    pitch = CLASS_BINS * (np.log2(hz / 440) + 4.75)
                    strength, share = top - 1.2 * floor, pitch % 1
                    rows[frame, int(pitch) % CLASS_BINS] += strength * (1 - share)
                    rows[frame, int(pitch + 1) % CLASS_BINS] += strength * share
