"""Accidentals by their MusicXML names, in semitones."""

from __future__ import annotations


def commas(count: int) -> float:
    """The Turkish comma, of which an octave has 53."""
    return round(count * 12 / 53, 4)


QUARTER_TONES = {
    "triple-flat": -3, "flat-flat": -2, "three-quarters-flat": -1.5, "flat": -1,
    "quarter-flat": -0.5, "natural": 0, "quarter-sharp": 0.5, "sharp": 1,
    "three-quarters-sharp": 1.5, "double-sharp": 2, "triple-sharp": 3,
}  # fmt: skip
_MAKAM = {
    "slash-flat": commas(-4), "double-slash-flat": commas(-8),
    "slash-quarter-sharp": commas(5), "slash-sharp": commas(8),
}  # fmt: skip
ACCIDENTALS = {
    **QUARTER_TONES,
    **_MAKAM,
    **{f"sharp-{count}": commas(count) for count in (1, 2, 3, 5)},
    **{f"flat-{count}": commas(-count) for count in (1, 2, 3, 4)},
    "koron": -0.5, "sori": 0.5, "arrow-down": -0.5, "arrow-up": 0.5,
    "sharp-sharp": 2, "double-flat": -2, "natural-sharp": 1, "natural-flat": -1,
    **{
        f"{name}-{way}": QUARTER_TONES[name] + arrow
        for name in ("flat-flat", "flat", "natural", "sharp", "double-sharp")
        for way, arrow in (("up", 0.5), ("down", -0.5))
    },
}  # fmt: skip


def quarter_tone_sign(alter: float) -> str:
    """The nearest sign; but a pitch that is altered at all is not shown as a natural."""
    signs = (name for name, size in QUARTER_TONES.items() if size or abs(alter) < 0.05)
    return min(signs, key=lambda name: abs(QUARTER_TONES[name] - alter))


def sign_of(alter: float) -> str:
    makam = (name for name, size in _MAKAM.items() if abs(size - alter) < 0.02)
    return next(makam, None) or quarter_tone_sign(alter)
