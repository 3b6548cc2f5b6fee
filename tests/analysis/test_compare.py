"""Whole melodies: their distances, their families, and their corresponding notes."""

import itertools
from functools import cache

import numpy as np
import pytest

import melograph
from benchmarks.compare.sets import CORPUS
from melograph.analysis.compare import alignment
from melograph.analysis.compare.distances import measure
from melograph.analysis.compare.versions import version_of
from melograph.likeness import following
from melograph.likeness.outline import outline_of
from melograph.model.performance import Contour
from melograph.model.units import midi_to_hz
from tests.helpers import abc, line, rows


@cache
def airs():
    """Each of O'Neill's first airs as MIDI pitches and seconds, without its repeats."""
    book = melograph.load_corpus(CORPUS / "oneills1850/0001-0050.abc").transcriptions
    versions = [version_of(one) for one in book]
    return [(one.midi, 0.6 * one.value_q) for one in versions]


def sung(air, seed=0, *, semitones=0.0, slower=1.0, lines=(0, 1, 2, 3), prelude=False, free=0.0):
    """A synthetic singer's contour. `free` is how much is changed and ornamented."""
    rng, notes, reached_s = np.random.default_rng(seed), [], 0.3
    parts = [np.array_split(values, 4) for values in airs()[air]]
    phrases = [(parts[0][one], parts[1][one]) for one in lines]
    opening = (rng.integers(55, 80, 24), np.full(24, 0.25))
    for midi, lengths_s in [opening] * prelude + phrases:
        midi = midi + (rng.random(len(midi)) < free / 3) * rng.choice([-2, 2], len(midi))
        lengths_s = lengths_s * slower * np.exp(rng.normal(0, free / 2, len(midi)))
        for onset_s, offset_s, pitch in rows(midi + semitones, lengths_s, start_s=reached_s):
            turn_s = onset_s + (offset_s - onset_s) * 0.25 * (rng.random() < free)
            notes += [(onset_s, turn_s, pitch + 2), (turn_s, offset_s, pitch)]
        reached_s = offset_s + 0.4 * slower
    midi = line(np.array(notes), vibrato=free)[1]
    return Contour(midi_to_hz(midi), np.ones(len(midi)))


def outlines(contours):
    return [outline_of(one) for one in contours]


@pytest.mark.parametrize(
    ("change", "most"),
    [
        ({}, 1e-4),
        ({"semitones": -14.37}, 1e-3),
        ({"slower": 2.3}, 0.08),
        ({"slower": 0.6, "semitones": 5}, 0.08),
        ({"free": 0.3}, 0.5),
        ({"lines": (0, 0, 1, 2, 3, 2, 3)}, 0.3),
        ({"lines": (0, 1, 2, 3) * 8}, 0.3),
        ({"lines": (0, 2, 3)}, 0.35),
        ({"prelude": True}, 0.35),
    ],
)
def test_a_version_is_near_and_another_air_is_far(change, most):
    for air in range(3):
        found = measure(outlines([sung(air), sung(air, 1, **change), sung(air + 5)]), 0).weighed
        assert found[0, 1] < most
        assert min(found[0, 2], found[1, 2]) > 0.75


