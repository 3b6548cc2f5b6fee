"""The voice over its accompaniment (section 6.3)."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from melograph.analysis.rumba.plan import LEAD_IN, Plan
from melograph.model.units import Floats
from melograph.render.cover.guitar import guitar, palmas
from melograph.render.cover.placing import RATE_HZ, Placement, Singing
from melograph.render.cover.rubber_band import shift_rubber_band
from melograph.render.cover.sinusoidal import shift_sinusoids
from melograph.render.stretch import stretched

Shifter = Callable[[Singing, list[Placement], int], Floats]
SHIFTERS: dict[str, Shifter] = {"sinusoidal": shift_sinusoids, "rubberband": shift_rubber_band}
VOICE_DB, PEAK, PALMAS_DB = 3.0, 0.89, -11.0


def accompaniment(
    plan: Plan, length: int, loop: Floats | None, loop_bars: int | None, with_palmas: bool
) -> Floats:
    track = guitar(plan, length) if loop is None else _looped(plan, length, loop, loop_bars)
    if with_palmas:
        claps = palmas(plan, length)
        track += claps * (10 ** (PALMAS_DB / 20) * track.std() / claps.std())
    fade = np.linspace(1, 0, round(2 * plan.beat_s * RATE_HZ)) ** 2
    track[-len(fade) :] *= fade
    return track


def bars_in(loop: Floats, plan: Plan) -> int:
    """As many times through the chords as needs the least stretching."""
    cycle = len(plan.progression.chords)
    rounds = len(loop) / (cycle * 4 * plan.beat_s * RATE_HZ)
    return cycle * min((1, 2, 3, 4, 6, 8, 12, 16), key=lambda count: abs(np.log(count / rounds)))


def _looped(plan: Plan, length: int, loop: Floats, bars: int | None) -> Floats:
    bar, bars = 4 * plan.beat_s * RATE_HZ, bars or bars_in(loop, plan)
    fitted = stretched(loop, round(bars * bar), RATE_HZ)
    track = np.resize(np.roll(fitted, round(LEAD_IN * bar)), length)
    # The last bar is that of the chord to end on.
    home, last = (
        round(plan.progression.chords.index(plan.chords[-1]) * bar),
        round((len(plan.chords) - 1) * bar),
    )
    fade = np.linspace(0, 1, RATE_HZ // 100)
    closing = np.resize(np.roll(fitted, len(fade) - home), length - last + len(fade))
    track[last - len(fade) : last] += fade * (closing[: len(fade)] - track[last - len(fade) : last])
    track[last:] = closing[len(fade) :]
    track[: len(fade)] *= fade
    return track


def balance(plan: Plan, voice: Floats, backing: Floats) -> None:
    """Scale both to their levels in the mix, by their power while the voice sings."""
    spans = np.rint(plan.spans * plan.beat_s * RATE_HZ).astype(int).tolist()
    sung, played = (
        sum(float(track[a:b] @ track[a:b]) for a, b in spans) + 1e-12 for track in (voice, backing)
    )
    backing *= np.sqrt(sung / played) * 10 ** (-VOICE_DB / 20)
    gain = PEAK / max(abs(voice + backing).max(), abs(voice).max(), abs(backing).max(), 1e-9)
    voice *= gain
    backing *= gain
