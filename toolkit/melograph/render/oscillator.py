"""Additive synthesis of one harmonic line."""

from __future__ import annotations

import numpy as np

from melograph.model.machine.kernels import kernel
from melograph.model.units import Floats


def harmonic_tone(f0_hz: Floats, gains: Floats, hop: int, rate_hz: int, phase: Floats) -> Floats:
    """`hop` samples between each frame and the next. `gains` is frames by partials.

    `phase[0]` is advanced in place, so that the next block continues without a click.
    """
    samples = np.zeros((len(f0_hz) - 1) * hop, dtype=np.float32)
    _oscillate(f0_hz, gains, hop, rate_hz, phase, samples)
    return samples


@kernel(fastmath=True)
def _oscillate(
    f0_hz: Floats, gains: Floats, hop: int, rate_hz: int, phase: Floats, samples: Floats
) -> None:
    angle = phase[0]
    for frame in range(len(f0_hz) - 1):
        audible = int(0.49 * rate_hz / max(f0_hz[frame], f0_hz[frame + 1]))
        for tick in range(hop):
            share = tick / hop
            hz = f0_hz[frame] + share * (f0_hz[frame + 1] - f0_hz[frame])
            angle = (angle + 2 * np.pi * hz / rate_hz) % (2 * np.pi)
            twice_cos, lower, sine, total = 2 * np.cos(angle), 0.0, np.sin(angle), 0.0
            for partial in range(min(gains.shape[1], audible)):
                gain = gains[frame, partial]
                total += sine * (gain + share * (gains[frame + 1, partial] - gain))
                lower, sine = sine, twice_cos * sine - lower
            samples[frame * hop + tick] = total
    phase[0] = angle
