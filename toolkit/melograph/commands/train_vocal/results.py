"""What `train-vocal` takes from one input, and makes of them all."""

from __future__ import annotations

from dataclasses import dataclass

from melograph.model.found.style import VocalJudge
from melograph.model.units import Bools, Floats
from melograph.running.results import Conclusion, Finding, Record


@dataclass(frozen=True)
class Labelled(Finding):
    features: Floats  # a row for each contour
    vocal: Bools

    def fields(self) -> Record:
        return {"contours": len(self.vocal), "vocal_contours": int(self.vocal.sum())}

    def cells(self, leading: bool) -> Record:
        return self.fields()


@dataclass(frozen=True)
class Trained(Conclusion):
    judge: VocalJudge | None  # None if every input failed

    def fields(self) -> Record:
        if not self.judge:
            return {}
        return {
            "accuracy": self.judge.accuracy,
            "shipped_accuracy": self.judge.shipped_accuracy,
            "files": {"classifier": self.judge.classifier},
        }
