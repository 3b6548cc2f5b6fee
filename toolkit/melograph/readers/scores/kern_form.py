"""The sections of a Humdrum file, and the order in which they are played."""

from __future__ import annotations

from itertools import pairwise

from melograph.model.machine import limits
from melograph.model.sheet import Bar
from melograph.notation.playing.unfold import TooLongError
from melograph.readers.scores.bars import Doubts


class Form:
    def __init__(self) -> None:
        self._starts: list[tuple[str, int]] = []
        self._expansion: list[str] = []

    def read(self, token: str, bar: int) -> None:
        """A label such as *>A, or the list *>[A,A,B]. A named list, such as norep, is a variant."""
        if token.startswith("*>["):
            self._expansion = [name.strip() for name in token[3:].rstrip("]").split(",")]
        elif "[" not in token:
            self._starts.append((token[2:].strip(), bar))

    def order(self, staves: list[list[Bar]], doubts: Doubts) -> list[int] | None:
        """None where there is no list to follow, and the repeat signs decide."""
        spans: dict[str, range] = {}
        for (name, start), (_, stop) in pairwise([*self._starts, ("", len(staves[0]))]):
            if name in spans and name in self._expansion:
                doubts.add(f"two sections are named {name[:20]}, and the first is played")
            spans.setdefault(name, range(start, stop))
        for name, span in spans.items():
            if name[:-1] in spans and name[-1:].isdecimal():  # A1 and A2 are the endings of A
                for bar in (bars[index] for bars in staves for index in span):
                    bar.endings = [int(name[-1])]
        for name in dict.fromkeys(self._expansion):
            if name and name not in spans:
                doubts.add(f"its order of sections names {name[:20]}, which is not there")
        if sum(len(spans.get(name, ())) for name in self._expansion) > limits.UNFOLDED_NOTES:
            raise TooLongError
        order = [index for name in self._expansion for index in spans.get(name, ())]
        return [*range(self._starts[0][1]), *order] if order else None
