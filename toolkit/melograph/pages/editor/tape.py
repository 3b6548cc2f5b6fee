"""A recording as a WAV file that is never written: any of its bytes are made when asked for."""

from __future__ import annotations

import struct
from dataclasses import dataclass

import numpy as np

from melograph.model.sound import Sound

_HEADER_BYTES = 44
_SILENCE_HZ = 8000


@dataclass(frozen=True)
class Tape:
    """On the whole file's clock. Without a sound it is silence, by which the page keeps time."""

    sound: Sound | None
    end_s: float

    @property
    def rate_hz(self) -> int:
        return self.sound.rate_hz if self.sound else _SILENCE_HZ

    @property
    def size_bytes(self) -> int:
        return min(_HEADER_BYTES + 2 * round(self.end_s * self.rate_hz), 2**32 - 2)

    def read(self, first: int, stop: int) -> bytes:
        start, end = max(first - _HEADER_BYTES, 0) // 2, max(stop - _HEADER_BYTES + 1, 0) // 2
        samples = np.zeros(end - start, np.float32)
        if self.sound:
            lead = round(self.sound.start_s * self.rate_hz)
            samples = np.tanh(self.sound.read(start - lead, end - lead))
        data = (32767 * samples).astype("<i2").tobytes()
        if first < _HEADER_BYTES:
            return (self._header() + data)[first:stop]
        return data[first % 2 :][: stop - first]

    def _header(self) -> bytes:
        size, rate_hz = self.size_bytes, self.rate_hz
        mono = struct.pack("<4sIHHIIHH", b"fmt ", 16, 1, 1, rate_hz, 2 * rate_hz, 2, 16)
        data = struct.pack("<4sI", b"data", size - _HEADER_BYTES)
        return struct.pack("<4sI4s", b"RIFF", size - 8, b"WAVE") + mono + data
