import numpy as np
import pytest
from scipy.signal import lfilter, welch

from melograph.model.chord import KINDS, Chord
from melograph.model.performance import Contour
from melograph.model.sound import Sound
from melograph.render.cover import guitar, partials, rubber_band, sinusoidal
from melograph.render.cover.partials import HOP
from melograph.render.cover.placing import RATE_HZ, Placement, Singing
from tests.helpers import needs


def angles(f0_hz):
    return (
        2
        * np.pi
        * np.cumsum(
            np.interp(np.arange((len(f0_hz) - 1) * HOP) / HOP, np.arange(len(f0_hz)), f0_hz)
        )
        / RATE_HZ
    )


def test_synthesis_and_analysis_equal_their_plain_twins():
    rng, f0_hz = np.random.default_rng(0), np.linspace(180, 230, 30)
    amplitudes = (rng.normal(size=(30, 8)) + 1j * rng.normal(size=(30, 8))).astype(np.complex64)
    angle = angles(f0_hz)
    frames = np.arange(len(angle)) / HOP
    plain = sum(
        (np.interp(frames, np.arange(30), amplitudes[:, n]) * np.exp(1j * (n + 1) * angle)).real
        for n in range(8)
    )
    np.testing.assert_allclose(partials.synthesised(f0_hz, amplitudes), plain, atol=1e-3)
    half, away = 1.5 * RATE_HZ / f0_hz[12], np.arange(len(angle)) - 12 * HOP
    weighted = plain * (1 + np.cos(np.pi * away / half)) * (abs(away) < half) / half
    expected = [weighted @ np.exp(-1j * n * angle) for n in range(1, 9)]
    np.testing.assert_allclose(
        partials.demodulated(plain.astype(np.float32), f0_hz, 8)[12], expected, atol=1e-3
    )


def test_moving_under_the_envelope_equals_its_plain_twin():
    levels = np.random.default_rng(1).uniform(0.1, 1, 12)
    old, moved = (
        np.tile(levels * np.exp(1j * np.arange(12)), (3, 1)).astype(np.complex64),
        np.zeros((1, 9), np.complex64),
    )
    sinusoidal.under_envelope(old, np.array([0.4]), np.array([1.26]), np.array([1.26]), moved)
    at = 1.26 * np.arange(1, 10) - 1
    plain = np.interp(at, np.arange(12), np.sqrt(levels)) ** 2 * np.exp(1j * np.rint(at))
    np.testing.assert_allclose(
        moved[0], plain * np.linalg.norm(levels) / np.linalg.norm(plain), atol=1e-5
    )


def vowel():
    """A second at 150 Hz with a formant at 1,200, then a hiss."""
    time_s, number = np.arange(RATE_HZ) / RATE_HZ, np.arange(1, 30)
    samples = np.sin(2 * np.pi * 150 * np.outer(time_s, number)) @ (
        0.1 / (1 + ((150 * number - 1200) / 250) ** 2)
    )
    samples = np.r_[samples, np.random.default_rng(0).normal(0, 0.02, RATE_HZ // 5)].astype(
        np.float32
    )
    sound = Sound(len(samples), lambda first, stop: samples[first:stop], 0, RATE_HZ)
    return Singing(sound, Contour(np.r_[np.full(100, 150.0), np.full(20, np.nan)], np.ones(120)))


@pytest.mark.parametrize("semitones", [-4, 4])
def test_a_shifted_vowel_keeps_its_formant_its_level_and_its_consonant(semitones):
    placed = Placement(
        np.array([0.5, 0.5, 0.55, 2, 2.2]), np.array([0, 0, 0.05, 1, 1.2]), semitones, (0, 1), 50.4
    )
    singing = vowel()
    cover = sinusoidal.shift_sinusoids(singing, [placed], 3 * RATE_HZ)
    hz, power = welch(cover[RATE_HZ : 2 * RATE_HZ - 3000], RATE_HZ, nperseg=16384)
    assert hz @ power / power.sum() == pytest.approx(1200, abs=25)
    assert abs((hz[power.argmax()] / (150 * 2 ** (semitones / 12)) + 0.5) % 1 - 0.5) < 0.03
    assert cover[RATE_HZ : 2 * RATE_HZ - 3000].std() == pytest.approx(
        singing.read(0, RATE_HZ).std(), rel=0.03
    )
    hiss = round(0.07 * RATE_HZ) + np.arange(4000)
    assert (
        np.corrcoef(cover[2 * RATE_HZ + hiss], singing.read(0, 2 * RATE_HZ)[RATE_HZ + hiss])[0, 1]
        > 0.99
    )


@needs("rubberband")
def test_a_time_map_that_runs_short_is_not_trusted(monkeypatch):
    monkeypatch.setattr("pyrubberband.timemap_stretch", lambda samples, *_: samples[:20000])
    placed = Placement(
        np.array([0.5, 0.5, 0.55, 2, 2]), np.array([0, 0, 0.05, 1, 1]), 2, (0, 1), 50.4
    )
    cover = rubber_band.shift_rubber_band(vowel(), [placed], 3 * RATE_HZ)
    assert (
        cover[round(1.8 * RATE_HZ) : round(1.9 * RATE_HZ)].std()
        > 0.5 * cover[RATE_HZ : RATE_HZ + 9000].std()
        > 0.01
    )


@pytest.mark.parametrize("f0_hz", [82.41, 329.63, 659.26])
def test_a_string_equals_its_filter_and_is_in_tune(f0_hz):
    pull, period = np.random.default_rng(2).normal(size=60), RATE_HZ / f0_hz
    tone, whole = guitar.string_tone(pull, period, 0.998, 0.5, RATE_HZ), int(period - 1)
    tuner = (1.5 - period + whole) / (0.5 + period - whole)
    loop = np.r_[1, tuner, np.zeros(whole - 2), -0.998 * np.convolve([0.5, 0.5], [tuner, 1])]
    np.testing.assert_allclose(
        tone, lfilter([1, tuner], loop, np.pad(pull, (0, RATE_HZ - 60))), atol=1e-6
    )
    spectrum = abs(np.fft.rfft(tone * np.hanning(RATE_HZ), 20 * RATE_HZ))
    assert (
        spectrum[int(10 * f0_hz) : int(30 * f0_hz)].argmax() + int(10 * f0_hz)
    ) / 20 == pytest.approx(f0_hz, rel=0.001)


def test_chord_shapes_are_a_guitarists():
    usual = {
        "Am": "x02210",
        "G": "320003",
        "F": "133211",
        "E": "022100",
        "Dm": "xx0231",
        "Bb": "x13331",
        "Gm": "355333",
        "Ab": "466544",
    }
    for name, frets in usual.items():
        assert (
            "".join(
                "x" if fret is None else str(fret) for fret in guitar.shape_of(Chord.parse(name))
            )
            == frets
        )
    for chord in (
        Chord(step, alter, kind) for step in "CDEFGAB" for alter in (0, 1) for kind in KINDS
    ):
        shape = zip(guitar.OPEN_MIDI, guitar.shape_of(chord), strict=True)
        pitches = [(string + fret) % 12 for string, fret in shape if fret is not None]
        assert pitches[0] == chord.root and set(chord.tones[:2]) <= set(pitches) <= set(chord.tones)
