"""What `tonic` finds in one input."""

from __future__ import annotations

from dataclasses import asdict, dataclass

from melograph.model.tonic import Tonic
from melograph.running.results import Finding, Record


@dataclass(frozen=True)
class Centred(Finding):
    tonic: Tonic

    def fields(self) -> Record:
        return asdict(self.tonic) | {"doubtful": self.tonic.doubtful}

    def cells(self, leading: bool) -> Record:
        return {
            name if leading or name == "tonic_hz" else f"tonic_{name}": cell
            for name, cell in self.fields().items()
        }
