"""What a synthesiser would make of a key: bends, tuning parameters and tuning tables."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from melograph.model.units import Floats
from melograph.readers.midi.events import BEND, CONTROL, SYSEX, Event

_BEND_RANGE, _FINE, _COARSE, _PROGRAM, _BANK, _MPE = ((0, number) for number in (0, 1, 2, 3, 4, 6))
_CENTRE = 8192
_GS_CHANNELS = (9, *range(9), *range(10, 16))  # Roland's parts, in the order of their addresses
Table = dict[int, float]  # how far each key lies from its tempered pitch, in semitones


@dataclass
class _Channel:
    bend: int = 0
    parameter: tuple[int, int] = (127, 127)
    registered: bool = False  # whether data entry goes to that parameter, and not to an NRPN
    values: dict[tuple[int, int], int] = field(default_factory=dict)  # of 14 bits
    scale: list[float] = field(default_factory=lambda: [0.0] * 12)
    key_shift: int = 0

    def value(self, parameter: tuple[int, int]) -> int:
        usual = {_BEND_RANGE: 2 << 7, _FINE: _CENTRE, _COARSE: _CENTRE}
        return self.values.get(parameter, usual.get(parameter, 0))

    @property
    def semitones(self) -> float:
        whole, cents = divmod(self.value(_BEND_RANGE), 128)
        tuned = (self.value(_COARSE) >> 7) - 64 + self.value(_FINE) / _CENTRE - 1
        return self.bend / _CENTRE * (whole + cents / 100) + tuned + self.key_shift


class Tuning:
    """Give it every event in order of time, and ask for a key's pitch when it is struck."""

    def __init__(self) -> None:
        self.warnings: list[str] = []
        self.zone: set[int] = set()  # MPE's channels, which are one instrument
        self._channels: dict[int, _Channel] = defaultdict(_Channel)
        self._tables: dict[tuple[int, int], Table] = defaultdict(dict)  # by bank and program
        self._latest = (0, 0)
        self._master = {"fine": 0.0, "coarse": 0.0}
        # For each channel, and for all under -1: the ticks of its changes, and its semitones.
        self._moves: dict[int, dict[int, float]] = defaultdict(lambda: {-1: 0.0})
        self._leader: dict[int, int] = {}  # of a channel in a zone, whose bend is added to its own

    def pitch(self, number: int, key: int) -> float:
        channel = self._channels[number]
        chosen = channel.value(_BANK) >> 7, channel.value(_PROGRAM) >> 7
        table = self._tables[chosen if _PROGRAM in channel.values else self._latest]
        return key + table.get(key, 0) + channel.scale[key % 12]

    def bends(self, number: int, ticks: Floats) -> Floats:
        """Semitones by which the whole channel is moved at these times."""
        total = np.zeros(ticks.shape)
        for moves in (self._moves[one] for one in (number, -1, self._leader.get(number, -2))):
            under = np.searchsorted(list(moves), ticks, side="right") - 1
            total += np.array(list(moves.values()))[under]
        return total

    def take(self, event: Event) -> None:
        changed = [event.channel]
        if event.kind == BEND:
            self._channels[event.channel].bend = (event.data[1] << 7 | event.data[0]) - _CENTRE
        elif event.kind == CONTROL:
            self._control(event.channel, *event.data)
        elif event.kind == SYSEX:
            self._exclusive(event.data.removesuffix(b"\xf7"), event.channel)
            self._moves[-1][event.tick] = sum(self._master.values())
            changed = list(self._channels)
        else:
            return
        for number in changed:
            self._moves[number][event.tick] = self._channels[number].semitones

    def _control(self, number: int, control: int, value: int) -> None:
        channel = self._channels[number]
        if control in (98, 99, 100, 101):
            high, low = channel.parameter
            channel.registered = control > 99
            channel.parameter = {101: (value, low), 100: (high, value)}.get(control, (high, low))
        elif control == 121:
            channel.bend, channel.parameter = 0, (127, 127)
        elif control in (6, 38, 96, 97) and channel.registered:
            old = channel.value(channel.parameter)
            step = 1 if channel.parameter in (_BEND_RANGE, _FINE) else 128
            new = {6: value << 7, 38: old & ~127 | value, 96: old + step, 97: old - step}[control]
            channel.values[channel.parameter] = min(max(new, 0), 2 * _CENTRE - 1)
            if channel.parameter == _MPE and control == 6 and number % 16 in (0, 15):
                way = -1 if number % 16 else 1
                for member in (number + way * step for step in range(1, min(value, 15) + 1)):
                    self._channels[member].values[_BEND_RANGE], self._leader[member] = (
                        48 << 7,
                        number,
                    )
                    self.zone |= {number, member}
            elif channel.parameter == _BEND_RANGE and number in self._leader:
                for member in self._leader:
                    self._channels[member].values[_BEND_RANGE] = new

    def _exclusive(self, data: bytes, first: int) -> None:
        """`first` is the first channel of its port."""
        maker, kind, body = data[:1], data[2:4], data[4:]
        try:
            if maker in (b"\x7e", b"\x7f"):
                if kind[:1] == b"\x08":
                    self._standard(kind[1], body, first)
                elif kind == b"\x04\x03":
                    self._master["fine"] = (body[1] << 7 | body[0]) / _CENTRE - 1
                elif kind == b"\x04\x04":
                    self._master["coarse"] = body[1] - 64
            elif maker == b"\x41" and kind == b"\x42\x12" and body[0] == 0x40:
                self._roland(body[1], body[2], body[3:-1], first)
            elif maker == b"\x43" and kind[:1] == b"\x4c":
                self._yamaha(kind[1], body[0], body[1], body[2:], first)
        except IndexError:
            self.warnings.append("a message that may tune it is incomplete, and is not applied.")

    def _standard(self, kind: int, body: bytes, first: int) -> None:
        """The MIDI Tuning Standard."""
        if kind in (8, 9):
            mask, scale = body[0] << 14 | body[1] << 7 | body[2], _scale(body[3:], kind == 9)
            for number in (number for number in range(16) if mask >> number & 1):
                self._channels[first + number].scale = list(scale)
        elif kind in (1, 2, 4, 5, 6, 7):
            bank, body = (0, body) if kind < 3 else (body[0], body[1:])
            self._latest = bank, body[0]
            table = self._tables[self._latest]
            if kind in (5, 6):  # after the program come 16 letters of a name
                scale = _scale(body[17:], kind == 6)
                table |= {key: scale[key % 12] for key in range(128)}
                return
            if kind in (1, 4):
                entries = [(key, body[17 + 3 * key : 20 + 3 * key]) for key in range(128)]
            else:
                entries = [(body[at], body[at + 1 : at + 4]) for at in range(2, 2 + 4 * body[1], 4)]
            table |= {
                key: pitch[0] + (pitch[1] << 7 | pitch[2]) / 2**14 - key
                for key, pitch in entries
                if pitch != b"\x7f\x7f\x7f"  # "no change"
            }
        elif kind not in (0, 3):  # those only ask for a table
            self.warnings.append(f"a tuning message of kind {kind} is not known, and not applied.")

    def _roland(self, block: int, address: int, values: bytes, first: int) -> None:
        if block == 0:
            self._system(address, values, key_shift_at=5)
        elif block >> 4 == 1:
            self._part(first + _GS_CHANNELS[block & 15], address, values, 0x40, 0x16)

    def _yamaha(self, block: int, part: int, address: int, values: bytes, first: int) -> None:
        if (block, part) == (0, 0):
            self._system(address, values, key_shift_at=6)
        elif block == 8:
            self._part(first + part % 16, address, values, 0x41, 0x08)

    def _system(self, address: int, values: bytes, key_shift_at: int) -> None:
        if address == 0:  # four nibbles, in tenths of a cent
            tenths = sum((values[place] & 15) << 4 * (3 - place) for place in range(4))
            self._master["fine"] = (tenths - 1024) / 1000
        elif address == key_shift_at:
            self._master["coarse"] = values[0] - 64

    def _part(self, number: int, address: int, values: bytes, scale_at: int, shift_at: int) -> None:
        """Keyboards for Arab and Turkish music tune their scales in this way."""
        for place, value in enumerate(values, address):
            if 0 <= place - scale_at < 12:
                self._channels[number].scale[place - scale_at] = (value - 64) / 100
            elif place == shift_at:
                self._channels[number].key_shift = value - 64


def _scale(body: bytes, fine: bool) -> list[float]:
    if fine:
        return [(body[2 * step] << 7 | body[2 * step + 1]) / _CENTRE - 1 for step in range(12)]
    return [(body[step] - 64) / 100 for step in range(12)]
