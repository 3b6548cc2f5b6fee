"""One note given a place and a value among the others, which stay as they are written."""

from __future__ import annotations

import numpy as np

from melograph.editing.draft.draft import NEAR_Q, NEW, Draft, DraftBar, notes_of
from melograph.model.errors import EditError
from melograph.model.rhythm import Meter, Passage
from melograph.model.units import Floats
from melograph.notation import directions
from melograph.writing.pulse.free_rhythm import BREATH_S, VALUES_Q
from melograph.writing.pulse.note_values import written_durations
from melograph.writing.pulse.passages import JOINED_S, TOGETHER_S

SPREAD_S = 0.05  # of a performed onset about its written place
# What it costs, in those spreads, to write a note on each division of a beat.
DUPLE = {1: 0.0, 2: 0.5, 4: 1.3, 3: 2.2, 8: 3.0, 16: 6.0}
TRIPLE = {1: 0.0, 3: 0.5, 6: 1.5, 12: 3.5, 24: 6.5}
FINEST_Q = 1 / 32
NO_BEATS = np.zeros(0), np.zeros(0)


def clock(draft: Draft, bars: range) -> tuple[Floats, Floats]:
    """The places and times of the beats in measured bars, run on far beyond both ends."""
    own, first = draft.within(draft.beat_q, bars), draft.bars[bars.start]
    assert first.passage.meter
    quarter_s = 60 / (first.passage.tempo_bpm or 100) / float(first.passage.meter.beat_q)
    if len(own) and own[-1] + 1 < len(draft.beat_q):  # the next beat, if it follows in time
        gap_q, gap_s = (
            np.diff(one[own[-1] : own[-1] + 2])[0] for one in (draft.beat_q, draft.beat_s)
        )
        own = np.r_[own, own[-1] + 1] if 0.5 < gap_s / gap_q / quarter_s < 2 else own
    known_q, known_s = draft.beat_q[own], draft.beat_s[own]
    if not len(own):
        known_q, known_s = np.array([first.start_q]), np.array([first.start_s])
    known_s, far_q = np.maximum.accumulate(known_s), 1e6
    return (
        np.r_[known_q[0] - far_q, known_q, known_q[-1] + far_q],
        np.r_[known_s[0] - far_q * quarter_s, known_s, known_s[-1] + far_q * quarter_s],
    )


def neighbours(draft: Draft, note: int) -> tuple[int | None, int | None]:
    """The written notes before and after."""
    main = draft.mains()
    before, after = np.searchsorted(main, [note, note + 1])
    return int(main[before - 1]) if before else None, int(main[after]) if after < len(
        main
    ) else None


def place(draft: Draft, note: int) -> None:
    """Write a note where it was heard, and give it and the note before their values."""
    rows = draft.notes
    rows["onset_q"][note], rows["duration_q"][note] = np.nan, 1
    before, after = neighbours(draft, note)
    struck_with = [
        other
        for other in (before, after)
        if other is not None
        and abs(rows["onset_s"][other] - rows["onset_s"][note]) < TOGETHER_S * draft.chordal
    ]
    if struck_with:
        rows["onset_q"][note] = rows["onset_q"][struck_with[0]]
    else:
        rows["onset_q"][note] = _place_q(draft, note, before, after)
    if np.isnan(rows["onset_q"][note]):  # the score has no room between its neighbours
        source = rows["source"][note]
        if rows["settled"][note] and source != NEW and draft.music.rhythm.duration_q[source]:
            at = directions.clock(rows["onset_s"][note])
            raise EditError(f"the score would have no room for the note that was set at {at}.")
        rows["duration_q"][note] = 0
        return
    give_value(draft, note)
    if before is not None and not draft.chordal:
        ended_q = rows["onset_q"][before] + rows["duration_q"][before]
        if ended_q > rows["onset_q"][note] + NEAR_Q:
            rows["duration_q"][before] = rows["onset_q"][note] - rows["onset_q"][before]
        elif rows["onset_s"][note] - _end_s(draft, before) < JOINED_S:
            give_value(draft, before)


