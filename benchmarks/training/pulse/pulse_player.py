"""Synthetic performances as the transcriber would hear them: loose timing, notes that are missed
or imagined, and the attacks and chords of an accompaniment. No sound is made."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d

from benchmarks.training.pulse.pulse_tunes import Melody, draw_melody
from melograph.model.rhythm import Meter
from melograph.model.transcription import CHROMA_HOP_S, CLASS_BINS
from melograph.model.units import Floats
from melograph.writing.pulse.cues import Material
from melograph.writing.pulse.evidence import Evidence


@dataclass(frozen=True)
class Performance:
    material: Material
    meter: Meter | None  # None in free rhythm
    beat_s: Floats  # the first is a downbeat
    written: Floats | None = None  # the places, in those beats, of the notes that were heard
    barred: bool = True  # False where only the beats are known
    then: tuple[float, Performance] | None = None  # a second section, and when it begins


def _between(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _beat_s(rng: Generator, melody: Melody) -> float:
    meter, usual = melody.meter, np.median(np.diff(melody.rows[:, 0]))
    if meter.unit == 8 and not meter.compound:
        return _between(rng, 0.15, 0.3)
    if melody.style in ("dance", "hornpipe"):
        eighth_s = {"2/4": 0.2, "3/4": 0.18}.get(str(meter), 0.15 if meter.compound else 0.128)
        eighth_s *= 1 + rng.exponential(0.4) + 0.2 * (melody.style == "hornpipe")
        return min(eighth_s, 0.4) * (3 if meter.compound else 2)
    limits = {"running": (0.11, 0.36), "pop": (0.14, 0.36)}.get(melody.style, (0.2, 0.55))
    for _ in range(20):
        beat_s = _between(rng, *limits) / usual
        if (0.5 < beat_s < 1.25) if meter.compound else (0.32 < beat_s < 1.0):
            return beat_s
    return 0.7


def _beats(rng: Generator, melody: Melody, beat_s: float, count: int, steady: bool) -> Floats:
    drift, sway = (0, 0) if rng.random() < 0.25 else (_between(rng, 0.002, 0.025), 1)
    sway *= _between(rng, 0.005, 0.025 if steady else 0.075)
    pace = np.cumsum(rng.normal(0, drift * (0.4 if steady else 1), count)).clip(-0.25, 0.25)
    lengths_s = beat_s * np.exp(pace + rng.normal(0, sway, count))
    if sway and not steady:
        onset = melody.rows[:, 0]
        ends = np.flatnonzero(np.diff(onset) >= max(1.9 * np.median(np.diff(onset)), 1))
        for note in ends[rng.random(len(ends)) < rng.choice([0, 0.1, 0.3, 0.5])]:
            held = slice(int(onset[note]), max(int(onset[note + 1]), int(onset[note]) + 1))
            lengths_s[held] *= _between(rng, 0.7, 1.5)  # a breath, a fermata or impatience
        if rng.random() < 0.2:  # each phrase slows to its close
            phrase = melody.meter.beats * rng.choice([4, 8])
            lengths_s *= 1 + rng.uniform(0, 0.3) * (np.arange(count) % phrase / phrase) ** 6
    return np.r_[0, np.cumsum(lengths_s)]


def _swung(rng: Generator, melody: Melody, place: Floats) -> Floats:
    if melody.meter.compound:
        late = rng.uniform(0, 0.075) * (rng.random() < 0.6)
        feel = [0, 1 / 3, 2 / 3, 1], [0, 1 / 3 + late, 2 / 3 + late / 3, 1]
    else:
        half = 0.5 + rng.uniform(0.03, 0.16) * (rng.random() < 0.07)
        half = {"hornpipe": rng.uniform(0.56, 0.68), "dance": rng.uniform(0.49, 0.6)}.get(
            melody.style, half
        )
        feel = [0, 0.5, 1], [0, half, 1]
    thirds = ~np.isclose(place * 8, np.rint(place * 8)) & (not melody.meter.compound)
    return np.where(thirds, place, place // 1 + np.interp(place % 1, *feel))


def perform(rng: Generator, melody: Melody, length_s: float, *, free: bool = False) -> Performance:
    beat_s, beats = _beat_s(rng, melody), melody.meter.beats
    rows, played = melody.rows, melody.style in ("dance", "hornpipe", "running")
    if rng.random() < 0.45:  # a recording may start anywhere
        rows = rows[rng.integers(max(len(rows) - round(0.7 * length_s / beat_s), 1)) :]
    rows = rows[: max(np.searchsorted(rows[:, 0], rows[0, 0] + length_s / beat_s), 8)].copy()
    rows[:, 0] -= (rows[0, 0] // beats - 2) * beats
    backed = rng.random() < (0.45 if played else 0.25)
    melody, count = replace(melody, rows=rows), int(rows[-1, :2].sum()) + 4 + 2 * beats
    grid_s = _beats(rng, melody, beat_s, count, backed or melody.style in ("dance", "hornpipe"))
    onset_s, offset_s = (
        np.interp(_swung(rng, melody, place), np.arange(count + 1), grid_s)
        for place in (rows[:, 0], rows[:, :2].sum(axis=1))
    )
    if melody.style == "running" and rng.random() < 0.7:  # lingering, most of all on a downbeat
        stressed = 0.03 + 0.08 * (rows[:, 0] % 1 == 0) + 0.4 * (rows[:, 0] % beats == 0)
        more_s = rng.uniform(0.1, 0.8, len(rows)) * (offset_s - onset_s)
        late_s = np.r_[0, np.cumsum(more_s * (rng.random(len(rows)) < stressed * rng.random()))]
        grid_s = grid_s + np.interp(grid_s, onset_s, late_s[:-1])
        onset_s, offset_s = onset_s + late_s[:-1], offset_s + late_s[1:]
    if free:
        spans_s = np.diff(onset_s, append=offset_s[-1])
        loose_s = spans_s * np.exp(rng.normal(0, rng.uniform(0.27, 0.6), len(rows)))
        held = (offset_s - onset_s) / spans_s
        onset_s = 1 + np.cumsum(loose_s) - loose_s
        offset_s = onset_s + held * loose_s
    jitter_s = min(
        _between(rng, 0.008, 0.03 if played else 0.05), 0.18 * np.median(np.diff(onset_s))
    )
    jitter_s *= rng.random() > 0.04
    wander = gaussian_filter1d(rng.normal(size=len(rows)), 1.5) * rng.uniform(0, 1.5)
    onset_s = np.sort(onset_s + jitter_s * (0.85 * rng.standard_t(6, len(rows)) + wander))
    sung = np.c_[onset_s, np.maximum(offset_s, onset_s + 0.05), rows[:, 2] + rng.integers(12)]
    notes, kept = _misheard(rng, sung, played, backed, exact=not jitter_s)
    sound = None
    if backed or rng.random() < 0.8:
        sound = _sound(rng, sung, melody, None if free else grid_s, backed)
    material = Material(*notes.T, sound, alone=not backed)
    return Performance(material, None if free else melody.meter, grid_s, rows[kept, 0])


def _misheard(
    rng: Generator, sung: Floats, played: bool, backed: bool, exact: bool
) -> tuple[Floats, Floats]:
    """The notes as heard, and which of the true ones are among them."""
    onset_s, _, midi = sung.T
    count, span_s = len(sung), np.diff(onset_s, append=sung[-1, 1])
    missing, adding = rng.exponential((0.14, 0.14) if backed else (0.045, 0.06)) * (not exact)
    again = np.diff(midi, prepend=0) == 0
    kept = rng.random(count) > min(missing, 0.3) * (0.6 + 1.6 * again + (span_s < 0.17))
    if backed and rng.random() < 0.4:  # an interlude, or no melody heard at all
        start = rng.integers(count) * (rng.random() < 0.6)
        kept[start : start + rng.integers(4, 1.5 * count)] = False
    kept[[0, -1]] = True
    notes = sung.copy()
    notes[:, 1] -= np.minimum(rng.exponential(0.04, count) + 0.2 * (span_s > 0.6), span_s / 2) * (
        rng.random(count) < rng.uniform(0.1, 0.9)
    )
    for note in np.flatnonzero(~kept)[::-1]:
        notes[note - 1, 1] = notes[note, 1] if rng.random() < 0.7 else notes[note - 1, 1]
    extra = notes[kept & (rng.random(count) < min(adding, 0.4) * (0.6 + 1.3 * span_s))].copy()
    extra[:, 0] += np.where(
        rng.random(len(extra)) < 0.5,
        rng.uniform(0.05, 0.16, len(extra)),
        (extra[:, 1] - extra[:, 0]) * rng.uniform(0.2, 0.95, len(extra)),
    )
    extra[:, 2] += rng.choice([0, 0, 0, -1, -2, 1, 2, 7 * backed, -12 * backed], len(extra))
    notes = np.r_[notes[kept], extra]
    notes = notes[notes[:, 0].argsort()]
    notes = notes[np.diff(notes[:, 0], prepend=-1) > 0.035]
    notes[:, 1] = np.maximum(notes[:, 1], notes[:, 0] + 0.04)
    spread = _between(rng, 0.03, 0.15 if played else 0.5) * (not exact)
    notes[:, 2] += rng.normal(0, spread, len(notes)) + rng.random()
    notes[:, 2] += np.cumsum(rng.normal(0, spread * rng.uniform(0, 0.3), len(notes)))
    return notes, kept


def _sound(
    rng: Generator, sung: Floats, melody: Melody, grid_s: Floats | None, backed: bool
) -> Evidence:
    count = int((sung[-1, 1] + 1) / CHROMA_HOP_S)
    time_s, beats = np.arange(count) * CHROMA_HOP_S, melody.meter.beats
    note = (np.searchsorted(sung[:, 0], time_s) - 1).clip(0)
    on = (time_s >= sung[0, 0]) & (time_s < sung[note, 1])
    chroma = np.zeros((count, CLASS_BINS), dtype=np.float32)
    for partial, strength in ((0, 1), (7, rng.uniform(0, 0.5)), (4, rng.uniform(0, 0.2))):
        chroma[np.arange(count), ((sung[note, 2] + partial) * 3).astype(int) % 36] += on * strength
    place = melody.rows[:, 0]
    stress = 1 + rng.uniform(0, 0.4) * (place % 1 == 0) + rng.uniform(0, 0.2) * (place % beats == 0)
    times_s = [sung[:, 0] + rng.normal(0, _between(rng, 0.004, 0.03), len(sung))]
    forces = [stress * rng.lognormal(0, rng.uniform(0.3, 0.8), len(sung))]
    stray = rng.uniform(sung[0, 0], time_s[-1], int(time_s[-1] * rng.uniform(0.3, 4)))
    times_s, forces = [*times_s, stray], [*forces, rng.lognormal(-1, 0.7, len(stray))]
    if grid_s is not None and rng.random() < (0.75 if backed else 0.1):
        parts = 3 if melody.meter.compound else rng.choice([2, 2, 4])
        tick = np.arange((len(grid_s) - 1) * parts)
        pattern = rng.random(beats * parts) * (rng.random(beats * parts) < rng.random())
        pattern[::parts] += rng.uniform(0.2, 1.5) * (rng.random(beats) < 0.85)
        pattern[0] += rng.uniform(0, 0.7)
        strokes = _swung(rng, melody, tick / parts)
        strokes_s = np.interp(strokes, np.arange(len(grid_s)), grid_s)
        times_s.append(strokes_s + rng.normal(0, _between(rng, 0.003, 0.02), len(tick)))
        force = pattern[tick % len(pattern)] * rng.lognormal(0, 0.3, len(tick))
        forces.append(force * _between(rng, 0.3, 5))
    if grid_s is not None and backed and rng.random() < 0.6:
        span = beats // 2 if beats % 2 == 0 and rng.random() < 0.4 else beats
        edges = np.searchsorted(time_s, grid_s[::span]).clip(0, count - 1)
        used = np.add.reduceat(chroma, edges)[:, ::3] + 0.002 * chroma.sum(axis=0)[::3]
        triads = [np.roll(np.isin(range(12), (0, t, 7)), up) for up in range(12) for t in (3, 4)]
        chords = np.array(triads)[(used @ np.transpose(triads)).argmax(axis=1)]
        stretch = (np.searchsorted(edges, np.arange(count), side="right") - 1).clip(0)
        chroma[:, ::3] += chords[stretch] * rng.uniform(0.1, 0.8)
    chroma += rng.exponential(_between(rng, 0.01, 0.2), chroma.shape).astype(np.float32)
    frames = (np.concatenate(times_s) / CHROMA_HOP_S + 0.2).clip(0, count - 2)
    force, late = np.concatenate(forces), frames % 1
    attacks = np.bincount(
        np.r_[frames, frames + 1].astype(int), np.r_[force * (1 - late), force * late], count
    )
    attacks = gaussian_filter1d(attacks, rng.uniform(0.5, 1))
    attacks += rng.exponential(_between(rng, 0.01, 0.15), count) * (on | backed)
    return Evidence(0, gaussian_filter1d(chroma, rng.uniform(0.6, 2), axis=0), attacks)


def two_sections(rng: Generator, songs: list[Melody], tunes: list[Melody]) -> Performance:
    """So that the network judges each moment, and not the whole stretch at once."""
    free = rng.choice(4)  # the first, the second or neither
    first, second = (
        perform(rng, draw_melody(rng, songs, tunes), rng.uniform(5, 18), free=free == turn)
        for turn in range(2)
    )
    before, after = first.material, second.material
    end_s = before.offset_s[-1] + rng.choice([0.02, 0.02, 0.5, 1.5])
    cut, skipped = (round(at_s / CHROMA_HOP_S) for at_s in (end_s, after.onset_s[0]))
    later_s, sound = (cut - skipped) * CHROMA_HOP_S, None
    if before.sound and after.sound and cut <= len(before.sound.attacks):
        chroma = np.r_[before.sound.chroma[:cut], after.sound.chroma[skipped:]]
        sound = Evidence(
            0, chroma, np.r_[before.sound.attacks[:cut], after.sound.attacks[skipped:]]
        )
    material = Material(
        np.r_[before.onset_s, after.onset_s + later_s],
        np.r_[before.offset_s, after.offset_s + later_s],
        np.r_[before.midi, after.midi],
        sound,
        alone=not sound or (before.alone and after.alone),
    )
    second = replace(second, material=material, beat_s=second.beat_s + later_s)
    return replace(first, material=material, then=(end_s, second))
