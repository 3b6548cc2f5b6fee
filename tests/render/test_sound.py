"""Our filters beside SciPy's, and the MP3 of a page."""

import numpy as np
import pytest
import soundfile
from scipy import signal

from melograph.render.filters import butterworth, convolved, filtered
from melograph.render.sound_files import sound_file


@pytest.mark.parametrize(
    ("edges_hz", "theirs"), [((80, None), (80, "high")), ((600, 1400), ((600, 1400), "band"))]
)
def test_butterworth(edges_hz, theirs):
    noise = np.random.default_rng(0).normal(size=2000)
    plain = signal.lfilter(*signal.butter(2, *theirs, fs=44100), noise)
    assert filtered(*butterworth(*edges_hz, 44100), noise) == pytest.approx(plain, abs=1e-8)


@pytest.mark.parametrize(("count", "taps"), [(1, 1), (5, 40), (1000, 13)])
def test_convolved(count, taps):
    samples, response = (np.random.default_rng(n).normal(size=n) for n in (count, taps))
    assert convolved(samples, response) == pytest.approx(np.convolve(samples, response))


@pytest.mark.parametrize(
    ("rate_hz", "kbits", "channels"), [(32000, 64, 1), (24000, 32, 1), (32000, 128, 2)]
)
def test_an_mp3_keeps_the_clock(rate_hz, kbits, channels, tmp_path):
    time_s = np.arange(2 * rate_hz) / rate_hz
    sweep = (np.sin(2 * np.pi * 200 * time_s**2)[:, None] * [0.5, 0.2][:channels]).squeeze()
    with sound_file(path := tmp_path / "a.part", rate_hz, channels, kbits) as write:
        for part in np.split(sweep, [0, 12345]):
            write(part)
    heard = soundfile.read(path.rename(tmp_path / "a.mp3"))[0]
    assert heard.shape == sweep.shape
    assert np.std(heard - sweep) < 0.1 * np.std(sweep)
