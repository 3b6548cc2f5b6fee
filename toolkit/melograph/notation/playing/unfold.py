"""The order in which a sheet's bars are played, and their numbers."""

from __future__ import annotations

from melograph.model.errors import MelographError
from melograph.model.machine import limits
from melograph.model.sheet import Bar, Mark
from melograph.notation.playing.jumps import RETURNS, WITH_REPEATS, jumps_of


class TooLongError(MelographError):
    def __str__(self) -> str:
        return (
            f"with its repeats it passes the limit of {limits.UNFOLDED_NOTES:,} notes or "
            f"{limits.DURATION_S // 3600} hours. Check its repeat counts and tempo."
        )


def number_bars(bars: list[Bar]) -> None:
    """An upbeat is bar 0, and a bar that a repeat sign cuts in two has one number."""
    number, left_q = 0, None
    for index, bar in enumerate(bars):
        missing_q = bar.meter.bar_q - bar.length_q if bar.meter else 0
        completes = missing_q > 0 and (bar.length_q == left_q or (index == 0 and len(bars) > 1))
        number += not completes
        bar.number, left_q = number, None if completes else missing_q


def play_order(bars: list[Bar]) -> list[int]:
    """Repeats, numbered endings, da capo and dal segno.

    Each jump is made once. In what it plays again, repeats are not taken unless it says so.
    """
    jumps = [{mark.text: mark for mark in jumps_of(bar)} for bar in bars]
    last_pass = _last_passes(bars)
    order: list[int] = []
    index, start, turn, notes = 0, 0, 1, 0
    made: set[int] = set()
    jump, jumped_from = "", -1
    while index < len(bars):
        bar = bars[index]
        if index > jumped_from and not bar.endings:
            jump = ""
        straight = bool(jump) and not jump.endswith(WITH_REPEATS)
        after_endings = index > 0 and bars[index - 1].endings and not bar.endings
        if index != start and (bar.opens_repeat or after_endings):
            start, turn = index, 1
        if (
            bar.endings
            and (_last_time(bars, index, last_pass) if straight else turn) not in bar.endings
        ):
            index += 1
            continue
        order.append(index)
        notes += max(len(bar.events), 1)
        if notes > limits.UNFOLDED_NOTES:
            raise TooLongError
        here, index, signs = index, index + 1, jumps[index]
        back = next((mark for text, mark in signs.items() if text.startswith(RETURNS)), None)
        if bar.plays and not straight and turn < (last_pass[here] or bar.plays):
            index, turn = start, turn + 1
        elif jump and "fine" in signs and "al coda" not in jump:
            break
        elif jump and "to coda" in signs and "al fine" not in jump:
            later = range(max(jumped_from, here) + 1, len(bars))
            index = _place_of("coda", signs["to coda"], jumps, later, later.start)
            start, turn, jump = index, 1, ""
        elif back and here not in made:
            earlier = range(here, -1, -1) if back.text.startswith("d.s.") else range(0)
            index = _place_of("segno", back, jumps, earlier, 0)
            start, turn, jump, jumped_from = index, 1, back.text, here
            made.add(here)
        elif bar.plays and not bar.endings:
            start, turn = index, 1
    return order


def _place_of(
    sign: str, jump: Mark, jumps: list[dict[str, Mark]], among: range, otherwise: int
) -> int:
    """The nearest bar with the sign that the jump names, or else with any such sign."""
    signed = [index for index in among if sign in jumps[index]]
    named = [index for index in signed if jumps[index][sign].number == jump.number]
    return (*named, *signed, otherwise)[0]


def _last_time(bars: list[Bar], index: int, last_pass: list[int]) -> int:
    """The ending that is taken after a jump: the last, unless the piece is left in another."""
    first = stop = index
    while first and bars[first - 1].endings and not bars[first].opens_repeat:
        first -= 1
    while stop < len(bars) and bars[stop].endings:
        stop += 1
    leaving = [
        bar.endings[-1]
        for bar in bars[first:stop]
        if any(mark.text in ("fine", "to coda") for mark in jumps_of(bar))
    ]
    return leaving[-1] if leaving else last_pass[index]


def _last_passes(bars: list[Bar]) -> list[int]:
    """For each bar of an ending, how often its strain is played; 0 elsewhere."""
    passes, first = [0] * len(bars), 0
    for index, bar in enumerate(bars):
        following = bars[index + 1] if index + 1 < len(bars) else None
        if not bar.endings:
            first = index + 1
        elif following is None or not following.endings or following.opens_repeat:
            most = max(
                2, *(number for ending in bars[first : index + 1] for number in ending.endings)
            )
            passes[first : index + 1] = [most] * (index + 1 - first)
            first = index + 1
    return passes
