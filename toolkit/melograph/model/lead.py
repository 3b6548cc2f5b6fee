"""Who has the tune of a recording, and when."""

from __future__ import annotations

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Stretch:
    start_s: float
    end_s: float
    kind: str  # sung, played or spoken


@dataclass(frozen=True)
class Lead:
    """`stretches` are those that were written down; the totals are of all that was heard."""

    follows: str  # voice, instrument or any
    sung_s: float
    played_s: float  # in which an instrument has the tune and nobody sings
    stretches: tuple[Stretch, ...]

    def between(self, start_s: float, end_s: float) -> Lead:
        inside = (
            Stretch(max(one.start_s, start_s), min(one.end_s, end_s), one.kind)
            for one in self.stretches
            if one.start_s < end_s and one.end_s > start_s
        )
        return replace(self, stretches=tuple(inside))


def in_order(spoken: list[Stretch], led: tuple[Stretch, ...]) -> list[Stretch]:
    """Both together. A lead's stretch runs on through a short pause, but not through speech."""
    parts = list(led)
    for speech in spoken:
        parts = [
            replace(part, start_s=start_s, end_s=end_s)
            for part in parts
            for start_s, end_s in (
                (part.start_s, min(part.end_s, speech.start_s)),
                (max(part.start_s, speech.end_s), part.end_s),
            )
            if start_s < end_s
        ]
    return sorted([*spoken, *parts], key=lambda stretch: stretch.start_s)