def test_the_order_of_the_inputs_changes_no_distance():
    some = outlines(sung(air // 2, air, semitones=air, free=0.3) for air in range(16))
    there, back = measure(some, 0).weighed, measure(some[::-1], 0).weighed
    assert there == pytest.approx(back[::-1, ::-1], abs=2e-3)
    assert (there == there.T).all() and not there.diagonal().any()


def test_what_is_no_melody_has_no_outline():
    for midi in (np.full(500, np.nan), np.full(500, 60.0), np.repeat([60.0, 67], 30), []):
        assert outline_of(Contour(midi_to_hz(midi), np.ones(len(midi)))) is None


def test_the_shortlist_keeps_the_relatives_and_estimates_the_rest():
    some = outlines(sung(air // 2, air, semitones=air % 7, free=0.3) for air in range(80))
    full, short = measure(some, 0), measure(some, 3)
    assert short.aligned.mean() < 0.4 and short.aligned[range(0, 80, 2), range(1, 80, 2)].all()
    assert short.pairwise[short.aligned] == pytest.approx(full.pairwise[short.aligned], abs=1e-5)
    assert abs(short.pairwise - full.pairwise)[~short.aligned].mean() < 0.05


def aligned(folder, *bodies):
    tunes = [abc(folder, body, "L:1/8\nM:4/4\nK:C") for body in bodies]
    return alignment.align(list(map(version_of, tunes)), outlines(one.contour for one in tunes))


def test_corresponding_notes_share_a_column(tmp_path):
    found = aligned(
        tmp_path,
        "|:C2E2 G2c2|B2A2 G4|F2A2 E2G2|D2F2 C4:|",
        "G2B2 d2g2|^f2=f2 d4|c2e2 B2d2|A2c2 G4|",  # a fifth up, with one other note
        "C2E2 G2c2|B2A2 G4|F2AG E2G2|D2F2 C4|e2d2 e4|",
        "C2E2 G2c2|F2A2 E2G2|D2F2 C4|e2d2 e4|",
    )
    assert found.semitones == [0, -7, 0, 0]
    assert ["".join(one[:1] or "." for one in own) for own in found.relations] == [
        "sssssssss.sssss...",
        "sssssdsss.sssss...",
        "sssssssssasssssaaa",
        "ssss...ss.sssssaaa",
    ]
    assert found.stability[:7] == pytest.approx([1, 1, 1, 1, 2 / 3, 1 / 3, 2 / 3])


# Plain twins of the fast kernels.


def plain_cost(sung, model, shift):
    """The forward algorithm, with the start and the outside as two more states."""
    size, f = model.shape[1], following
    landing = (model[2] + f.MID_PHRASE) / (model[2] + f.MID_PHRASE).sum()
    state, total = np.r_[1, np.zeros(size + 1)], 0
    for pitch, cadence, opening in sung.T.astype(float):
        steps = (f.STAY, f.STEP, f.SKIP, f.SKIP_TWO)
        moves = sum(share * np.eye(size + 2, k=step) for step, share in enumerate(steps))
        moves[:-1, 1:-1] += (f.LEAP + f.LEAP_AT_REST * opening) * landing
        moves[:, -1], moves[-1, 1:-1], moves[-1, -1] = f.LEAVE, f.LEAVE * landing, 1
        off = abs(pitch - shift - model[0])
        apart = np.minimum((off * f.PER_SEMITONE) ** 2, ((off - 12) * f.PER_SEMITONE) ** 2 + 1)
        fit = (1 + apart + (cadence - model[1]) ** 2) ** -2 + f.WRONG
        state = state @ moves * np.r_[0, fit, f.OUTSIDE]
        total, state = total + np.log(state.sum()), state / state.sum()
    return -(total + np.log(f.ELSEWHERE + state[-4:-1].sum())) / sung.shape[1]


def test_following_is_the_forward_algorithm():
    views = [one.views.sketch for one in outlines([sung(0), sung(0, free=0.4), sung(1)])]
    shelf = following.Shelf.of(views)
    for one, other, shift in itertools.product(range(3), range(3), (0, 1.25, -12)):
        found = following.costs(shelf, np.array([one]), np.array([other]), np.array([shift]))
        assert found[0] == pytest.approx(plain_cost(views[one], views[other], shift), abs=1e-3)


def test_the_pairing_is_the_best_of_all():
    def worth(gains, pairs):
        stops = [(-1, -1), *pairs, gains.shape]
        breaks = sum((c - a, d - b) != (1, 1) for (a, b), (c, d) in itertools.pairwise(stops))
        return sum(gains[pair] for pair in pairs) - alignment.GAP * breaks

    rng = np.random.default_rng(0)
    for _ in range(40):
        gains = rng.normal(0, 0.6, rng.integers(1, 6, 2))
        best = max(
            worth(gains, list(zip(own, theirs, strict=True)))
            for count in range(min(gains.shape) + 1)
            for own in itertools.combinations(range(len(gains)), count)
            for theirs in itertools.combinations(range(gains.shape[1]), count)
        )
        partners = np.full(gains.shape[1], alignment.ABSENT)
        total = alignment.best_pairs(gains, np.zeros((*np.add(gains.shape, 1), 2)), partners)
        pairs = [(row, column) for column, row in enumerate(partners) if row >= 0]
        assert [total, worth(gains, pairs)] == pytest.approx([best, best])
