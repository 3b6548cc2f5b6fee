"""A grid of eighth notes that follows the players, counted in twos or in threes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from melograph.analysis.sets.chroma import by_lag, contrasts
from melograph.model.machine.kernels import kernel
from melograph.model.rhythm import Meter
from melograph.model.sound import blocks
from melograph.model.transcription import CHROMA_HOP_S, CLASS_BINS, Transcription
from melograph.model.units import HOP_S, Floats, Ints
from melograph.writing.pulse.evidence import Evidence

EIGHTHS_S = np.exp(np.arange(np.log(0.095), np.log(0.5), 0.02))
USUAL_EIGHTH_S = 0.18
# Where the later eighths of a pulse may fall: from even to swung.
FEELS = {
    2: np.array([[0.5], [0.56], [0.62], [0.67]]),
    3: np.array([[0.333, 0.667], [0.37, 0.67], [0.41, 0.69]]),
}
# In standard deviations of the onset curve: to speed up by 2%, to be 10 ms early, to start anew.
DRIFT_COST, NUDGE_COST, JUMP_COST = 1.5, 0.25, 14.0
SUPPORT, LIKING = 3.0, 2.0  # a second: the weights of the melody's returns, and of a usual tempo
# The eighths after which a melody comes back, in each metre.
RETURNS = {2: ((4, 8, 16, 32), (6, 12, 18, 24)), 3: ((3, 6, 12, 24), (3, 9, 18, 36))}
SWAY = 3  # frames by which one pulse may be early or late
MOST_LEAD, LEAD_COST, LEAD_PULSES = 0.4, 0.5, 9  # in eighths; for an eighth; heard together
PAD = 96  # eighths beyond each end, so that a part may be cut short there


@dataclass(frozen=True)
class Grid:
    group: int  # eighths in a pulse
    edges_s: Floats  # of the eighths; every `group`-th starts a pulse
    force: Floats  # the onset at each eighth

    def __len__(self) -> int:
        return len(self.force)


def pulses_of(music: Transcription) -> Floats | None:
    """The times of the transcription's quarters or dotted quarters, counted on through any free
    stretch. None for a score, for free rhythm, and where the metre changes: the transcriber may
    put that change a bar or two out, and a tune's start must be exact."""
    rhythm = music.rhythm
    paced = [one for one in rhythm._passages if one.meter and one.tempo_bpm]
    if len(rhythm.beat_s) < 8 or len({one.meter.compound for one in paced if one.meter}) != 1:
        return None
    own = (np.searchsorted([one.start_s for one in paced], rhythm.beat_s + 0.2, "right") - 1).clip(
        0
    )
    each = np.array([2 if one.meter == Meter(2, 2) else 1 for one in paced])[own]
    pulse_s = 60 / np.array([one.tempo_bpm for one in paced], dtype=float)[own] / each
    first_s, last_s = music.contour.start_s - pulse_s[0], music.contour.end_s + pulse_s[-1]
    times_s = np.r_[min(first_s, rhythm.beat_s[0] - pulse_s[0]), rhythm.beat_s]
    times_s = np.r_[times_s, max(last_s, times_s[-1] + pulse_s[-1])]
    heard = np.diff(times_s) / np.r_[pulse_s[0], pulse_s]
    steps = np.where(heard < 1.6 * np.r_[0, each[:-1], 0], np.r_[1, each], np.rint(heard).clip(1))
    counts = np.r_[0, np.cumsum(steps)]
    return np.interp(np.arange(counts[-1] + 1), counts, times_s)


def track_grid(evidence: Evidence, group: int, pulses_s: Floats | None = None) -> Grid:
    """The eighths of the given pulses; without any, the pulses are tracked here."""
    curve = evidence.onset_at(np.arange(evidence.start_s, evidence.end_s, HOP_S)).clip(-2, 3)
    if pulses_s is None:
        liking = SUPPORT * _metrical_support(evidence, group)
        liking = (liking - LIKING * np.log(EIGHTHS_S / USUAL_EIGHTH_S) ** 2) * group * EIGHTHS_S
        pulses = best_pulses(curve, group * EIGHTHS_S / HOP_S, liking, FEELS[group]).astype(float)
    else:
        pulses = _on_the_onsets((pulses_s - evidence.start_s) / HOP_S, curve, group)
    feels = np.c_[np.zeros(len(FEELS[group])), FEELS[group]]
    places = pulses[:-1, None, None] + np.diff(pulses)[:, None, None] * feels
    heard = np.interp(places, np.arange(len(curve)), curve)
    feel = uniform_filter1d(heard.sum(axis=2), 32, axis=0).argmax(axis=1)
    chosen = np.arange(len(feel)), feel
    edges_s = evidence.start_s + np.append(places[chosen], pulses[-1]) * HOP_S
    before_s, after_s = (np.diff(part).mean() for part in (edges_s[:13], edges_s[-13:]))
    steps = np.arange(1, PAD + 1)
    edges_s = np.r_[edges_s[0] - before_s * steps[::-1], edges_s, edges_s[-1] + after_s * steps]
    return Grid(group, edges_s, np.pad(heard[chosen].ravel(), PAD))


