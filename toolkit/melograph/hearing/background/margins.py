"""Music heard without the dead silence around it, so that it makes no difference where it begins.

Frames that are laid a few milliseconds otherwise change about one note in fifty.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from melograph.model.heard import Melody
from melograph.model.performance import Contour
from melograph.model.sound import LEVEL_RMS, Sound, blocks
from melograph.model.transcription import CHROMA_HOP_S
from melograph.model.units import HOP_S, RATE_HZ, Floats, runs

DEAD_STEP = 1e-6  # from sample to sample, at the standard level; the quietest room moves more
LOUD = 0.3 * LEVEL_RMS  # the music has begun by the first such sample
LEAST_DEAD, LEAST_MARGIN = RATE_HZ // 5, RATE_HZ  # in samples
BLOCK = 2**16


def without_margins(sound: Sound) -> Sound:
    """At the standard level. It is `sound` itself where neither end has a second of such silence,
    as an edit leaves, or speech that was taken out."""
    first = _margin(sound, backwards=False)
    length = sound.length - first - _margin(sound, backwards=True)
    if length == sound.length or length < LEAST_MARGIN:
        return sound
    energy = sum(
        np.square(sound.read(first + start, first + stop), dtype=float).sum()
        for start, stop in blocks(length, BLOCK)
    )
    gain = np.float32(LEVEL_RMS / np.sqrt(energy / length))
    return replace(
        sound,
        length=length,
        fetch=lambda start, stop: sound.fetch(first + start, first + stop) * gain,
        start_s=sound.start_s + first / RATE_HZ,
        recorded_rms=sound.recorded_rms / float(gain),
    )


def _margin(sound: Sound, *, backwards: bool) -> int:
    """The samples from one end through the dead silence that is nearest to the music, if nothing
    before it is over the noise of a room."""
    margin = 0
    for start, stop in blocks(sound.length, BLOCK):
        start = max(start - LEAST_DEAD, 0)  # so that no silence is missed for lying across a seam
        span = (sound.length - stop, sound.length - start) if backwards else (start, stop)
        samples = sound.read(*span)[:: -1 if backwards else 1]
        loud = np.flatnonzero(abs(samples) > LOUD)
        quiet = samples[: loud[0] + 1] if len(loud) else samples
        for first, last in runs(abs(np.diff(quiet)) < DEAD_STEP).tolist():
            margin = start + last + 1 if last - first >= LEAST_DEAD - 1 else margin
        if len(loud):
            return margin if margin >= LEAST_MARGIN else 0
    return 0


def with_margins(melody: Melody, whole: Sound) -> Melody:
    """On the frames of the whole recording. The notes keep their times, and each frame of the
    lines goes to the nearest one."""

    def on_frames(line: Contour) -> Contour:
        frames = round((line.start_s - whole.start_s) / HOP_S)
        return replace(line, start_s=whole.start_s + frames * HOP_S)

    def padded(rows: Floats, hop_s: float, silence: float) -> Floats:
        before = round((melody.contour.start_s - whole.start_s) / hop_s)
        count = -(-whole.frame_count // round(hop_s / HOP_S))
        filled = np.full((count, *rows.shape[1:]), silence, rows.dtype)
        filled[before : before + len(rows)] = rows[: count - before]
        return filled

    line = melody.contour
    return replace(
        melody,
        contour=Contour(
            padded(line.f0_hz, HOP_S, np.nan), padded(line.salience, HOP_S, 0), whole.start_s
        ),
        contours=melody.contours and tuple(map(on_frames, melody.contours)),
        chroma=None if melody.chroma is None else padded(melody.chroma, CHROMA_HOP_S, 0),
    )
