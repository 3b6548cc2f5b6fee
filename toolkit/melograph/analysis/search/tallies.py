"""Matches counted by group and scored against annotations: the paper's Tables 2 and 1."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple


class Occurrence(NamedTuple):
    place: Hashable  # the recording, or its group
    pattern: str
    start_s: float
    end_s: float
    similarity: float = 1.0


def thresholds_from(lowest: float) -> list[float]:
    return [lowest, *(tenth / 10 for tenth in range(1, 10) if tenth / 10 > lowest + 1e-9)]


def counts(
    found: Sequence[Occurrence], patterns: Sequence[str], groups: Sequence[str], lowest: float
) -> list[dict[str, Any]]:
    """`groups` has one entry for each recording that was searched."""
    sizes, rows = Counter(groups), []
    for threshold in thresholds_from(lowest):
        tally = Counter((one.pattern, one.place) for one in found if one.similarity >= threshold)
        rows += [
            {
                "pattern": pattern,
                "threshold": threshold,
                "group": group,
                "recordings": sizes[group],
                "matches": tally[pattern, group],
            }
            for pattern in patterns
            for group in sorted(sizes)
        ]
    return sorted(rows, key=lambda row: patterns.index(row["pattern"]))


def hits(found: Sequence[Occurrence], truth: Sequence[Occurrence]) -> list[bool]:
    """Whether each match is right. The best choose first, and an annotation is claimed once.

    A match and an annotation must share half of the shorter one's time.
    """
    waiting, right = defaultdict(list), [False] * len(found)
    for annotated in truth:
        waiting[annotated.place, annotated.pattern].append(annotated)
    for index, one in sorted(enumerate(found), key=lambda pair: -pair[1].similarity):
        near = waiting[one.place, one.pattern]
        best = max(near, key=lambda other: _overlap(one, other), default=None)
        if best and _overlap(one, best) >= 0.5:
            right[index] = True
            near.remove(best)
    return right


def apart_from(examples: Sequence[Occurrence], every: Sequence[Occurrence]) -> list[Occurrence]:
    return [
        one
        for one in every
        if not any(one[:2] == own[:2] and _overlap(one, own) >= 0.5 for own in examples)
    ]


def _overlap(one: Occurrence, other: Occurrence) -> float:
    shared_s = min(one.end_s, other.end_s) - max(one.start_s, other.start_s)
    if other.end_s == other.start_s or one.end_s == one.start_s:  # a point label
        return float(shared_s >= 0)
    return shared_s / min(one.end_s - one.start_s, other.end_s - other.start_s)


def evaluation(
    found: Sequence[Occurrence], truth: Sequence[Occurrence], patterns: Sequence[str], lowest: float
) -> list[dict[str, Any]]:
    """For each pattern, and then for all together, whose name is None."""
    judged, rows = list(zip(found, hits(found, truth), strict=True)), []
    for pattern in [*patterns, None] if len(patterns) > 1 else patterns:
        annotated = sum(pattern in (None, one.pattern) for one in truth)
        own = [(one.similarity, right) for one, right in judged if pattern in (None, one.pattern)]
        for threshold in thresholds_from(lowest):
            kept = [right for similarity, right in own if similarity >= threshold]
            rows.append(
                {
                    "pattern": pattern,
                    "threshold": threshold,
                    "annotated": annotated,
                    "found": len(kept),
                    "right": sum(kept),
                    "precision": _share(sum(kept), len(kept)),
                    "recall": _share(sum(kept), annotated),
                    "f": _share(2 * sum(kept), len(kept) + annotated),
                }
            )
    return rows


def _share(part: int, whole: int) -> float | None:
    return round(part / whole, 3) if whole else None
