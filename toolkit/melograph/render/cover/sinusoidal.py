"""Shifting and stretching by sinusoids plus a residual, with the spectral envelope kept
(Roig et al. 2013, sections 6.2 and 6.3)."""

from __future__ import annotations

import numpy as np
from scipy.fft import irfft, rfft
from scipy.ndimage import gaussian_filter1d

from melograph.model.machine.cores import on_all_cores
from melograph.model.machine.kernels import kernel
from melograph.model.units import HOP_S, Floats, hz_to_midi, midi_to_hz
from melograph.render.cover.partials import HOP, TOP_HZ, Phasors, analysed, synthesised
from melograph.render.cover.placing import RATE_HZ, Placement, Singing, add_faded, phrases

FRAME_S = HOP / RATE_HZ
GLIDE_S = 0.008  # the deviation of the curve by which one note's shift becomes the next's
EDGE_S = 0.03  # a voice still sounds this far outside what the tracker is sure of
BAND_GAIN = 0.15  # for the residual of an accompanied recording
LOWEST_HZ = 60.0
_WINDOW = np.sin(np.pi * (np.arange(2 * HOP) + 0.5) / (2 * HOP)).astype(np.float32)


def shift_sinusoids(singing: Singing, placed: list[Placement], length: int) -> Floats:
    cover, runs = np.zeros(length, dtype=np.float32), phrases(placed)
    for first, samples in on_all_cores(lambda run: _phrase(singing, run), runs):
        add_faded(cover, first, samples)
    return cover


def _source_pitch(singing: Singing, run: list[Placement], time_s: Floats) -> tuple[Floats, Floats]:
    """The pitch at each time, through gaps too, and how far the voice sounds there."""
    line = singing.contour.between(time_s[0], time_s[-1] + HOP_S)
    times_s, pitches, voiced = [], [], np.zeros(len(time_s))
    for one in run:
        start_s, end_s = one.note_s
        own = line.between(start_s, end_s)
        known = abs(own.midi - one.midi) < 9  # further off is the tracker's slip of an octave
        heard_s = own.time_s[known] if known.any() else np.array(one.note_s)
        times_s += [heard_s]
        pitches += [own.midi[known] if known.any() else np.full(2, one.midi)]
        voiced[slice(*np.searchsorted(time_s, (start_s - EDGE_S, end_s + EDGE_S)))] = 1
    midi = np.interp(time_s, np.concatenate(times_s), np.concatenate(pitches))
    # Between the notes, a tracked line is a scoop or a voiced consonant.
    between = (
        np.interp(time_s, line.time_s, line.midi) if len(line) else np.full(len(time_s), np.nan)
    )
    near = abs(between - midi) < 9
    f0_hz = np.maximum(midi_to_hz(np.where(near, between, midi)), LOWEST_HZ)
    return f0_hz, gaussian_filter1d(np.maximum(voiced, near), 1)


def _phrase(singing: Singing, run: list[Placement]) -> tuple[int, Floats]:
    """The first sample of a run of notes in the cover, and its sound."""
    start = round(run[0].source_s[0] * RATE_HZ) - 4 * HOP
    count = round((run[-1].source_s[-1] - run[0].source_s[0]) / FRAME_S) + 10
    source = singing.read(start, start + count * HOP)
    f0_hz, voiced = _source_pitch(singing, run, start / RATE_HZ + np.arange(count + 1) * FRAME_S)
    f0_hz, partials, residual = analysed(source, f0_hz, voiced)

    first, stop = (round(time_s * RATE_HZ) for time_s in (run[0].cover_s[0], run[-1].cover_s[-1]))
    time_s = first / RATE_HZ + np.arange((stop - first) // HOP + 2) * FRAME_S
    corners = [
        np.concatenate([getattr(one, name) for one in run]) for name in ("cover_s", "source_s")
    ]
    note = (np.searchsorted([one.cover_s[0] for one in run], time_s, "right") - 1).clip(0)
    place = (
        np.interp(time_s, np.maximum.accumulate(corners[0]), corners[1]) * RATE_HZ - start
    ) / HOP
    semitones = np.array([one.semitones for one in run])[note]
    heard = np.interp(place, np.arange(count + 1), hz_to_midi(f0_hz))
    # Only the jump that the shifts make is smoothed; the singer's own slide is left as it was.
    midi = heard + gaussian_filter1d(semitones, GLIDE_S / FRAME_S, mode="nearest")
    new_hz = np.maximum(midi_to_hz(midi), LOWEST_HZ / 2)
    moved = np.zeros((len(place), max(int(TOP_HZ / new_hz.min()), 1)), dtype=np.complex64)
    under_envelope(partials, place, new_hz / midi_to_hz(heard), 2 ** (semitones / 12), moved)
    noise = _noise(residual, place, np.interp(place, np.arange(count + 1), voiced), first)
    return first, (synthesised(new_hz, moved) + noise * (1 if singing.alone else BAND_GAIN))[
        : stop - first
    ]


@kernel(fastmath=True)
def under_envelope(
    partials: Phasors, place: Floats, ratio: Floats, settled: Floats, moved: Phasors
) -> None:
    """Read the frames at `place`, and give each new partial the old ones' level at its frequency,
    at the same loudness. Its phase is the nearest old one's, at the `settled` ratio."""
    count = partials.shape[1]
    levels, phases = np.empty(count), np.empty(count, dtype=np.complex128)
    for frame in range(len(place)):
        left = min(int(place[frame]), len(partials) - 2)
        share, power, new_power = place[frame] - left, 1e-20, 1e-20
        for old in range(count):
            before, after = partials[left, old], partials[left + 1, old]
            mixed = before + share * (after - before) + 1e-12
            squares = before.real**2 + before.imag**2, after.real**2 + after.imag**2
            levels[old] = np.sqrt(squares[0] + share * (squares[1] - squares[0]))
            phases[old] = mixed / np.sqrt(mixed.real**2 + mixed.imag**2)
            power += levels[old] ** 2
        for new in range(min(moved.shape[1], int(count / ratio[frame]) + 1)):
            at = min(max((new + 1) * ratio[frame] - 1, 0.0), count - 1.0)
            low = int(at)
            # Roots lie between the levels, which would fill every valley, and their logarithms.
            roots = np.sqrt(levels[low]), np.sqrt(levels[min(low + 1, count - 1)])
            level = (roots[0] + (at - low) * (roots[1] - roots[0])) ** 2
            moved[frame, new] = (
                level * phases[min(max(round((new + 1) * settled[frame]) - 1, 0), count - 1)]
            )
            new_power += level**2
        gain = min(np.sqrt(power / new_power), 4.0)
        for new in range(moved.shape[1]):
            moved[frame, new] *= gain


def _noise(residual: Floats, place: Floats, voiced: Floats, seed: int) -> Floats:
    """Noise with the residual's spectrum. A consonant that keeps its speed is copied as it was."""
    padded = np.pad(residual, HOP)
    grains = (
        np.lib.stride_tricks.sliding_window_view(padded, 2 * HOP)[np.rint(place * HOP).astype(int)]
        * _WINDOW
    )
    remade = (voiced > 0.5) | (abs(np.gradient(place) - 1) > 0.01)
    spectra = abs(rfft(grains[remade])) * np.float32(np.sqrt(2))
    turns = np.exp(2j * np.pi * np.arange(256) / 256).astype(np.complex64)
    grains[remade] = irfft(
        spectra
        * turns[np.random.default_rng(seed).integers(256, size=spectra.shape, dtype=np.uint8)]
    )
    grains *= _WINDOW
    return (grains[:-1, HOP:] + grains[1:, :HOP]).ravel()