def _place_q(draft: Draft, note: int, before: int | None, after: int | None) -> float:
    rows, time_s = draft.notes, float(draft.notes["onset_s"][note])
    low = 0 if before is None else draft.bar_of(rows["onset_q"][before])
    high = len(draft.bars) - 1 if after is None else draft.bar_of(rows["onset_q"][after])
    bar = min(max(draft.bar_at(time_s), low), high)
    if bar < high and before is not None and after is not None and not draft.bars[bar + 1].meter:
        apart_s = time_s - rows["offset_s"][before]
        bar += bool(rows["onset_s"][after] - rows["offset_s"][note] < apart_s > BREATH_S)
    if meter := draft.bars[bar].passage.meter:
        run = draft.run_around(bar)
        heard_q = float(np.interp(time_s, *clock(draft, run)[::-1]))
        reach_q = float(meter.beat_q) / 4
        early = heard_q < draft.line_q(run.start) - reach_q and low >= run.start
        late = heard_q > draft.line_q(run.stop) - reach_q and high < run.stop
        if (early and before is None) or (late and after is None):
            _make_room(draft, run, heard_q, time_s)
            return _place_q(draft, note, before, after)
        if heard_q < draft.line_q(run.stop) + reach_q or after is None or high < run.stop:
            return _on_grid(draft, time_s, run, before, after)
        bar = _free_bar(draft, run.stop, time_s)  # in the pause between two sections
    inside = after is not None and rows["onset_q"][after] < draft.bars[bar].end_q - NEAR_Q
    place_q = float(rows["onset_q"][after]) if inside else draft.bars[bar].end_q
    if not inside and not len(
        np.intersect1d(draft.within(rows["onset_q"], range(bar, bar + 1)), draft.mains())
    ):
        return draft.bars[bar].start_q
    draft.bars[bar].start_s = min(draft.bars[bar].start_s, time_s)
    stretch(draft, bar, place_q, 1)
    return place_q


def _free_bar(draft: Draft, index: int, time_s: float) -> int:
    key = draft.bars[max(index - 1, 0)].key
    bar = DraftBar(draft.line_q(index), 1, None, time_s, key, Passage(NEW, time_s, None, None))
    draft.splice(range(index, index), [bar], *NO_BEATS)
    return index


def add_bars_until(draft: Draft, end_q: float) -> None:
    while (last := draft.bars[-1]).end_q < end_q - NEAR_Q:
        if last.passage.meter:
            _make_room(draft, draft.run_around(len(draft.bars) - 1), last.end_q, last.start_s)
        else:
            stretch(draft, len(draft.bars) - 1, last.end_q, end_q - last.end_q)


