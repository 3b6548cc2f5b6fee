"""The tonic of Indian art music: from the drone where there is sound, and from the melody."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, median_filter, minimum_filter1d

from melograph.model.tonic import Tonic
from melograph.model.transcription import Transcription
from melograph.model.units import Floats, midi_to_hz

BINS = 120  # to the octave
# The evidence for a tonic, fitted by benchmarks/training/tonic_weights.py. See `melody_evidence`.
WEIGHTS = np.array([4.5, 7.59, 5.21])
DRONE = {0: 1.0, 70: 0.55, 50: 0.45}  # its pitches, and their subharmonics, in bins above Sa
DRONE_WEIGHT = 8.0
MELODY_ALONE = 0.85  # however clear, it may be Ma that is taken for Sa, or Sa for Pa
FULL_EVIDENCE_S = 60.0  # of melody


def _folded(midi: Floats, spread: float = 2.0) -> Floats:
    counts = np.bincount(np.rint(midi * 10).astype(int) % BINS, minlength=BINS)
    smooth = gaussian_filter1d(counts.astype(float), spread, mode="wrap")
    return np.sqrt(smooth / max(smooth.max(), 1e-9))


def steady(midi: Floats, frames: int) -> Floats:
    line = np.nan_to_num(midi)
    held = (maximum_filter1d(line, frames) - minimum_filter1d(line, frames) < 0.6) & (line > 0)
    return midi[held]


def melody_evidence(midi: Floats) -> Floats:
    """For each bin as the tonic: the time held on Sa and on Pa, which are sung without
    oscillation, and all time on Sa. Other degrees vary with the raga, and do not generalise."""
    held = _folded(steady(midi, 15))
    return np.c_[held, np.roll(held, -70), _folded(midi[np.isfinite(midi)])]


def _drone(histogram: Floats) -> Floats:
    """The sharp peaks of the multi-pitch histogram (Salamon, Gulati and Serra 2012), by class."""
    smooth = gaussian_filter1d(histogram.astype(float), 0.8)
    peaks = np.maximum(smooth - median_filter(smooth, 15), 0)
    classes = np.roll(peaks.reshape(-1, BINS).sum(axis=0), 90)  # its first bin is an A
    return classes / max(classes.max(), 0.02 * histogram.sum(), 1e-9)


def estimate_tonic(transcription: Transcription) -> Tonic | None:
    """The centre of its key. None if there is no melody."""
    if transcription._tonic:
        return transcription._tonic
    midi = melody_line(transcription)
    if not len(sung := midi[np.isfinite(midi)]):
        return None
    if transcription.source == "score":
        return Tonic(in_range(transcription._key.tonic_class, sung), 1.0, "key")
    return dwelt_on(midi, transcription._pitch_histogram)


def melody_line(transcription: Transcription) -> Floats:
    """The contour's pitches, without the drum solos."""
    contour = transcription.corrected_contour
    midi = contour.midi
    for span_s in transcription.percussion:
        midi[(contour.time_s >= span_s[0]) & (contour.time_s < span_s[1])] = np.nan
    return midi


def dwelt_on(midi: Floats, histogram: Floats | None) -> Tonic:
    """The pitch that a line dwells on, with its fifth, and that a drone sounds if there is one."""
    sung = midi[np.isfinite(midi)]
    odds = melody_evidence(midi) @ WEIGHTS * min(len(sung) / 100 / FULL_EVIDENCE_S, 1) ** 0.5
    peaks, basis = _folded(steady(midi, 15), 1.2), "melody"
    if histogram is not None and (drone := _drone(histogram)).max() > 0.5:
        odds = odds / 2 + DRONE_WEIGHT * sum(
            share * np.roll(drone, -up) for up, share in DRONE.items()
        )
        peaks, basis = drone + 0.1 * peaks, "drone and melody"
    chance = np.exp(odds - odds.max())
    near = int(odds.argmax()) + np.arange(-3, 4)
    weights = np.take(peaks * chance**0.25, near, mode="wrap") ** 4 + 1e-12
    confidence = np.take(chance, near, mode="wrap").sum() / chance.sum()
    confidence *= MELODY_ALONE if basis == "melody" else 1
    return Tonic(
        in_range(np.average(near, weights=weights) / 10, sung), round(float(confidence), 3), basis
    )


def in_range(pitch_class: float, sung: Floats) -> float:
    """The middle of a singer's range is about a sixth above their tonic."""
    middle = np.percentile(sung, [10, 50, 90]).mean() - 8
    return round(float(midi_to_hz(pitch_class + 12 * round((middle - pitch_class) / 12))), 2)
