"""What the user has said of single notes' looks, put on the bars: spelling, signs and cents."""

from __future__ import annotations

from melograph.model.edits import Engraving
from melograph.model.key import STEP_SEMITONES
from melograph.model.sheet import Bar, Event


def on_step(midi: float, step: str) -> tuple[str, float, int]:
    """The step, alteration and octave of a pitch that is written with this letter."""
    alter = round((midi - STEP_SEMITONES[step] + 6) % 12 - 6, 4)
    return step, alter, round(midi - alter) // 12 - 1


def apply_engravings(bars: list[Bar], engravings: tuple[Engraving, ...]) -> None:
    """A slide needs both its ends, and so goes with either."""
    last: dict[tuple[int, int], tuple[Event, bool]] = {}  # in each voice, and whether it is bare
    for bar in bars if engravings else ():
        for event in sorted(bar.events, key=lambda event: event.offset_q):
            bare = False
            for head in event.heads:
                for engraving in (engravings[note] for note in head.performed[:1]):
                    if step := engraving.step_for(head.midi):
                        head.step, head.alter, head.octave = on_step(head.midi, step)
                    bare |= engraving.no_sign
            if not event.duration_q:
                continue
            before, was_bare = last.get((event.staff, event.voice), (None, False))
            if before and bare and before.release == "slide":
                before.release = ""
            if was_bare and event.approach == "slide":
                event.approach = ""
            if bare:
                event.ornament = event.approach = event.release = ""
            last[event.staff, event.voice] = event, bare