def _make_room(draft: Draft, run: range, heard_q: float, time_s: float) -> None:
    """Before the first bar or after the last: more beats if the note is near, or a free bar."""
    early = heard_q < draft.line_q(run.start)
    edge = draft.bars[run.start if early else run.stop - 1]
    meter, known = edge.passage.meter, clock(draft, run)
    assert meter
    bar_q, beat_q = float(meter.bar_q), float(meter.beat_q)
    if max(edge.start_q - heard_q, heard_q - edge.end_q) > 2 * bar_q:
        _free_bar(draft, run.start if early else run.stop, time_s)
        return
    if early:
        missing_q = bar_q - edge.length_q % bar_q if edge.length_q < bar_q else bar_q
        more_q = min(missing_q, (edge.length_q // beat_q + 1) * beat_q - edge.length_q)
        start_q = edge.start_q - more_q
        start_s = float(np.interp(start_q, *known))
        if edge.length_q >= bar_q:
            edge = DraftBar(start_q, 0, meter, start_s, edge.key, edge.passage)
            draft.bars.insert(run.start, edge)
        edge.start_q, edge.start_s, edge.origin = start_q, start_s, NEW
        edge.length_q += more_q
        added_q = np.array([start_q])
    else:
        if edge.length_q >= bar_q or len(draft.bars) > 1:
            start_s = float(np.interp(edge.end_q, *known))
            edge = DraftBar(edge.end_q, 0, meter, start_s, edge.key, edge.passage)
            draft.bars.insert(run.stop, edge)
        edge.length_q, edge.origin = bar_q, NEW
        added_q = edge.start_q + beat_q * np.arange(meter.beats)
    if run.start if early else run.stop < len(draft.bars) - 1:  # other bars lie beyond
        return
    added_q = added_q[[not np.isclose(draft.beat_q, at_q).any() for at_q in added_q]]
    at = np.searchsorted(draft.beat_q, added_q)
    draft.beat_s = np.insert(draft.beat_s, at, np.interp(added_q, *known))
    draft.beat_q = np.insert(draft.beat_q, at, added_q)


def _on_grid(
    draft: Draft, time_s: float, run: range, before: int | None, after: int | None
) -> float:
    rows, (known_q, known_s) = draft.notes, clock(draft, run)
    low_q = -np.inf if before is None else rows["onset_q"][before]
    high_q = min(np.inf if after is None else rows["onset_q"][after], draft.line_q(run.stop))
    heard_q = np.interp(time_s, known_s, known_q).clip(max(low_q, draft.line_q(run.start)), high_q)
    bar = draft.bars[min(draft.bar_of(float(heard_q)), run.stop - 1)]
    meter = bar.passage.meter
    assert meter
    beat_q = float(meter.beat_q)
    beat = bar.end_q + np.floor((heard_q - bar.end_q) / beat_q + NEAR_Q) * beat_q
    places_q, costs = [], []
    for start_q in (beat - beat_q, beat, beat + beat_q):
        taken = np.array([low_q, high_q]).clip(start_q, start_q + beat_q) - start_q
        for parts, cost in _divisions(meter, taken / beat_q).items():
            places_q += list(start_q + np.arange(parts) * beat_q / parts)
            costs += [cost] * parts
    at_q = np.array(places_q)
    fits = (at_q > low_q + NEAR_Q) & (at_q < high_q - NEAR_Q)
    fits &= at_q >= draft.line_q(run.start) - NEAR_Q
    if not fits.any():
        low_q = max(low_q, draft.line_q(run.start))
        return float(low_q + high_q) / 2 if high_q - low_q >= 2 * FINEST_Q else np.nan
    away = abs(np.interp(at_q, known_q, known_s) - time_s) / SPREAD_S
    return float(at_q[fits][(away + costs)[fits].argmin()])


def _divisions(meter: Meter, taken: Floats) -> dict[int, float]:
    """No beat mixes triplets with halves. `taken` are the shares of it at which notes stand."""
    if meter.compound:
        return TRIPLE
    inner = taken[(taken > NEAR_Q) & (taken < 1 - NEAR_Q)]
    if (abs(inner * 64 - np.rint(inner * 64)) > 1e-3).any():
        return TRIPLE
    return {parts: cost for parts, cost in DUPLE.items() if parts != 3 or not len(inner)}


def _end_s(draft: Draft, note: int) -> float:
    """With the ornaments that follow at once."""
    rows = draft.notes
    while (
        not draft.chordal
        and note + 1 < len(rows)
        and not rows["duration_q"][note + 1]
        and rows["onset_s"][note + 1] - rows["offset_s"][note] < JOINED_S
    ):
        note += 1
    return float(rows["offset_s"][note])


def give_value(draft: Draft, note: int) -> None:
    """From its performed length. In free rhythm, what follows makes way."""
    rows, main = draft.notes, draft.mains()
    onset_q, bar = rows["onset_q"][note], draft.bar_of(rows["onset_q"][note])
    later = main[rows["onset_q"][main] > onset_q + NEAR_Q][: 8 if draft.chordal else 1]
    own, end_s = draft.bars[bar], _end_s(draft, note)
    if meter := own.passage.meter:
        run, near = draft.run_around(bar), rows[np.r_[note, later]]
        near["offset_s"][0], line_q = end_s, own.end_q - float(meter.bar_q)
        ends_q = np.interp(near["offset_s"], *clock(draft, run)[::-1]) - line_q
        others = np.arange(len(near)) > 0
        value_q = written_durations(notes_of(near), near["onset_q"] - line_q, ends_q, others, meter)
        rows["duration_q"][note] = min(value_q[0], draft.line_q(run.stop) - onset_q)
        return
    following_s = rows["onset_s"][later[0]] if len(later) else np.inf
    breath = following_s - end_s > BREATH_S or draft.chordal
    length_s = max((end_s if breath else following_s) - rows["onset_s"][note], 0.01)
    value_q = VALUES_Q[abs(np.log(length_s / _quarter_s(draft, note) / VALUES_Q)).argmin()]
    next_q = min([own.end_q, *rows["onset_q"][later[:1]]])
    if np.sum(abs(rows["onset_q"][main] - onset_q) < NEAR_Q) == 1:
        rest_q = np.isfinite(following_s) and following_s - end_s > 2 * BREATH_S
        stretch(draft, bar, next_q, onset_q + value_q + rest_q - next_q)
    rows["duration_q"][note] = min(value_q, own.end_q - onset_q)


def _quarter_s(draft: Draft, note: int) -> float:
    """In the free rhythm around a note."""
    main = draft.mains()
    near = draft.notes[main[(abs(main - note) < 25) & (main != note)]]
    paces_s = (near["offset_s"] - near["onset_s"]) / near["duration_q"]
    return float(np.clip(np.median(paces_s), 0.35, 0.7)) if len(near) else 0.5


def stretch(draft: Draft, bar: int, at_q: float, by_q: float) -> None:
    """Make a free bar longer or shorter at a place."""
    if abs(by_q) > NEAR_Q:
        draft.shift(at_q, by_q, bar + 1)
        draft.bars[bar].length_q += by_q
        draft.bars[bar].origin = NEW
