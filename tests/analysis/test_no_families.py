"""What `compare` says when it finds no family must be true."""

import numpy as np
import pytest

from melograph.analysis.compare import comparison
from melograph.analysis.compare.distances import Distances


@pytest.mark.parametrize(
    ("weighed", "ending"),
    [(0.7, "two have 0.30."), (0.45, "two have 0.55, but a family must also hold before it is")],
)
def test_it_gives_the_similarity_of_the_most_alike_two(monkeypatch, weighed, ending):
    def table(nearest):
        return np.array([[0, nearest, 0.9], [nearest, 0, 0.9], [0.9, 0.9, 0]])

    distances = Distances(table(0.7), table(weighed), ~np.eye(3, dtype=bool), 0.0)
    monkeypatch.setattr(comparison, "measure", lambda *_: distances)
    method = comparison.CompareMethod(neighbours=1, shortlist=5, threshold=0.5)
    found = comparison.find_families([None] * 3, method, {}, map)
    assert not found.families
    assert found.note.startswith("No families among the 3 melodies at a similarity of 0.50.")
    assert ending in found.note