def _on_the_onsets(pulses: Floats, curve: Floats, group: int) -> Floats:
    """A beat may be counted rightly and yet lie a third of an eighth early for one part and as late
    for the next. Each stretch is moved to where its eighths are struck."""
    leads = np.linspace(-MOST_LEAD, MOST_LEAD, 11) / group
    shares = leads[:, None, None] + np.c_[np.zeros(len(FEELS[group])), FEELS[group]]
    lengths = np.append(np.diff(pulses), pulses[-1] - pulses[-2])
    places = pulses[:, None, None, None] + lengths[:, None, None, None] * shares
    heard = np.interp(places, np.arange(len(curve)), curve).mean(axis=3)
    merit = (
        uniform_filter1d(heard, LEAD_PULSES, axis=0).max(axis=2) - abs(group * leads) * LEAD_COST
    )
    return pulses + lengths * leads[merit.argmax(axis=1)]


@kernel(fastmath=True)
def best_pulses(curve: Floats, periods: Floats, liking: Floats, feels: Floats) -> Ints:
    """The frames of the pulses that collect the most onset for the least change of tempo."""
    count, tempi, kept = len(curve), len(periods), int(periods[-1]) + SWAY + 2
    leaving = np.zeros((kept, tempi))  # the best score of a pulse on that frame, by its next tempo
    span, source = np.zeros((count, tempi), np.uint8), np.zeros((count, tempi), np.uint8)
    arriving, heard = np.zeros(tempi), np.zeros(kept)
    offsets = np.rint(np.arange(kept).reshape(-1, 1, 1) * (1 - feels)).astype(np.int64)
    last, last_tempo, top = count - 1, 0, -np.inf
    for frame in range(count):
        for length in range(max(int(periods[0]) - SWAY, 1), min(kept, frame + 1)):
            heard[length] = -np.inf
            for feel in range(len(feels)):
                total = 0.0
                for later in range(feels.shape[1]):
                    total += curve[frame - offsets[length, feel, later]]
                heard[length] = max(heard[length], total)
        for tempo, period in enumerate(periods):
            arriving[tempo], nearest = 0.0 if frame < period + SWAY else -1e9, int(period + 0.5)
            for length in range(nearest - SWAY, min(nearest + SWAY, frame) + 1):
                score = leaving[(frame - length) % kept, tempo] + heard[length]
                score -= NUDGE_COST * (length - period) ** 2 * 30 / period
                if score > arriving[tempo]:
                    arriving[tempo], span[frame, tempo] = score, length
            arriving[tempo] += (
                1.2 * curve[frame] + liking[min(frame // 100, len(liking) - 1), tempo]
            )
        best = arriving.argmax()
        for tempo in range(tempi):
            score, source[frame, tempo] = arriving[best] - JUMP_COST, best
            for other in range(max(tempo - 1, 0), min(tempo + 2, tempi)):
                if arriving[other] - DRIFT_COST * abs(other - tempo) > score:
                    score = arriving[other] - DRIFT_COST * abs(other - tempo)
                    source[frame, tempo] = other
            leaving[frame % kept, tempo] = score
        if frame >= count - kept and arriving[best] > top:
            last, last_tempo, top = frame, int(best), arriving[best]
    pulses = [last]
    while span[last, last_tempo]:
        last -= span[last, last_tempo]
        last_tempo = source[last, last_tempo]
        pulses.append(last)
    return np.array(pulses[::-1])


def _metrical_support(evidence: Evidence, group: int) -> Floats:
    """By second and tempo: how well the melody returns after whole bars of that tempo."""
    pairs = evidence.chroma[: len(evidence.chroma) // 2 * 2].reshape(-1, 2, CLASS_BINS)
    tones, frame_s = contrasts(pairs.mean(axis=1), 200), 2 * CHROMA_HOP_S
    second, most = round(1 / frame_s), int(37 * EIGHTHS_S[-1] / frame_s)
    profiles = np.concatenate(
        [
            np.add.reduceat(by_lag(tones, first, stop, most), np.arange(0, stop - first, second))
            for first, stop in blocks(len(tones), 100 * second)
        ]
    )
    profiles = (profiles - gaussian_filter1d(profiles, 8, axis=1)) / second
    profiles = uniform_filter1d(profiles, 12, axis=0, origin=-3)
    combs = []
    for spans in RETURNS[group]:
        lags = np.outer(spans, EIGHTHS_S) / frame_s
        reach = np.rint(lags[..., None] * (0.992, 1, 1.008)).astype(int)
        combs.append(profiles[:, reach].max(axis=3).mean(axis=1))
    support = np.max(combs, axis=0)
    return support / (support.max(axis=1, keepdims=True).clip(0) + 0.04)
