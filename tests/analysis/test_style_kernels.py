import numpy as np
import pytest
from scipy.signal import find_peaks, hilbert
from sklearn.ensemble import RandomForestClassifier
from sklearn.metrics import silhouette_score

from melograph.analysis.styles import clustering, vibrato
from melograph.analysis.styles.dictionary import spherical_k_means
from melograph.analysis.styles.features import NAMES, contour_features, envelope
from melograph.analysis.styles.forest import fit_forest
from melograph.analysis.styles.lines import turning_points
from melograph.model.performance import Contour
from melograph.render.digits import rows_of


def plain_features(contour):
    cents, salience = 1200 * np.log2(contour.f0_hz / 55), contour.salience
    count = len(cents)
    time_s = np.arange(count) / 100
    centred = time_s - time_s.mean()
    fits = [np.polynomial.polynomial.polyfit(centred, one, 5) for one in (cents, salience)]
    residual, weak = (
        one - np.polyval(fit[::-1], centred)
        for one, fit in zip((cents, salience), fits, strict=True)
    )
    amplitude = abs(hilbert(residual))
    wave, rates = residual / amplitude, np.arange(30, 301) / 10
    fit = np.exp(-2j * np.pi * np.outer(rates, time_s)) @ wave
    rate = rates[abs(fit).argmax()]
    sinusoid = np.cos(2 * np.pi * rate * time_s + np.angle(fit[abs(fit).argmax()]))
    halves = np.split(np.arange(count), (np.arange(1, 999) * 50 / rate + 0.499).astype(int))
    good = [one for one in halves if len(one) and abs(wave - sinusoid)[one].mean() <= 0.25]
    on = np.isin(np.arange(count), np.concatenate(good) if len(good) >= 4 else [])
    extent = amplitude[on].mean() if on.any() else 0
    thirds = [on[n * count // 3 : (n + 1) * count // 3].mean() for n in range(3)]
    misfits = [np.linalg.norm(one) for one in (residual, residual - extent * on * sinusoid, weak)]
    sizes = [
        f
        for one in (cents, salience)
        for f in (one.std(), np.ptp(one), abs(np.diff(one)).sum() / count)
    ]
    times = [contour.start_s, contour.end_s, count / 100]
    return [
        rate * on.any(),
        extent,
        on.mean(),
        *thirds,
        *fits[0],
        *fits[1],
        *misfits,
        *times,
        *sizes,
    ]


def test_the_30_features_equal_their_plain_twin():
    rng, contours = np.random.default_rng(0), []
    for count in (10, 11, 37, 64, 150, 401, 1500):
        for depth in (0, 60):
            cents = (
                2400 + np.cumsum(rng.normal(0, 3, count)) + depth * np.sin(np.arange(count) * 0.37)
            )
            contours.append(Contour(55 * 2 ** (cents / 1200), rng.random(count), count / 7))
    found = contour_features(contours)
    assert found.shape[1] == len(NAMES) == 30
    assert (found[:, 2] > 0.5).sum() >= 3
    np.testing.assert_allclose(found, list(map(plain_features, contours)), rtol=1e-4, atol=1e-5)


def test_the_papers_vibrato_features_of_a_known_tone():
    cents = 3600 + 40 * np.sin(2 * np.pi * 6.2 * np.arange(200) / 100)
    row = dict(
        zip(
            NAMES,
            contour_features([Contour(55 * 2 ** (cents / 1200), np.ones(200))])[0],
            strict=True,
        )
    )
    assert row["vibrato_rate_hz"] == pytest.approx(6.2)
    assert row["vibrato_extent_cents"] == pytest.approx(40, rel=0.05)
    assert row["vibrato_coverage"] > 0.9
    assert row["pitch_poly_0"] == pytest.approx(3600, abs=3)


@pytest.mark.parametrize("count", [10, 11, 64, 101])
def test_the_envelope_is_hilberts(count):
    values = np.random.default_rng(count).normal(size=count)
    np.testing.assert_allclose(envelope(values), abs(hilbert(values)), atol=1e-9)


def test_turning_points_are_the_prominent_peaks_and_troughs():
    cents = np.cumsum(np.random.default_rng(1).normal(size=3000))
    plain = np.sort(np.r_[find_peaks(cents, prominence=4)[0], find_peaks(-cents, prominence=4)[0]])
    found = np.rint(turning_points(cents, 4.0)[:, 0]).astype(int)
    assert set(found[1:-1]) <= set(plain) <= set(found)
    assert len(plain) > 50


def test_the_cycle_kernels_equal_their_python():
    rng = np.random.default_rng(2)
    cents = np.cumsum(rng.normal(0, 2, 600)) + 40 * np.sin(np.arange(600) * 0.36) * (
        np.arange(600) % 200 > 90
    )
    arguments = cents, turning_points(cents, 8.0), 10.0, vibrato.STRICT
    np.testing.assert_allclose(
        vibrato.cycle_scores(*arguments), vibrato.cycle_scores.py_func(*arguments)
    )
    fast, plain = np.zeros((2, 600, 2))
    vibrato.mark_cycles(cents, 10.0, vibrato.STRICT, fast)
    vibrato.mark_cycles.py_func(cents, 10.0, vibrato.STRICT, plain)
    np.testing.assert_allclose(fast, plain)
    assert np.mean((fast[:, 0] > 0) == (np.arange(600) % 200 > 90)) > 0.85


def test_the_forest_as_arrays_votes_as_scikit_learns():
    rng = np.random.default_rng(3)
    rows, unseen = rng.normal(size=(2, 400, 30))
    vocal = rows[:, 0] + rows[:, 5] ** 2 + rng.normal(size=400) > 2
    options = {"n_estimators": 9, "max_leaf_nodes": 30, "min_samples_leaf": 2, "max_features": 0.5}
    twin = RandomForestClassifier(class_weight="balanced", random_state=0, **options).fit(
        rows, vocal
    )
    found = fit_forest(rows, vocal, NAMES, **options).probability(unseen)
    np.testing.assert_allclose(found, twin.predict_proba(unseen)[:, 1], atol=1e-6)


def test_the_silhouette_is_scikit_learns():
    points = np.random.default_rng(4).normal(size=(40, 3))
    labels = np.r_[np.arange(39) % 3, 7]
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    assert clustering.silhouette(distances, labels) == pytest.approx(
        silhouette_score(points, labels)
    )


def test_spherical_k_means_finds_directions_whatever_their_length():
    rng = np.random.default_rng(5)
    points = (np.repeat(np.eye(2, 5), 100, axis=0) + rng.normal(0, 0.1, (200, 5))) * rng.uniform(
        0.1, 50, (200, 1)
    )
    elements = spherical_k_means(points, 2, rng)
    np.testing.assert_allclose(elements[np.argsort(-elements[:, 0])], np.eye(2, 5), atol=0.05)


@pytest.mark.parametrize("draw", ["normal", "uniform"])
def test_one_cloud_has_no_structure_and_three_have(draw):
    rng = np.random.default_rng(6)
    cloud = getattr(rng, draw)(size=(24, 4)) * (3, 1, 1, 1)
    assert clustering.chance_of(cloud, None, rng) > 0.05
    apart = cloud + 14 * np.eye(4)[np.arange(24) % 3]
    assert len(clustering.cluster(apart, None, 0).centres) == 3
    assert clustering.chance_of(apart, 3, rng) <= 0.05


def test_numbers_are_written_as_python_writes_them():
    numbers = (
        np.random.default_rng(7).normal(size=(300, 3)) * 10.0 ** (np.arange(300) % 9 - 3)[:, None]
    )
    plain = "".join("{:.0f},{:.2f},{:.3f}\n".format(*row) for row in numbers)
    assert rows_of(numbers, np.array([0, 2, 3])).tobytes().decode() == plain
