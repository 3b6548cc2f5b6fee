"""The order in which a sheet's bars are played, and their numbers."""

from __future__ import annotations

from melograph.model import limits
from melograph.model.errors import MelographError
from melograph.model.sheet import Bar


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
    """Repeats, numbered endings, da capo and dal segno. After a jump, repeats are not taken."""
    jumps = [{mark.text for mark in bar.marks if mark.kind == "jump"} for bar in bars]
    last_pass = _last_passes(bars)
    order: list[int] = []
    index, start, turn, notes, jumped = 0, 0, 1, 0, False
    while index < len(bars):
        bar = bars[index]
        after_endings = index > 0 and bars[index - 1].endings and not bar.endings
        if index != start and (bar.opens_repeat or after_endings):
            start, turn = index, 1
        if bar.endings and (last_pass[index] if jumped else turn) not in bar.endings:
            index += 1
            continue
        order.append(index)
        notes += max(len(bar.events), 1)
        if notes > limits.UNFOLDED_NOTES:
            raise TooLongError
        here, index = index, index + 1
        if bar.plays and not jumped and turn < (last_pass[here] or bar.plays):
            index, turn = start, turn + 1
        elif jumped and "fine" in jumps[here]:
            break
        elif jumped and "to coda" in jumps[here]:
            index = next(
                (later for later in range(index, len(bars)) if "coda" in jumps[later]), index
            )
        elif not jumped and jumps[here] & {"d.c.", "d.s."}:
            signs = [earlier for earlier in range(index) if "segno" in jumps[earlier]]
            index, jumped = signs[0] if "d.s." in jumps[here] and signs else 0, True
        elif bar.plays and not bar.endings:
            start, turn = index, 1
    return order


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
